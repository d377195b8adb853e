"""The services' methods by name, and how errors cross gRPC."""

import importlib
from functools import cache
from typing import Any

import grpc
from google.protobuf import message_factory
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message import Message

from taktline import errors, limits

ERROR_KEY = "taktline-error"
# Clients refuse more than 8 KiB of status text, and a byte may take three on the wire.
DETAIL_BYTES = 2400

MESSAGE_SIZES = [
    ("grpc.max_receive_message_length", limits.MESSAGE_BYTES),
    ("grpc.max_send_message_length", -1),
]

# A subclass stands before its base.
CODES: dict[type[errors.TaktlineError], grpc.StatusCode] = {
    errors.InvalidInput: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFound: grpc.StatusCode.NOT_FOUND,
    errors.Outdated: grpc.StatusCode.ABORTED,
    errors.Conflict: grpc.StatusCode.FAILED_PRECONDITION,
    errors.NoSolution: grpc.StatusCode.FAILED_PRECONDITION,
    errors.Overloaded: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.Unavailable: grpc.StatusCode.UNAVAILABLE,
    errors.Unauthenticated: grpc.StatusCode.UNAUTHENTICATED,
    errors.Forbidden: grpc.StatusCode.PERMISSION_DENIED,
    errors.ServiceFault: grpc.StatusCode.INTERNAL,
}


@cache
def service_descriptor(service: str) -> ServiceDescriptor:
    file = "balancing_service" if service == "balancing" else service
    services = importlib.import_module(f"taktline.v1.{file}_pb2").DESCRIPTOR.services_by_name
    descriptor: ServiceDescriptor = services[f"{service.title()}Service"]
    return descriptor


def method_descriptor(service: str, method: str) -> MethodDescriptor:
    descriptor: MethodDescriptor = service_descriptor(service).methods_by_name[method]
    return descriptor


def request_type(service: str, method: str) -> type[Message]:
    return message_factory.GetMessageClass(method_descriptor(service, method).input_type)


def response_type(service: str, method: str) -> type[Any]:
    return message_factory.GetMessageClass(method_descriptor(service, method).output_type)


def error_kind(error: errors.TaktlineError) -> type[errors.TaktlineError]:
    return next((kind for kind in CODES if isinstance(error, kind)), errors.Conflict)


def error_details(error: errors.TaktlineError) -> str:
    text = str(error)
    if len(text.encode()) <= DETAIL_BYTES:
        return text
    kept = text.encode()[:DETAIL_BYTES].decode(errors="ignore")
    kept = kept.rpartition("\n")[0] or kept
    return f"{kept}\n... and {text.count(chr(10), len(kept))} more"


def from_status(failure: grpc.aio.AioRpcError, address: str) -> errors.TaktlineError:
    """The error that the other side raised, or Unavailable if it gave none."""
    name = next((value for key, value in failure.trailing_metadata() or () if key == ERROR_KEY), "")
    details = failure.details() or ""
    for kind in CODES:
        if kind.__name__ == name:
            return kind(*details.split("\n")) if kind is errors.InvalidInput else kind(details)
    if failure.code() == grpc.StatusCode.RESOURCE_EXHAUSTED:
        return errors.InvalidInput(details) if "larger than max" in details else errors.Overloaded(details)
    if failure.code() == grpc.StatusCode.UNIMPLEMENTED:
        return errors.InvalidInput(f"{address} is not the service that this needs")
    return errors.Unavailable(f"the service at {address} did not answer ({failure.code().name}): {details}")
