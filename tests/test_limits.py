"""Limits hold from the start of a call: in laying out, in planning and in stepping."""

import threading
import tracemalloc
from itertools import count, islice, repeat
from types import SimpleNamespace

import numpy as np
import pytest

from lifelike import GaveUpError, Pattern, Rule, TooLargeError, atlas
from lifelike.engines.families import strip
from lifelike.engines.sets.frontier import parts, program
from lifelike.engines.sets.rows import grid, laps
from lifelike.resources import Budget, budget

LIFE, LINE = Rule("B3/S23"), Rule("W110")
WIDE = Rule("R15,C2,S300-500,B300-400")
MIB = 1 << 20


def empty(*shape):
    return np.zeros(shape, np.int16)


def soup(*shape):
    return np.random.default_rng(0).integers(0, 2, shape, dtype=np.int16)


@pytest.fixture
def peak():
    """Gives the most bytes held since the test began."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes a second, so a timeout is a number of looks."""
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=count().__next__))


@pytest.mark.parametrize(
    "call",
    [
        lambda **limit: LIFE.preimages(empty(600, 600), boundary="torus").first(**limit),
        lambda **limit: LINE.preimages(empty(400_000)).exists(**limit),
        lambda **limit: empty(602, 602) in LIFE.preimages(empty(600, 600), **limit),
        lambda **limit: LIFE.still_lifes((600, 600)).count(**limit),
        lambda **limit: LIFE.preimages_of_each(empty(1, 600, 600), **limit),
        lambda **limit: LIFE.minimal_orphan(empty(600, 600), **limit),
        lambda **limit: LIFE.mft(50, **limit),
    ],
)
def test_constraints_past_the_memory_limit_are_not_laid_out(call, peak):
    with pytest.raises(TooLargeError, match=r"grid needs .*, the limit is 20 MiB"):
        call(memory_limit=20 * MIB)
    assert peak() < 5 * MIB


def test_rows_too_wide_for_the_kernel_get_no_tables(monkeypatch):
    monkeypatch.delattr(grid.Grid, "_lay_out")
    for boundary in ("torus", "free"):
        members = LIFE.preimages(empty(40, 40), boundary=boundary, engine="rows")
        for question in (members.first, members.count, members.exists, members.marginals):
            with pytest.raises(TooLargeError, match="the rows engine needs"):
                question()


def test_the_offer_for_a_long_line_compiles_nothing(monkeypatch):
    monkeypatch.delattr(program, "open_checks")
    assert LINE.preimages(empty(5000)).plan().engine == "frontier"


def test_the_steps_of_a_long_line_count_against_the_limit(peak):
    with pytest.raises(TooLargeError, match="frontier engine needs"):
        LINE.preimages(empty(20_000)).exists(engine="frontier", memory_limit=8 * MIB)
    assert peak() < 8 * MIB


@pytest.mark.parametrize(
    "call",
    [
        lambda **limit: WIDE.preimages([[1, 0]]).plan(**limit),
        lambda **limit: LIFE.preimages(empty(1500, 3)).plan(engine="frontier", **limit),
        lambda **limit: LINE.preimages(empty(5000)).plan(engine="paper", **limit),
        lambda **limit: WIDE.step(empty(100, 200), boundary="torus", **limit),
        lambda **limit: WIDE.simulate(0.3, 1, 64, soups=2, **limit),
        lambda **limit: LIFE.preimages_of_each(repeat("o!", 50), **limit),
        lambda **limit: LIFE.preimages_of_each(empty(20, 500, 500), **limit),
    ],
)
def test_set_up_looks_at_the_clock(call, ticking):
    with pytest.raises(GaveUpError):
        call(timeout=7)


def test_an_atlas_looks_at_the_clock_while_it_reads_its_rules(ticking):
    rules = repeat(LIFE, 5000)
    with pytest.raises(GaveUpError):
        atlas(rules, timeout=3)
    assert len(list(rules)) > 4000


@pytest.mark.thorough
def test_blocks_look_at_the_clock_within_a_middle_row(ticking, monkeypatch):
    joins, join = count(), strip._joined

    def at_most_a_few(*arguments):
        assert next(joins) < 20
        return join(*arguments)

    monkeypatch.setattr(strip, "_joined", at_most_a_few)
    meeting = strip.Meeting(LIFE.table, Budget(threads=1, timeout=1))
    with pytest.raises(GaveUpError):
        meeting.blocks()


def test_an_automaton_counts_against_the_limit(peak, monkeypatch):
    monkeypatch.setattr(budget, "_ALWAYS_AVAILABLE", 0)
    with pytest.raises(TooLargeError, match="the automaton for one neighbourhood needs"):
        WIDE.preimages([[1]]).plan(engine="frontier", memory_limit=2 * MIB)
    assert peak() < 4 * MIB


@pytest.mark.thorough
def test_a_large_check_reaches_the_solver_in_pieces(peak, ticking):
    members = Rule("R5,C2,S33-57,B34-45").preimages(empty(8, 8))
    with pytest.raises(GaveUpError):
        members.count(engine="sat", timeout=12)
    assert peak() < 50 * MIB


@pytest.mark.thorough
def test_a_step_holds_a_few_copies_of_the_pattern_or_is_refused(peak):
    pattern = Pattern(empty(2000, 2000))
    with pytest.raises(TooLargeError, match="stepping a 2000×2000 pattern needs"):
        LIFE.step(pattern, memory_limit=20 * MIB)
    assert LIFE.step(pattern, 2, "torus", memory_limit=25 * MIB).shape == (2000, 2000)
    assert peak() < (8 + 25) * MIB


def test_a_step_in_slices_is_that_of_each_neighbourhood():
    cells = soup(200, 400)
    cells[81, 367] = Pattern.ANY  # where the first slice ends
    windows = np.lib.stride_tricks.sliding_window_view(cells, (3, 3))
    around = windows.sum(axis=(2, 3)) - cells[1:-1, 1:-1]
    alive = (around == 3) | ((around == 2) & (cells[1:-1, 1:-1] == 1))
    expected = np.where(windows.min(axis=(2, 3)) < 0, Pattern.ANY, alive)
    assert np.array_equal(LIFE.step(cells).array, expected)


def test_ctrl_c_ends_the_long_task_of_another_thread():
    limits, has_begun, turns = Budget(), threading.Event(), count()

    def task(item, worker):
        if worker == 0:
            has_begun.wait()
            raise KeyboardInterrupt
        has_begun.set()
        for _ in islice(turns, 10**7):
            limits.advance()

    with pytest.raises(KeyboardInterrupt):
        limits.map(task, range(2), workers=2)
    assert next(turns) < 10**7


def test_marginals_go_round_a_ring_twice(monkeypatch):
    steps, follow = count(), laps.Laps._follow
    monkeypatch.setattr(laps.Laps, "_follow", lambda *each: (next(steps), follow(*each))[1])
    shares = LIFE.preimages(empty(60, 4), boundary="torus").marginals(engine="rows")
    assert shares == pytest.approx(shares[0, 0])
    assert next(steps) == 2 * 60


@pytest.mark.parametrize("shape", [(5, 4), (6, 3)])
@pytest.mark.parametrize("density", [0.3, 1e-200])
@pytest.mark.parametrize("live_cells", [[], [5], [4, 5, 6, 9]])
def test_both_ways_round_a_ring_agree_with_the_frontier(shape, density, live_cells, monkeypatch):
    monkeypatch.setattr(laps, "_LAYER_BYTES", 1)
    parent = empty(*shape)
    parent.flat[live_cells] = 1
    members = LIFE.preimages(LIFE.step(parent, boundary="torus"), boundary="torus")
    shares = members.marginals(density=density, engine="frontier")
    assert members.marginals(density=density, engine="rows") == pytest.approx(shares, 1e-9, 1e-290)
    assert members.forced(engine="rows") == members.forced(engine="frontier")


def test_threads_do_not_decide_what_fits_the_rows_engine():
    members = LIFE.preimages(LIFE.step(soup(9, 9)))
    tight = members.plan("smallest", engine="rows", threads=1).peak_bytes
    assert members.plan("smallest", engine="rows", threads=2).peak_bytes > tight
    alone = members.smallest(threads=1, memory_limit=tight)
    assert members.smallest(threads=2, memory_limit=tight) == alone
    assert members.smallest(threads=2, memory_limit=tight, engine="rows") == alone


def test_the_frontier_counts_a_step_as_if_it_ran_alone():
    ledger = parts.Ledger(Budget(memory_limit=150))
    ledger.hold("layer", 100)
    other = threading.Thread(target=ledger.hold, args=("keys", 50))
    other.start()
    other.join()
    ledger.hold("keys", 30)
    assert ledger.total == 130
