import tracemalloc

import numpy as np
import pytest

from taktline.sequencing import resequence
from taktline.sequencing.check import check
from taktline.sequencing.resequence import moved_units
from taktline.sequencing.solve import solve
from taktline.v1.search_pb2 import SearchOptions
from tests.sequencing.problems import one_station, repeatable, tight_day


def test_the_search_carries_on_from_the_offsets_that_launched_units_leave():
    problem = one_station(heavy=3, light=2)
    problem.launched.extend(["heavy", "heavy"])
    # The second heavy unit overflows by 1 and leaves an offset of 3. A light one must come next, to make room.
    result = solve(problem)
    assert (result.sequence[:3], result.utility_work) == (["heavy", "heavy", "light"], 1)


def test_a_new_unit_goes_where_it_helps_and_nothing_else_moves():
    problem = one_station(heavy=3, light=2)
    problem.previous.extend(["heavy", "light", "heavy", "gone", "heavy"])
    result = solve(problem)
    assert (result.sequence, result.moved) == (["heavy", "light", "heavy", "light", "heavy"], 0)


@pytest.mark.parametrize(("reshuffle_cost", "objective", "moved"), [(0, 0, 1), (0.9, 0, 1), (1, 1, 0)])
def test_the_previous_order_is_given_up_only_to_save_more_than_the_reshuffle_cost(reshuffle_cost, objective, moved):
    problem = one_station(heavy=2, light=1)
    problem.previous.extend(["heavy", "heavy", "light"])
    problem.reshuffle_cost = reshuffle_cost
    result = solve(problem)
    assert (check(problem, result).cost, result.summary.bound, result.moved) == (objective, 0, moved)


def test_launched_units_are_taken_off_the_front_of_the_previous_sequence():
    problem = one_station(heavy=2, light=2, plain=1)
    problem.previous.extend(["heavy", "light", "plain", "light", "heavy"])
    problem.launched.extend(["heavy", "light"])
    result = solve(problem)
    assert (result.sequence, result.moved) == (problem.previous, 0)


@pytest.mark.parametrize("options", [SearchOptions(time_limit=0), repeatable(20)])
def test_one_more_lot_leaves_a_long_day_in_its_order(options):
    problem = tight_day(150, 10, 5, lots=8)
    before = solve(problem, repeatable(50)).sequence
    problem.previous.extend(before)
    problem.reshuffle_cost = 1e4
    problem.lots.add(id="new", model="M1", quantity=4)
    result = solve(problem, options)
    check(problem, result)
    assert [name for name in result.sequence if name != "new"] == before


@pytest.mark.parametrize(("new", "moved"), [("abcd", 0), ("bcda", 1), ("dcba", 3), ("aabcdd", 0), ("cdab", 2)])
def test_moved_counts_the_fewest_units_to_take_out(new, moved):
    assert moved_units(np.array(list(b"abcd")), np.array(list(new.encode()))) == moved


@pytest.mark.parametrize("block", [1, 3, 8, 64])
def test_moved_agrees_with_the_textbook_table_however_the_old_units_are_cut_into_blocks(block, monkeypatch):
    monkeypatch.setattr(resequence, "BLOCK_UNITS", block)
    problem = tight_day(30, 3, 4, lots=6)
    problem.previous.extend(sorted(solve(problem, SearchOptions(time_limit=0)).sequence)[2:])
    result = solve(problem, repeatable(5))
    common = [0] * (len(result.sequence) + 1)
    for old in problem.previous:
        above = common.copy()
        for unit, new in enumerate(result.sequence):
            common[unit + 1] = above[unit] + 1 if old == new else max(above[unit + 1], common[unit])
    assert result.moved == len(problem.previous) - common[-1] > 0


def test_following_a_previous_sequence_of_many_lots_takes_little_memory():
    problem = one_station(heavy=1)
    solve(problem)  # Loading the kernels must not count.
    problem.previous.extend(problem.lots.add(id=str(n), model="heavy", quantity=1).id for n in range(30_000))
    tracemalloc.start()
    try:
        moved = solve(problem, SearchOptions(time_limit=0)).moved
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # A bit for each lot and unit would alone be more than 55 MB.
    assert moved == 0
    assert peak < 40e6
