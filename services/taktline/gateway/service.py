"""The gateway: it holds plants and plans, and translates for ERPs, MESs and browsers. It decides nothing."""

from functools import partial

from taktline.gateway.plans import PlanMethods
from taktline.gateway.plants import PlantMethods
from taktline.gateway.what_if import what_if
from taktline.runtime.access import Role
from taktline.runtime.host import Host


def setup(host: Host) -> None:
    PlantMethods(host)
    PlanMethods(host)
    host.rpc("WhatIf", Role.READ, partial(what_if, host))
