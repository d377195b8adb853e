"""Schemathesis calls every route as the OpenAPI description allows and forbids.

FUZZ_EXAMPLES sets how often, for a longer run.
"""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from taktline.gateway.web.routes import ROUTES
from tests.system.integration import PATIENCE_SECONDS, Receiver, Site, ok, order

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "3"))


@pytest.fixture(scope="module")
def site(system):
    with Site(system) as site:
        ok(site.save())
        site.planned(site.submit(order("A", due_date="2027-01-04")))
        yield site


@pytest.fixture(scope="module")
def receiver(site):
    with Receiver() as receiver:
        yield receiver
        for status in ok(site.get("webhooks"))["webhooks"]:
            site.delete(f"webhooks/{status['webhook']['id']}")


@pytest.fixture(scope="module")
def schema(site):
    return schemathesis.openapi.from_dict(ok(site.get(f"{site.root}/openapi.json")))


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.name)
def test_no_request_gets_a_server_error_or_an_answer_that_is_not_described(system, site, receiver, schema, route):
    operation = schema[route.path][route.verb]
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

    @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(cases, st.integers(0, 3))
    def call(case, chance):
        # Random ids would hardly get past the first look-up. A stream of events that opens never ends.
        if chance < 3 and route.name != "WatchEvents":
            known = {"plant": site.id, "order": "A", "date": "2027-01-04"}
            case.path_parameters |= {name: known[name] for name in known if name in case.path_parameters}
        # The gateway must never be told to call an address that this test does not own.
        if route.name == "SaveWebhook":
            case.path_parameters["id"] = str(chance)
            case.body = case.body | {"url": receiver.url} if isinstance(case.body, dict) else {}
        case.call_and_validate(system.http_url, checks=CHECKS, timeout=PATIENCE_SECONDS, proxies={"http": ""})

    call()
