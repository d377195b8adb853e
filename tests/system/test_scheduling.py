"""The scheduling service, as a real process."""

import pytest

from taktline.errors import InvalidInput
from taktline.v1.scheduling_pb2 import ScheduleRequest
from tests.scheduling.shops import two_products


async def test_a_shop_is_scheduled_over_grpc(clients):
    answer = await clients.call("scheduling", "Schedule", ScheduleRequest(problem=two_products()))
    assert (answer.result.makespan, answer.result.summary.bound) == (16, 16)


async def test_a_bad_shop_is_refused_with_its_fault(clients):
    problem = two_products()
    problem.jobs[0].assembly = -1
    with pytest.raises(InvalidInput, match="assembly: must not be negative"):
        await clients.call("scheduling", "Schedule", ScheduleRequest(problem=problem))
