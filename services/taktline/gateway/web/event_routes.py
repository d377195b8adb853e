"""A plant's events as server-sent events. An event's id is its place in the stream, so any replica can resume."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

from starlette.responses import Response, StreamingResponse

from taktline.errors import InvalidInput, TaktlineError
from taktline.gateway.adapters.cloudevents import translate
from taktline.gateway.catching_up import catch_up
from taktline.gateway.web.route import PLANT, Call, Description, Parameter, Route
from taktline.plant.faults import quoted
from taktline.runtime import storage
from taktline.runtime.access import Role
from taktline.runtime.bus import Stored
from taktline.runtime.cancelling import cancel_for_good
from taktline.runtime.follow import follow
from taktline.runtime.subjects import event_subject
from taktline.v1.gateway_pb2 import GetRatingRequest

MEDIA_TYPE = "text/event-stream"
# Proxies close a connection that is silent for a minute or so.
BEAT_SECONDS = 10.0


async def _events(call: Call) -> Response:
    await call.rpc("gateway", "GetRating", GetRatingRequest(plant=call.path["plant"]))
    if call.request.method == "HEAD":
        return Response(media_type=MEDIA_TYPE)
    state = await call.host.bus.stream_state(storage.EVENTS)
    given = call.request.headers.get("last-event-id", "").strip()
    if given and not (given.isascii() and given.isdigit() and len(given) < 20):
        raise InvalidInput(f"Last-Event-ID: {quoted(given)} is not the id of an event")
    # Events that were dropped since, or an id from before a restore: the reader must load its state anew.
    resumes = bool(given) and state.first_seq - 1 <= int(given) <= state.last_seq
    after = int(given) if resumes else state.last_seq
    opening = f'retry: 1000\nid: {after}\nevent: ready\ndata: {{"resumed":{str(resumes).lower()}}}\n\n'
    return StreamingResponse(_stream(call, opening, after), media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})


async def _stream(call: Call, opening: str, after: int) -> AsyncGenerator[str]:
    """Ends when the gateway stops, NATS is lost or the token is revoked. The reader then connects again."""
    host, plant = call.host, call.path["plant"]
    authorization = call.request.headers.get("authorization", "")
    yield opening
    waiting: asyncio.Queue[str] = asyncio.Queue(1)
    reading = asyncio.create_task(_read(call, after, waiting))
    stopping = asyncio.create_task(host.stopping.wait())
    taking = asyncio.create_task(waiting.get())
    try:
        with suppress(TaktlineError):
            while not (reading.done() or stopping.done()):
                await asyncio.wait([taking, reading, stopping], timeout=BEAT_SECONDS, return_when="FIRST_COMPLETED")
                host.access.require(authorization, Role.READ, plant)
                if taking.done():
                    text, taking = taking.result(), asyncio.create_task(waiting.get())
                    yield text
                else:
                    yield ":\n\n"
    finally:
        for task in (reading, stopping, taking):
            cancel_for_good(task)


async def _read(call: Call, after: int, waiting: asyncio.Queue[str]) -> None:
    with suppress(TaktlineError):
        async with aclosing(follow(call.host.bus, event_subject(call.path["plant"], ">"), after)) as messages:
            async for message in messages:
                with suppress(InvalidInput):
                    await catch_up(call.host, message)
                    if text := _frames(message):
                        await waiting.put(text)


def _frames(message: Stored) -> str:
    """Only a message's last event bears its id, so a reader that is cut off between two of them misses none."""
    frames = [f"event: {event.name}\ndata: {event.encode(short=True).decode()}\n" for event in translate(message)]
    return "\n".join(frames) + f"id: {message.sequence}\n\n" if frames else ""


DESCRIPTION = Description(
    "Sends `ready`, and then each of the plant's events as a CloudEvent, without end.",
    [Parameter("Last-Event-ID", "Resume after this event. Without it, events are sent from now on.", place="header")],
    gives={MEDIA_TYPE: {"type": "string"}},
)
ROUTES = [Route("GET", f"{PLANT}/events", "WatchEvents", _events, lambda: DESCRIPTION)]
