"""The scheduling service: the `Schedule` method, and the flow's last stage."""

from taktline.runtime.host import Host
from taktline.runtime.stages import serve_stage
from taktline.scheduling.solve import solve, warm_up
from taktline.scheduling.stage import plan_day


def setup(host: Host) -> None:
    host.warm_up(warm_up)
    host.solver_rpc("Schedule", solve)
    serve_stage(host, plan_day)
