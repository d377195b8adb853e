from benchmarks.chaos.trial import run_trial


async def test_no_order_is_lost_or_decided_twice_under_each_kind_of_fault(tmp_path):
    report = await run_trial(tmp_path, orders=120, faults=6, plants=1, seed=7)

    assert report.losses == []
    assert report.acknowledged == 120 + 6
    assert len(report.recoveries) == 6
    assert report.promised > 100
