from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifelike.engines import tally
from lifelike.resources import Budget

counts = st.integers(0, 30) | st.integers(2**63 - 3, 2**63 + 3) | st.just(10**50)


@given(st.lists(st.lists(counts, min_size=1, max_size=20), min_size=1, max_size=6))
def test_shards_of_any_width_add_up(shards):
    whole = tally.Tally()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tally, "_ENTRIES_IN_A_PIECE", 4)
        patch.setattr(tally, "_ENTRIES_LEFT_UNMERGED", 2500)
        for shard in shards:
            part = tally.Tally()
            values = np.array(shard, dtype=object if max(shard) >= 2**63 else np.int64)
            part.add(tally.Counted(values, 3, None, lambda places: [b"target"]))
            whole.absorb(part.to_bytes(), Budget())
        run = whole.histograms(Budget())[tally.WHOLE]
    every = [count for shard in shards for count in shard] * 3
    found = zip(run.counts.tolist(), run.multiplicities.tolist(), strict=True)
    assert list(found) == sorted(Counter(every).items())
    assert (whole.smallest.count, whole.largest.count) == (min(every), max(every))
    assert whole.total == sum(every)
