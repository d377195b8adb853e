"""Everything that Taktline keeps in JetStream, and the version of its format."""

from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError

from taktline.errors import Conflict, Unavailable
from taktline.runtime.settings import SERVICES

FORMAT = 1
FORMAT_KEY = "taktline_format"

EVENTS = "TAKTLINE_EVENTS"
LEDGER = "TAKTLINE_LEDGER"
CLOUDEVENTS = "TAKTLINE_CLOUDEVENTS"
QUEUES = "TAKTLINE_QUEUES"
PARKED = "TAKTLINE_PARKED"

# No stream has a limit of age or size. Only retention.py drops messages, and only handled ones.
STREAMS = {
    EVENTS: "taktline.v1.>",
    LEDGER: "taktline.ledger.>",
    CLOUDEVENTS: "taktline.cloudevents.>",
    QUEUES: "taktline.queue.>",
    PARKED: "taktline.parked.>",
}

PLANTS = "taktline_plants"
REVISIONS = "taktline_revisions"
LARGE = "taktline_large"


def own_bucket(service: str) -> str:
    """The key-value bucket that only this service uses."""
    return f"taktline_{service}"


BUCKETS = (PLANTS, REVISIONS, *map(own_bucket, SERVICES))
ALL_STREAMS = (*STREAMS, *(f"KV_{bucket}" for bucket in BUCKETS), f"OBJ_{LARGE}")


def stream_of(subject: str) -> str:
    """The stream that stores a subject."""
    if subject.startswith("$KV."):
        return f"KV_{subject.split('.')[1]}"
    return next(name for name, pattern in STREAMS.items() if subject.startswith(pattern[:-1]))


async def ensure_storage(js: JetStreamContext, replicas: int, *, create: bool = True) -> None:
    """Creates what is missing, if it may, and refuses a store that a later release wrote."""
    for name in ALL_STREAMS:
        try:
            metadata = (await js.stream_info(name)).config.metadata or {}
        except NotFoundError:
            if not create:
                raise Unavailable(f"waiting for the gateway to create stream {name}") from None
            await _create(js, name, replicas)
        else:
            require_known_format(int(metadata.get(FORMAT_KEY, FORMAT)), f"stream {name}")


def require_known_format(version: int, place: str) -> None:
    if version > FORMAT:
        raise Conflict(f"{place} has format {version}, and this release reads up to {FORMAT}; upgrade Taktline")


async def _create(js: JetStreamContext, name: str, replicas: int) -> None:
    metadata = {FORMAT_KEY: str(FORMAT)}
    if name.startswith("KV_"):
        await js.create_key_value(bucket=name.removeprefix("KV_"), replicas=replicas, direct=False, metadata=metadata)
    elif name.startswith("OBJ_"):
        await js.create_object_store(LARGE, replicas=replicas)
    else:
        retention = api.RetentionPolicy.WORK_QUEUE if name == QUEUES else api.RetentionPolicy.LIMITS
        await js.add_stream(
            name=name, subjects=[STREAMS[name]], retention=retention, num_replicas=replicas, metadata=metadata
        )
