"""Picks the engine for a task from the engines' offers, so that users need not."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from lifelike.engines import available
from lifelike.engines.base import Certainty, Engine, Offer, Plan, Task, UnsuitedError
from lifelike.engines.carriers import Carrier
from lifelike.errors import ArgumentError, TooLargeError
from lifelike.model.cells import Array
from lifelike.resources import Budget, describe_bytes, describe_seconds

_Answer = TypeVar("_Answer")

MAX_CPU_SECONDS = 7 * 86_400
# Below the first, asking further engines would cost a fair part of the task. Below the second, so
# would refining an estimate.
_SECONDS_NOT_WORTH_ASKING, _SECONDS_NOT_WORTH_REFINING = 1.0, 10.0
_SECONDS_NOT_WORTH_ASKING_PER_CHECK = 0.005  # An offer takes longer for a long target.
# For a listing that nobody asked for by name: in all, and for any one pattern.
_LISTING_SECONDS, _LISTING_SECONDS_FOR_EACH = 30.0, 8.0
_LISTING_SECONDS_BEFORE_A_GAMBLE = 0.5


class _Bid(NamedTuple):
    engine: Engine
    offer: Offer

    @property
    def seconds(self) -> float:
        return self.offer.plan.cpu_seconds or 0.0

    def is_sure_under(self, seconds: float) -> bool:
        return self.offer.certainty is Certainty.BOUND and self.seconds < seconds

    def refined(self) -> _Bid:
        return _Bid(self.engine, self.offer.refine()) if self.offer.refine else self


class Planner:
    """Tries the engines on one task, the most promising first.

    The cheapest offer with a known cost that fits the budget wins. If that is slow, an engine of
    unknown cost first gets a share of its time; if there is none, such an engine is on its own.
    Where nothing is known to fit, an engine whose cost is only an estimate may try all the same. If
    that fails, the engine of unknown cost starts again with all of its time.

    Attributes:
        plan: The cost of the first attempt or, if there can be none, of the nearest miss.
    """

    def __init__(self, task: Task, budget: Budget, name: str | None = None) -> None:
        check_engine_name(name)
        constraints = task.carrier.constraints
        self._constraints, self._task, self._budget, self._name = constraints, task, budget, name
        self._unasked = [engine for engine in available.ENGINES if name in (None, engine.name)]
        if constraints.is_contradictory:
            self._unasked = [_Contradiction]
        self._bids: list[_Bid] = []
        self._has_had_a_bid = self._has_gambled = False
        self._cut_short: Engine | None = None
        self._first, plan = self._choose()
        self.plan = plan or self._nearest_miss().offer.plan

    def total(self) -> Any | None:
        """The total of the task's carrier."""
        return self.run(lambda engine: engine.total(self._task.carrier))

    def run(self, question: Callable[[Engine], _Answer]) -> _Answer:
        """The first answer that an engine can give."""
        failures = []
        attempt = self._first
        while attempt:
            try:
                return question(attempt.engine)
            except UnsuitedError as reason:
                failures.append(str(reason))
            self._bids.remove(attempt)
            if attempt.offer.plan.is_gamble:
                self._has_gambled = True
                self._unasked += [type(self._cut_short)] if self._cut_short else []
            attempt, _ = self._choose()
        advice = "use a narrower target or raise memory_limit"
        if any(not self._fits(bid) for bid in self._bids):
            obstacle, advice = self._obstacle(self._nearest_miss())
            failures.insert(0, obstacle)
        raise TooLargeError.because("; ".join(dict.fromkeys(failures)), advice)

    def _choose(self) -> tuple[_Bid | None, Plan | None]:
        """The next attempt, and the plan to show for it."""
        known = self._ask_engines()
        if known and self._is_quick(known):
            return known, known.offer.plan
        if not (known and known.is_sure_under(_SECONDS_NOT_WORTH_REFINING)):
            self._bids = [bid.refined() for bid in self._bids]
            known = self._best_known() or self._gamble()
        unknown = next(filter(self._fits, self._with(Certainty.UNKNOWN)), None)
        if unknown is None or (known and self._should_just_run(known)):
            return known, known.offer.plan if known else None
        if not (self._has_gambled or self._with(Certainty.BOUND, Certainty.ESTIMATE)):
            return unknown, unknown.offer.plan
        unknown.engine.limit_effort(*self._effort_before(known))
        self._cut_short = unknown.engine if known else None
        if self._task.carrier.is_search or self._has_gambled:
            return unknown, unknown.offer.plan
        return unknown, replace((known or self._nearest_miss()).offer.plan, lists_first=True)

    def _ask_engines(self) -> _Bid | None:
        """Collect offers until one is quick or none is left, and return the best known cost."""
        while self._unasked:
            try:
                engine = self._unasked.pop(0)(self._constraints, self._budget)
                if self._has_had_a_bid and engine.is_last_resort(self._task):
                    continue
                bid = _Bid(engine, engine.offer(self._task))
            except UnsuitedError as reason:
                if self._name:
                    message = f"the {self._name} engine cannot take this job: {reason}"
                    raise ArgumentError(message) from None
                continue
            self._bids.append(bid)
            self._has_had_a_bid = True
            if self._is_quick(bid):
                return bid
        return self._best_known()

    def _is_quick(self, bid: _Bid) -> bool:
        for_checks = _SECONDS_NOT_WORTH_ASKING_PER_CHECK * len(self._constraints.outputs)
        seconds = min(max(_SECONDS_NOT_WORTH_ASKING, for_checks), self._task.carrier.quick_seconds)
        return bid.is_sure_under(seconds) and self._fits(bid)

    def _with(self, *certainties: Certainty) -> list[_Bid]:
        return [bid for bid in self._bids if bid.offer.certainty in certainties]

    def _best_known(self) -> _Bid | None:
        def rank(bid: _Bid) -> tuple[bool, float]:
            return self._task.prefers_shards and not bid.offer.is_sharded, bid.seconds

        known = self._with(Certainty.BOUND, Certainty.ESTIMATE)
        return min(filter(self._fits, known), key=rank, default=None)

    def _gamble(self) -> _Bid | None:
        """An estimate past the limits, unless the engine can show that it would not fit.

        It is not worth the risk if a search can settle the task, or if time alone is the obstacle.
        """
        if self._task.carrier.is_search and self._with(Certainty.UNKNOWN):
            return None
        if any(self._has_room(bid) for bid in self._with(Certainty.BOUND)):
            return None
        for index, (engine, offer) in enumerate(self._bids):
            if offer.least_bytes and self._budget.fits(offer.least_bytes()):
                plan = replace(offer.plan, is_gamble=True)
                self._bids[index] = _Bid(engine, replace(offer, plan=plan, refine=None))
                return self._bids[index]
        return None

    def _should_just_run(self, known: _Bid) -> bool:
        carrier = self._task.carrier
        if not self._fits(known):
            return False
        # Where there are few enough patterns to list, an estimate is far too high anyway.
        outdoes_listing = known.offer.certainty is Certainty.ESTIMATE and not carrier.is_search
        return outdoes_listing or known.offer.is_sharded or known.seconds <= carrier.quick_seconds

    def _effort_before(self, known: _Bid | None) -> tuple[float, float]:
        """The seconds that an engine of unknown cost may take, in all and for any one pattern."""
        carrier = self._task.carrier
        if carrier.is_search:
            return carrier.search_share * known.seconds if known else math.inf, math.inf
        if known is None:
            return _LISTING_SECONDS, _LISTING_SECONDS_FOR_EACH
        if known.offer.plan.is_gamble:
            return _LISTING_SECONDS_BEFORE_A_GAMBLE, _LISTING_SECONDS_FOR_EACH
        return carrier.search_share * known.seconds, _LISTING_SECONDS_FOR_EACH

    def _has_room(self, bid: _Bid) -> bool:
        return self._budget.fits(bid.offer.plan.peak_bytes)

    def _fits(self, bid: _Bid) -> bool:
        return (bid.offer.is_sharded or bid.seconds <= MAX_CPU_SECONDS) and self._has_room(bid)

    def _nearest_miss(self) -> _Bid:
        """Of the bids past the limits, the surest, and of those the leanest."""
        misses = (bid for bid in self._bids if not self._fits(bid))
        return min(misses, key=lambda bid: (bid.offer.certainty.value, bid.offer.plan.peak_bytes))

    def _obstacle(self, bid: _Bid) -> tuple[str, str]:
        """Why a bid does not fit, and what to try."""
        plan, least_bytes = bid.offer.plan, bid.offer.least_bytes
        if not self._has_room(bid):
            need = describe_bytes(plan.peak_bytes)
            if least_bytes and not self._budget.fits(least_bytes()):
                need = f"at least {describe_bytes(least_bytes())} and perhaps {need}"
            return (
                f"the {plan.engine} engine needs {need}, "
                f"the limit is {describe_bytes(self._budget.memory_limit)}",
                "use a narrower target or raise memory_limit",
            )
        return (
            f"the {plan.engine} engine needs {describe_seconds(bid.seconds)} of processor time, "
            f"the limit is {describe_seconds(MAX_CPU_SECONDS)}",
            "use a smaller target or another engine",
        )


class _Contradiction(Engine):
    """Stands in for any engine when the known cells alone leave no solution."""

    name = "none"

    def offer(self, task: Task) -> Offer:
        return Offer(Plan(self.name, None, 0, 0.0), Certainty.BOUND)

    def total(self, carrier: Carrier) -> None:
        return None

    def solutions(self) -> Iterator[Array]:
        return iter(())

    def _nothing(self, *arguments: object, **keywords: object) -> None:
        return None

    optimum = sample = marginals = forced = _nothing


def check_engine_name(name: str | None) -> None:
    """Raise ArgumentError unless this is an engine's name, or None for the planner's choice."""
    if name is not None and name not in (names := [engine.name for engine in available.ENGINES]):
        raise ArgumentError(f"unknown engine {name!r}; the engines are {', '.join(names)}")
