"""One OpenTelemetry trace follows an order, carried by `traceparent` in gRPC, HTTP and NATS headers."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager

from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

_propagator = TraceContextTextMapPropagator()
_tracer = trace.get_tracer("taktline")


def start_tracing(service: str, endpoint: str) -> Callable[[], None]:
    """Gives work its trace ids, and exports spans if there is an endpoint. Returns what flushes them."""
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    provider = TracerProvider(resource=Resource.create({"service.name": f"taktline-{service}"}))
    if endpoint:
        from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter

        exporter = OTLPSpanExporter(f"{endpoint.rstrip('/')}/v1/traces", timeout=3)
        provider.add_span_processor(BatchSpanProcessor(exporter))
    trace.set_tracer_provider(provider)
    return provider.shutdown


def span(
    name: str, parent: Mapping[str, str] | None = None, links: Sequence[Mapping[str, str]] = ()
) -> AbstractContextManager[trace.Span]:
    """A span under the one that the `parent` headers name, or else under the current one.

    Work done for several traces at once, such as a batch of orders, names the others as `links`.
    """
    context = _propagator.extract(parent) if parent and "traceparent" in parent else None
    linked = [trace.Link(trace.get_current_span(_propagator.extract(link)).get_span_context()) for link in links]
    return _tracer.start_as_current_span(name, context, links=linked, record_exception=False)


def headers() -> dict[str, str]:
    """The headers that carry the current trace on."""
    carrier: dict[str, str] = {}
    _propagator.inject(carrier)
    return carrier


def trace_id() -> str:
    context = trace.get_current_span().get_span_context()
    return trace.format_trace_id(context.trace_id) if context.is_valid else ""
