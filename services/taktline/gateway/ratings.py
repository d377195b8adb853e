"""What became of each plant revision: its standing balance, or why it has none."""

from taktline.errors import NotFound
from taktline.gateway.plants import latest_revision
from taktline.plant.faults import quoted
from taktline.runtime.access import Caller
from taktline.runtime.bus import Stored
from taktline.runtime.host import Host
from taktline.runtime.subjects import token
from taktline.v1.events_pb2 import LineFailed, LineRated
from taktline.v1.gateway_pb2 import GetRatingRequest, GetRatingResponse

EVENTS = ("line.rated", "line.failed")


async def record_rating(host: Host, message: Stored) -> None:
    """The first rating stands. It also replaces a failure, whose parked message may have been replayed."""
    if message.event == "line.rated":
        rated = message.parse(LineRated)
        heard = GetRatingResponse(revision=rated.revision, rating=rated.rating)
    else:
        failed = message.parse(LineFailed)
        heard = GetRatingResponse(revision=failed.revision, failure=failed.cause)
    await host.documents.update(
        _key(message.plant, heard.revision),
        GetRatingResponse,
        lambda known: None if known.HasField("rating") or known == heard else heard,
    )


async def get_rating(host: Host, request: GetRatingRequest, _: Caller) -> GetRatingResponse:
    latest = await latest_revision(host, request.plant)
    revision = request.revision or latest
    if not 0 < revision <= latest:
        raise NotFound(f"plant {quoted(request.plant)} has no revision {revision}")
    known = await host.documents.get(_key(request.plant, revision), GetRatingResponse)
    return known or GetRatingResponse(revision=revision)


def _key(plant: str, revision: int) -> str:
    return f"rating.{token(plant)}.{revision}"
