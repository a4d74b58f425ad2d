"""A shortest orphan in one dimension.

The de Bruijn graph has an edge for each window of cells, from the node that lacks its last cell to
the node that lacks its first. The edge's label is the next state, and an orphan labels no path.
"""

from collections import deque

import numpy as np

from lifelike.engines.orphans.base import OrphansEngine
from lifelike.model.cells import ANY, Array, Cells
from lifelike.planning.costs import Bytes
from lifelike.planning.offers import Certainty, Offer, Plan, UnsuitedError


class DeBruijnEngine(OrphansEngine):
    name = "de Bruijn"

    def offer(self) -> Offer:
        transition = self.task.transition
        if transition.dimension != 1:
            raise UnsuitedError("it needs one dimension")
        self._cells = list(self.effects) or [0]
        places = np.array([transition.offsets[cell][0] for cell in self._cells])
        # Offsets with a common stride make several rows that are interleaved, and never meet.
        self._stride = int(np.gcd.reduce(places - places[0])) or 1
        self._places = (places - places[0]) // self._stride
        windows = transition.states ** min(int(self._places[-1]) + 1, 64)
        size = windows * (Bytes.WINDOW + 2 * transition.states)
        plan = Plan(self.name, None, size, None)
        return Offer(plan, Certainty.UNKNOWN, leaner=("use a narrower neighbourhood",))

    def orphans(self) -> list[Cells]:
        labels = self._labels()
        shares = np.bincount(labels.ravel(), minlength=labels.shape[1])
        # Without orphans, every state has equally many windows.
        if shares.min() == shares.max() and not self._has_diamond(labels):
            return []
        word = self._shortest_word(labels)
        orphan = np.full((len(word) - 1) * self._stride + 1, ANY, np.int16)
        orphan[:: self._stride] = word
        return [orphan]

    def _labels(self) -> Array:
        """[node, state of the next cell]. The cells of a node are its digits."""
        transition, width = self.task.transition, self._places[-1] + 1
        codes = np.zeros((width, transition.states), np.int64)
        codes[self._places] = transition.codes[self._cells]
        return np.reshape(transition.entries[sum(np.ix_(*codes))], (-1, transition.states))

    def _has_diamond(self, labels: Array) -> bool:
        """Whether paths with equal labels part and meet again. Only then is there an orphan."""
        nodes, states = labels.shape
        self.budget.require(nodes**2 * Bytes.PAIR_OF_NODES, "the graph of pairs of paths")
        is_seen = np.eye(nodes, dtype=bool)
        pairs = np.flatnonzero(is_seen)
        while len(pairs):
            (left, right), reached = np.divmod(pairs, nodes), []
            for first, second in np.ndindex(states, states):
                self.budget.advance()
                is_alike = labels[left, first] == labels[right, second]
                is_alike &= (left != right) | (first != second)
                one = (left[is_alike] * states + first) % nodes
                other = (right[is_alike] * states + second) % nodes
                if np.any(one == other):
                    return True
                reached.append(np.unique((one * nodes + other)[~is_seen[one, other]]))
                is_seen[one, other] = True
            pairs = np.concatenate(reached)
        return False

    def _shortest_word(self, labels: Array) -> list[int]:
        """Search the sets of nodes where a word's paths end, breadth first, for the empty one."""
        nodes, states = labels.shape
        has_label = labels == np.arange(states)[:, None, None]
        everywhere = np.packbits(np.ones(nodes, bool)).tobytes()
        seen, queue = {everywhere}, deque([(everywhere, b"")])
        while True:
            ends, word = queue.popleft()
            self.budget.advance(1, orphan_length_at_least=len(word) + 1)
            held = len(seen) * (Bytes.SET_OF_NODES + len(ends) + len(word))
            self.budget.require(held, f"the search for an orphan longer than {len(word)} cells")
            is_end = np.unpackbits(np.frombuffer(ends, np.uint8), count=nodes).view(bool)
            following = (has_label & is_end[:, None]).reshape(states, states, nodes).any(axis=1)
            for state, packed in enumerate(map(bytes, np.packbits(following, axis=1))):
                if not any(packed):
                    return [*word, state]
                if packed not in seen:
                    seen.add(packed)
                    queue.append((packed, word + bytes([state])))
