"""Trying a change on a copy of the plant. Nothing is stored or booked."""

from taktline.gateway.plants import latest_revision
from taktline.plant.faults import Faults, quoted
from taktline.plant.validation import validate_plant
from taktline.runtime.access import Caller
from taktline.runtime.host import Host
from taktline.v1.acceptance_pb2 import CompareRequest, GetAvailabilityRequest
from taktline.v1.balancing_service_pb2 import RateLineRequest
from taktline.v1.gateway_pb2 import WhatIfRequest, WhatIfResponse
from taktline.v1.plant_pb2 import Plant

RATING_SECONDS = 2.0


async def what_if(host: Host, request: WhatIfRequest, caller: Caller) -> WhatIfResponse:
    await latest_revision(host, request.plant)
    # The revision in effect is not the latest one saved, if that one's line could not be rated.
    book = await host.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=request.plant), caller)
    plant = await host.plants.get(request.plant, book.plant_revision)
    draft = changed_plant(plant, request)
    comparison = CompareRequest(plant=plant.id, draft=None if draft == plant else draft, orders=request.orders)
    if draft.line != plant.line:
        rating = RateLineRequest(draft=draft, options=host.flow_options(RATING_SECONDS))
        comparison.rating.CopyFrom((await host.call("balancing", "RateLine", rating, caller)).rating)
    answer = await host.call("acceptance", "Compare", comparison, caller)
    return WhatIfResponse(today=answer.today, changed=answer.changed)


def changed_plant(plant: Plant, request: WhatIfRequest) -> Plant:
    """A valid copy of the plant with the request's changes."""
    draft, faults = Plant(), Faults()
    draft.CopyFrom(plant)
    if request.HasField("overtime_minutes"):
        draft.calendar.overtime_minutes = request.overtime_minutes
    if request.HasField("positions"):
        draft.line.positions = request.positions
    _move_receipts(faults, plant, draft, request)
    _change_holidays(faults, draft, request)
    faults.raise_if_any()
    validate_plant(draft)
    return draft


def _move_receipts(faults: Faults, plant: Plant, draft: Plant, request: WhatIfRequest) -> None:
    """Each move names a receipt by its date in the plant as it is, so two receipts can swap dates."""
    places = {material.id: place for place, material in enumerate(plant.materials)}
    for index, move in enumerate(request.receipts):
        faults.date(f"receipts[{index}].new_date", move.new_date)
        if not faults.known(f"receipts[{index}].material", move.material, places, "material"):
            continue
        dates = [receipt.date for receipt in plant.materials[places[move.material]].receipts]
        if move.date not in dates:
            known = f"; it has them on {', '.join(dates[:10])}" if dates else ""
            faults.add(f"receipts[{index}].date", f"{move.material} has no receipt on {quoted(move.date)}{known}")
        for date, receipt in zip(dates, draft.materials[places[move.material]].receipts, strict=True):
            if date == move.date:
                receipt.date = move.new_date


def _change_holidays(faults: Faults, draft: Plant, request: WhatIfRequest) -> None:
    holidays = dict.fromkeys(draft.calendar.holidays)
    for index, date in enumerate(request.remove_holidays):
        if date not in draft.calendar.holidays:
            faults.add(f"remove_holidays[{index}]", f"{quoted(date)} is not a holiday of the plant")
        holidays.pop(date, None)
    for index, date in enumerate(request.add_holidays):
        faults.date(f"add_holidays[{index}]", date)
        holidays[date] = None
    draft.calendar.holidays[:] = holidays
