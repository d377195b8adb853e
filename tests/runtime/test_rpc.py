import grpc
import pytest

from taktline.errors import ServiceFault
from taktline.gateway.web.problems import problem
from taktline.runtime.access import Access, Role
from taktline.runtime.client import Clients
from taktline.runtime.rpc import Methods
from taktline.runtime.settings import Settings
from taktline.v1.acceptance_pb2 import QuoteRequest


async def test_a_fault_in_a_service_is_no_outage_and_keeps_its_details_to_the_log(caplog):
    async def quote(request, caller):
        raise KeyError("an inner detail")

    methods = Methods("acceptance", Access(Settings()), 1)
    methods.add("Quote", Role.READ, quote)
    methods.accepting = True
    server = grpc.aio.server(handlers=[methods.grpc_handler()])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    await server.start()
    try:
        async with Clients(Settings(acceptance_address=address)) as clients:
            with pytest.raises(ServiceFault, match=r"^an error in acceptance; its log has the cause$") as raised:
                await clients.call("acceptance", "Quote", QuoteRequest(plant="north"))
    finally:
        await server.stop(0)
    assert "an inner detail" in caplog.text
    assert problem(raised.value).status_code == 500
