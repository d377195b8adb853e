"""Answering gRPC: access, limits, metrics, traces and errors are dealt with here, for every method alike."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator, Mapping
from contextlib import aclosing, contextmanager
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError, Message

from taktline.errors import InvalidInput, Overloaded, ServiceFault, TaktlineError, Unavailable
from taktline.runtime import contracts, metrics, tracing
from taktline.runtime.access import Access, Caller, Role

log = logging.getLogger(__name__)

# async (request, caller) -> response, or an async generator of responses for a streaming method.
Handler = Callable[[Any, Caller], Any]
Context = grpc.aio.ServicerContext[bytes, Message]


class Methods:
    """One service's methods, each with the role that it needs."""

    def __init__(self, service: str, access: Access, most_open: int) -> None:
        self._service = service
        self._access = access
        self._room = most_open
        self._handlers: dict[str, tuple[Role, Handler]] = {}
        self._streams: set[asyncio.Task[Any]] = set()
        self._draining = False
        self.accepting = False

    def add(self, method: str, role: Role, handler: Handler) -> None:
        contracts.method_descriptor(self._service, method)
        self._handlers[method] = role, handler

    async def call(self, method: str, request: Message, authorization: str) -> Any:
        """Answers a call, whether it came over gRPC or from within this process."""
        with self._admitted(method, request, authorization) as (handler, caller):
            return await handler(request, caller)

    @contextmanager
    def _admitted(self, method: str, request: Message, authorization: str) -> Iterator[tuple[Handler, Caller]]:
        role, handler = self._handlers[method]
        # A request is about the plant that its field `plant` names or holds.
        plant = getattr(request, "plant", None)
        caller = self._access.require(authorization, role, getattr(plant, "id", plant))
        if not self.accepting:
            raise Unavailable(f"{self._service} is still starting")
        if self._room == 0:
            raise Overloaded(f"{self._service} has too many open requests; try again shortly")
        self._room -= 1
        try:
            yield handler, caller
        finally:
            self._room += 1

    def end_streams(self) -> None:
        """A stream never ends by itself, so a drain must not wait for it."""
        self._draining = True
        for task in self._streams:
            task.cancel()

    def grpc_handler(self) -> grpc.GenericRpcHandler:
        descriptor = contracts.service_descriptor(self._service)
        handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {}
        for method in self._handlers:
            streaming = descriptor.methods_by_name[method].server_streaming
            wrap = grpc.unary_stream_rpc_method_handler if streaming else grpc.unary_unary_rpc_method_handler
            behaviour: Any = self._streaming(method) if streaming else self._unary(method)
            handlers[method] = wrap(behaviour, response_serializer=lambda response: response.SerializeToString())
        return grpc.method_handlers_generic_handler(descriptor.full_name, handlers)

    def _unary(self, method: str) -> Callable[[bytes, Context], Any]:
        async def answer(data: bytes, context: Context) -> Any:
            headers = _headers(context)
            try:
                with tracing.span(method, headers), _measured(method):
                    return await self.call(method, self._parse(method, data), headers.get("authorization", ""))
            except Exception as error:
                await _abort(context, self._service, error)

        return answer

    def _streaming(self, method: str) -> Callable[[bytes, Context], AsyncIterator[Message]]:
        async def answer(data: bytes, context: Context) -> AsyncGenerator[Message]:
            authorization, task = _headers(context).get("authorization", ""), asyncio.current_task()
            assert task
            self._streams.add(task)
            task.add_done_callback(self._streams.discard)
            try:
                request = self._parse(method, data)
                with _measured(method), self._admitted(method, request, authorization) as (handler, caller):
                    async with aclosing(handler(request, caller)) as responses:
                        async for response in responses:
                            # A token that is revoked ends its streams too.
                            self._access.require(authorization, self._handlers[method][0])
                            yield response
            except asyncio.CancelledError:
                if not self._draining:
                    raise
                await _abort(context, self._service, Unavailable(f"{self._service} is stopping; call again"))
            except Exception as error:
                await _abort(context, self._service, error)

        return answer

    def _parse(self, method: str, data: bytes) -> Message:
        kind = contracts.request_type(self._service, method)
        try:
            return kind.FromString(data)
        except DecodeError:
            raise InvalidInput(f"the request is not a protobuf {kind.DESCRIPTOR.full_name}") from None


def _headers(context: Context) -> Mapping[str, str]:
    return {key: value for key, value in context.invocation_metadata() or () if isinstance(value, str)}


@contextmanager
def _measured(method: str) -> Iterator[None]:
    began, code = time.monotonic(), grpc.StatusCode.CANCELLED
    try:
        yield
        code = grpc.StatusCode.OK
    except TaktlineError as error:
        code = contracts.CODES[contracts.error_kind(error)]
        raise
    except Exception:
        code = grpc.StatusCode.INTERNAL
        log.exception("%s failed", method)
        raise
    finally:
        metrics.REQUESTS.labels("grpc", method, code.name).inc()
        metrics.REQUEST_SECONDS.labels("grpc", method).observe(time.monotonic() - began)


async def _abort(context: Context, service: str, error: Exception) -> NoReturn:
    if not isinstance(error, TaktlineError):
        error = ServiceFault(f"an error in {service}; its log has the cause")
    kind = contracts.error_kind(error)
    await context.abort(contracts.CODES[kind], contracts.error_details(error), ((contracts.ERROR_KEY, kind.__name__),))
