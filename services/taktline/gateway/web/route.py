"""What a route is, and what it is given. Both the server and the OpenAPI description are built from routes."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.message import Message
from starlette.requests import Request
from starlette.responses import Response

from taktline.plant.messages import to_dict
from taktline.runtime.access import Caller
from taktline.runtime.host import Host

JSON = "application/json"
PLANT = "/v1/plants/{plant}"
THREAD_BYTES = 20_000

Schema = dict[str, Any]


def reference(kind: type[Message]) -> Schema:
    return {"$ref": f"#/components/schemas/{kind.DESCRIPTOR.name}"}


@dataclass(frozen=True)
class Call:
    """A request that is let in, with its body read."""

    host: Host
    request: Request
    # Absent on a route that takes no token.
    caller: Caller | None
    path: Mapping[str, str]
    body: bytes

    async def rpc(self, service: str, method: str, request: Message) -> Any:
        assert self.caller, "a route without a caller must not borrow the gateway's own token"
        return await self.host.call(service, method, request, self.caller)

    def query(self, name: str) -> str:
        return self.request.query_params.get(name, "")


@dataclass(frozen=True)
class Parameter:
    name: str
    description: str = ""
    schema: Schema = field(default_factory=lambda: {"type": "string"})
    place: str = "query"


@dataclass(frozen=True)
class Description:
    """What only the OpenAPI description needs. It is worked out when someone asks for that."""

    summary: str
    parameters: Sequence[Parameter] = ()
    # Schemas by media type.
    takes: Mapping[str, Schema] = field(default_factory=dict)
    gives: Mapping[str, Schema] = field(default_factory=dict)
    status: int = 200
    needs_body: bool = True
    tagged: bool = False


@dataclass(frozen=True)
class Route:
    verb: str
    path: str
    # The operation's id, and its label in the metrics.
    name: str
    answer: Callable[[Call], Awaitable[Response]]
    describe: Callable[[], Description]
    # The query parameters that it knows. Any other is refused, since it is most likely misspelt.
    query: Sequence[str] = ()
    body_bytes: int = 0
    needs_token: bool = True


async def json_response(message: Message, headers: Mapping[str, str] | None = None) -> Response:
    def encode() -> str:
        return json.dumps(to_dict(message), ensure_ascii=False, separators=(",", ":")) + "\n"

    text = await asyncio.to_thread(encode) if message.ByteSize() > THREAD_BYTES else encode()
    return Response(text, headers=headers, media_type=JSON)
