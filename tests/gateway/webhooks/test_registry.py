import pytest

from taktline.errors import InvalidInput
from taktline.gateway.webhooks.registry import check_webhook
from taktline.v1.integration_pb2 import SaveWebhookRequest


@pytest.mark.parametrize(
    "url",
    [
        "",
        "mes.example/hook",
        "ftp://mes.example",
        "http://mes.example:99999",
        "http://a b",
        "http://me:hush@mes.example",
    ],
)
def test_an_address_that_cannot_be_used_is_refused_without_being_quoted(url):
    with pytest.raises(InvalidInput, match=r"^url: must") as refusal:
        check_webhook(SaveWebhookRequest(id="mes", url=url))
    assert "hush" not in str(refusal.value)


def test_a_short_secret_and_a_misspelt_event_are_refused_together():
    request = SaveWebhookRequest(id="mes", url="https://mes.example", events=["day.planed"], secret="whsec_aHVzaA==")
    with pytest.raises(InvalidInput, match=r'did you mean "day.planned"\?\nsecret: must be') as refusal:
        check_webhook(request)
    assert "aHVzaA" not in str(refusal.value)
