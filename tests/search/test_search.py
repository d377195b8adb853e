import subprocess
import sys
import threading
from dataclasses import dataclass

import pytest

from taktline.errors import InvalidInput
from taktline.search.budget import Budget, usable_cores
from taktline.search.parameters import read_parameters
from taktline.search.random import new_state, next_word
from taktline.search.summary import gap, solved
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL, SearchOptions


@dataclass
class Tuning:
    population: int = 50
    side_bounds: bool = True


def test_threads_follow_the_containers_cpu_limit(tmp_path):
    unlimited = usable_cores(tmp_path)
    (tmp_path / "cpu.max").write_text("max 100000\n")
    assert usable_cores(tmp_path) == unlimited
    (tmp_path / "cpu.max").write_text("150000 100000\n")
    assert usable_cores(tmp_path) == 1


def test_a_budget_ends_at_its_iteration_limit_or_when_cancelled():
    cancel = threading.Event()
    budget = Budget(SearchOptions(iteration_limit=3), cancel)
    assert (budget.over(2), budget.over(3)) == (False, True)
    cancel.set()
    assert budget.over(0)


def test_an_error_on_one_thread_stops_the_others():
    budget = Budget(SearchOptions(threads=2, iteration_limit=1))

    def work(index):
        while index == 0 and not budget.over():
            pass
        return 1 / (1 - index)

    with pytest.raises(ZeroDivisionError):
        budget.on_threads(work)


def test_parameters_are_read_by_their_types_and_unknown_ones_are_named():
    assert read_parameters(SearchOptions(parameters={"side-bounds": "off"}), Tuning) == Tuning(50, False)
    with pytest.raises(InvalidInput, match='did you mean "population"'):
        read_parameters(SearchOptions(parameters={"populaton": "3"}), Tuning)
    with pytest.raises(InvalidInput, match="not a whole number"):
        read_parameters(SearchOptions(parameters={"population": "3.5"}), Tuning)


def test_only_a_bound_that_meets_the_objective_is_optimal():
    budget = Budget(SearchOptions())
    assert solved(0.1 + 0.2, 0.3, "any", budget).status == STATUS_OPTIMAL
    open_summary = solved(200, 150, "any", budget)
    assert (open_summary.status, gap(open_summary)) == (STATUS_FEASIBLE, 0.25)


def test_the_generator_gives_the_published_splitmix64_numbers():
    state = new_state(0)
    state[0] = 1234567
    assert [next_word(state) for _ in range(2)] == [6457827717110365317, 3203168211198807973]


def test_a_cached_kernel_loads_without_the_compiler_which_still_works_afterwards():
    word = next_word(new_state(1, 0))
    script = """
import sys, numba
from taktline.search.random import new_state, next_word
print(next_word(new_state(1, 0)), "scipy.linalg" in sys.modules)
print(numba.njit(lambda state: next_word(state))(new_state(1, 0)))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [str(word), "False", str(word)]
