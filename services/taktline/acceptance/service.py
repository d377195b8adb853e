"""The acceptance service: its gRPC methods, and what it runs in the background."""

import gc
import threading
from collections.abc import Callable
from typing import TypeVar

from taktline import limits
from taktline.acceptance.check import check
from taktline.acceptance.desk import answering, views
from taktline.acceptance.desk.amending import amend
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.kept import stem
from taktline.acceptance.desk.progress import report_progress
from taktline.acceptance.desk.revising import names_revised, revise_orders
from taktline.acceptance.desk.submitting import names_to_recall, submit_one
from taktline.acceptance.ledger.clerk import Clerk
from taktline.acceptance.ledger.listing import list_orders
from taktline.acceptance.ledger.office import Office
from taktline.acceptance.solve import solve, warm_up
from taktline.acceptance.stage import Stage
from taktline.errors import InvalidInput
from taktline.plant.validation import validate_plant
from taktline.runtime.access import Caller, Role
from taktline.runtime.host import Host
from taktline.search.summary import has_solution
from taktline.v1 import acceptance_pb2 as rpc
from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
from taktline.v1.search_pb2 import SearchOptions

T = TypeVar("T")


def setup(host: Host) -> None:
    office = Office(host)
    host.warm_up(warm_up)
    # The collector's passes over numba's and OR-Tools' objects would each take longer than a quote may.
    host.warm_up(gc.freeze)
    host.on_start(office.catch_up)
    host.task(office.follow)
    host.on_stop(office.finish)
    for consumer in Stage(host, office).consumers():
        host.consume(consumer)

    methods = Methods(host, office)
    host.solver_rpc("Accept", _accept)
    host.rpc("Quote", Role.READ, methods.quote)
    host.rpc("GetOrder", Role.READ, methods.get_order)
    host.rpc("ListOrders", Role.READ, methods.list_orders)
    host.rpc("GetAvailability", Role.READ, methods.get_availability)
    host.rpc("Compare", Role.READ, methods.compare)
    host.rpc("Submit", Role.ORDER, methods.submit)
    host.rpc("Confirm", Role.ORDER, methods.confirm)
    host.rpc("Decline", Role.ORDER, methods.decline)
    host.rpc("Amend", Role.ORDER, methods.amend)
    host.rpc("Cancel", Role.ORDER, methods.cancel)
    host.rpc("ReportProgress", Role.ORDER, methods.report_progress)
    host.rpc("Revise", Role.ORDER, methods.revise)


def _accept(problem: AcceptProblem, options: SearchOptions, cancel: threading.Event) -> AcceptResult:
    result = solve(problem, options, cancel)
    if has_solution(result.summary):
        check(problem, result)
    return result


class Methods:
    def __init__(self, host: Host, office: Office) -> None:
        self._host = host
        self._office = office

    async def submit(self, request: rpc.SubmitRequest, _: Caller) -> rpc.SubmitResponse:
        clerk = await self._office.clerk(request.plant)
        decisions, booking = await clerk.submit(request.orders)
        return rpc.SubmitResponse(decisions=decisions, booking=booking)

    async def quote(self, request: rpc.QuoteRequest, _: Caller) -> rpc.QuoteResponse:
        limits.require_at_most("orders", len(request.orders), limits.BATCH_ORDERS, "orders")
        clerk = await self._rated(request.plant)
        change = await clerk.trial(names_to_recall(request.orders))
        ids = await self._try(change, lambda: submit_one(change, request.orders), long=len(request.orders) > 1)
        return rpc.QuoteResponse(decisions=views.decisions(change.book, ids))

    async def confirm(self, request: rpc.ConfirmRequest, _: Caller) -> rpc.ConfirmResponse:
        clerk = await self._office.clerk(request.plant)
        decisions, booking = await clerk.change(lambda c: answering.confirm(c, request.orders), request.orders)
        return rpc.ConfirmResponse(decisions=decisions, booking=booking)

    async def decline(self, request: rpc.DeclineRequest, _: Caller) -> rpc.DeclineResponse:
        clerk = await self._office.clerk(request.plant)
        decisions, booking = await clerk.change(lambda c: answering.decline(c, request.orders), request.orders)
        return rpc.DeclineResponse(decisions=decisions, booking=booking)

    async def amend(self, request: rpc.AmendRequest, _: Caller) -> rpc.AmendResponse:
        order = request.order
        if not (order.id or order.reference):
            raise InvalidInput("order: give the id or the reference of the order to amend")
        clerk = await self._rated(request.plant)
        names = {order.id, stem(order.id), order.reference, stem(order.reference)} - {""}
        decisions, booking = await clerk.change(lambda change: amend(change, order, request.max_surcharge), names)
        return rpc.AmendResponse(decisions=decisions, booking=booking)

    async def cancel(self, request: rpc.CancelRequest, _: Caller) -> rpc.CancelResponse:
        clerk, line = await self._office.clerk(request.plant), request.line if request.HasField("line") else None
        decisions, booking = await clerk.change(lambda c: answering.cancel(c, request.order, line), [request.order])
        return rpc.CancelResponse(decisions=decisions, booking=booking)

    async def report_progress(self, request: rpc.ReportProgressRequest, _: Caller) -> rpc.ReportProgressResponse:
        clerk, order = await self._office.clerk(request.plant), request.order
        decisions, booking = await clerk.change(lambda change: report_progress(change, order, request.made), [order])
        return rpc.ReportProgressResponse(decisions=decisions, booking=booking)

    async def revise(self, request: rpc.ReviseRequest, _: Caller) -> rpc.ReviseResponse:
        changes = len(request.progress) + len(request.cancel) + len(request.orders)
        limits.require_at_most("orders", changes, limits.BATCH_ORDERS, "changes")
        clerk = await (self._rated if request.orders else self._office.clerk)(request.plant)
        decisions, booking = await clerk.change(lambda change: revise_orders(change, request), names_revised(request))
        return rpc.ReviseResponse(decisions=decisions, booking=booking)

    async def get_order(self, request: rpc.GetOrderRequest, _: Caller) -> rpc.GetOrderResponse:
        clerk = await self._office.clerk(request.plant)
        change = await clerk.trial([request.order])
        return rpc.GetOrderResponse(records=[booked.record for booked in change.find(request.order)])

    async def list_orders(self, request: rpc.ListOrdersRequest, _: Caller) -> rpc.ListOrdersResponse:
        return await list_orders(await self._office.clerk(request.plant), request)

    async def get_availability(self, request: rpc.GetAvailabilityRequest, _: Caller) -> rpc.GetAvailabilityResponse:
        clerk = await self._rated(request.plant)
        return views.availability(await clerk.current())

    async def compare(self, request: rpc.CompareRequest, _: Caller) -> rpc.CompareResponse:
        limits.require_at_most("orders", len(request.orders), limits.BATCH_ORDERS, "orders")
        if request.HasField("draft"):
            try:
                validate_plant(request.draft)
            except InvalidInput as error:
                raise error.within("draft") from None
        if len(request.rating.result.stations) != len(request.rating.result.work):
            raise InvalidInput("rating: every station needs its work")
        clerk = await self._rated(request.plant)
        change = await clerk.trial(names_to_recall(request.orders))
        return await self._try(change, lambda: views.compare(change, request), long=True)

    async def _rated(self, plant: str) -> Clerk:
        clerk = await self._office.clerk(plant)
        await clerk.wait_for_rating()
        return clerk

    async def _try(self, change: Change, work: Callable[[], T], *, long: bool) -> T:
        """Runs a trial until its caller leaves. Only the long ones count against the limit on searches."""

        def run(cancel: threading.Event) -> T:
            change.cancel = cancel
            return work()

        return await (self._host.search_for_caller(run) if long else self._host.search(run))
