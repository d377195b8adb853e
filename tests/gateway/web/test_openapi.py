import jsonschema
import pytest
import schemathesis

from taktline.gateway.web.openapi import describe
from taktline.gateway.web.routes import ROUTES
from taktline.plant.messages import to_dict
from taktline.runtime import contracts
from taktline.runtime.settings import SERVICES


@pytest.fixture(scope="module")
def description():
    return describe(ROUTES)


def test_the_description_is_valid_openapi(description):
    schema = schemathesis.openapi.from_dict(description)
    schema.validate()
    assert schema.statistic.operations.total == len({route.name for route in ROUTES})


def test_every_method_has_a_route_but_those_that_events_or_other_services_stand_for():
    methods = {name for service in SERVICES for name in contracts.service_descriptor(service).methods_by_name}
    assert methods - {route.name for route in ROUTES} == {"WatchPlans", "Compare", "Revise", "RateLine"}


def test_the_contracts_comments_describe_operations_and_fields(description):
    assert all(operation["summary"] for path in description["paths"].values() for operation in path.values())
    schemas = description["components"]["schemas"]
    assert "ISO 4217" in schemas["Plant"]["properties"]["currency"]["description"]
    assert "By date" in schemas["Plan"]["properties"]["days"]["description"]
    assert "`OUTCOME_LATE`: A normal order" in schemas["Outcome"]["description"]


def test_a_plant_fits_its_schema_and_a_wrong_one_does_not(description, trousers):
    validator = jsonschema.Draft202012Validator(description | {"$ref": "#/components/schemas/Plant"})
    assert validator.is_valid(to_dict(trousers))
    assert not validator.is_valid({"line": {"tasks": [{"times": {"katan": {"fixed": "long"}}}]}})
