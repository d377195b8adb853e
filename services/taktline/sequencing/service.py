"""The sequencing service: one call, and one stage of the flow."""

from taktline.runtime.host import Host
from taktline.runtime.stages import serve_stage
from taktline.sequencing.solve import solve, warm_up
from taktline.sequencing.stage import plan_day


def setup(host: Host) -> None:
    host.warm_up(warm_up)
    host.solver_rpc("Sequence", solve)
    serve_stage(host, plan_day, remember=True)
