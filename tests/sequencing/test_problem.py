import math

import numpy as np
import pytest
from pytest import approx

from taktline.errors import InvalidInput
from taktline.sequencing.check import measure
from taktline.sequencing.problem import Day
from taktline.sequencing.run import cost_of, cost_step
from tests.sequencing.problems import all_sequences, one_station, tiny


@pytest.mark.parametrize("seed", range(40))
def test_the_run_differs_from_the_true_cost_by_a_constant(seed):
    problem = tiny(seed)
    day, differences = Day(problem), []
    step = cost_step(day.run)
    for sequence in all_sequences(problem)[::3]:
        cost = cost_of(day.run, day.kind[[day.lot_number[name] for name in sequence[len(problem.launched) :]]])
        differences.append(measure(problem, sequence).cost - cost)
        assert not step or cost / step == approx(round(cost / step), abs=1e-6)
    assert differences == approx([differences[0]] * len(differences))


def test_lots_that_differ_only_in_name_are_one_kind():
    problem = one_station(light=5)
    problem.models.add(id="heavy too", times=[8])
    for number in range(20):
        # A window that no slot can miss is no window.
        problem.lots.add(id=str(number), model=["heavy", "heavy too"][number % 2], quantity=2, latest=1e4 + number)
    day = Day(problem)
    assert sorted(day.run.quantity) == [5, 40]
    lots = day.lots_of(np.repeat(np.arange(2), day.run.quantity))
    assert np.bincount(lots).tolist() == [5] + [2] * 20


def test_all_faults_are_reported_together_with_their_places():
    problem = one_station(heavy=-1, light=1)
    problem.launch_interval = 0
    problem.stations.add(id="S", length=math.nan)
    problem.models[0].times.append(-2)
    problem.lots.add(id="x", model="haevy", quantity=1, earliest=5, latest=4)
    problem.launched.extend(["light", "light", "nobody"])
    with pytest.raises(InvalidInput) as raised:
        Day(problem)
    assert [fault.split(":")[0] for fault in raised.value.faults] == [
        "launch_interval",
        "stations[1].id",
        "stations[1].length",
        "models[0].times[1]",
        "models[1].times",
        "models[2].times",
        "lots[0].quantity",
        "lots[2].model",
        "lots[2].latest",
        "launched",
        "launched",
    ]
    assert 'did you mean "heavy"' in str(raised.value)


def test_too_many_units_are_refused_before_any_array_is_made():
    with pytest.raises(InvalidInput, match="2,000,000,000 units are more than the limit"):
        Day(one_station(heavy=2_000_000_000))
