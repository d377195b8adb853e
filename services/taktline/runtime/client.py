"""Calling the services over gRPC. A refusal comes back as the error that the service raised."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Any, Self

import grpc
from google.protobuf.message import Message

from taktline import limits
from taktline.runtime import contracts, tracing
from taktline.runtime.access import Caller
from taktline.runtime.settings import Settings, load_settings

CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", 16 * limits.MESSAGE_BYTES),
    ("grpc.enable_http_proxy", 0),
    # A headless Kubernetes Service resolves to every replica.
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
]


class Clients:
    """Channels to the services, at the addresses in the settings."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._channels: dict[str, grpc.aio.Channel] = {}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        for channel in self._channels.values():
            await channel.close()

    def channel(self, service: str) -> grpc.aio.Channel:
        if service not in self._channels:
            address, authority = self._settings.address(service), self._settings.tls_ca
            if authority:
                credentials = grpc.ssl_channel_credentials(authority.read_bytes())
                self._channels[service] = grpc.aio.secure_channel(address, credentials, CHANNEL_OPTIONS)
            else:
                self._channels[service] = grpc.aio.insecure_channel(address, CHANNEL_OPTIONS)
        return self._channels[service]

    async def call(
        self, service: str, method: str, request: Message, caller: Caller | None = None, timeout: float | None = None
    ) -> Any:
        """Calls a method for `caller`, or else with this process's own token."""
        stub = self.channel(service).unary_unary(*self._route(service, method))
        try:
            return await stub(request, metadata=self._metadata(caller), timeout=timeout)
        except grpc.aio.AioRpcError as failure:
            raise contracts.from_status(failure, self._settings.address(service)) from None

    async def stream(
        self, service: str, method: str, request: Message, caller: Caller | None = None
    ) -> AsyncGenerator[Any]:
        call = self.channel(service).unary_stream(*self._route(service, method))(
            request, metadata=self._metadata(caller)
        )
        try:
            async for response in call:
                yield response
        except grpc.aio.AioRpcError as failure:
            raise contracts.from_status(failure, self._settings.address(service)) from None
        finally:
            call.cancel()

    def _route(self, service: str, method: str) -> tuple[str, Any, Any]:
        path = f"/{contracts.service_descriptor(service).full_name}/{method}"
        return path, lambda request: request.SerializeToString(), contracts.response_type(service, method).FromString

    def _metadata(self, caller: Caller | None) -> tuple[tuple[str, str], ...]:
        own = f"Bearer {self._settings.token.strip()}" if self._settings.token else ""
        authorization = caller.authorization if caller else own
        sendable = authorization and authorization.isascii() and authorization.isprintable()
        return (*tracing.headers().items(), *([("authorization", authorization)] if sendable else []))


def call_once(address: str | None, service: str, method: str, **fields: object) -> Any:
    """One call from the command line, to `address` or the one in the settings."""

    async def call() -> Any:
        async with Clients(load_settings({f"{service}_address": address})) as clients:
            return await clients.call(service, method, contracts.request_type(service, method)(**fields))

    return asyncio.run(call())
