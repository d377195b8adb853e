"""Every metric that the services export."""

from prometheus_client import Counter, Gauge, Histogram

from taktline.search.summary import gap, has_solution
from taktline.v1.search_pb2 import Summary

SECONDS = (0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 30, 60, 300)
GAPS = (0, 0.001, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1)

READY = Gauge("taktline_ready", "1 while NATS is reachable and the kernels are compiled")
REQUESTS = Counter("taktline_requests", "Requests answered", ["protocol", "method", "code"])
REQUEST_SECONDS = Histogram("taktline_request_seconds", "Time to answer", ["protocol", "method"], buckets=SECONDS)
MESSAGES = Counter("taktline_messages", "Messages handled, retried or parked", ["consumer", "result"])
CONSUMER_LAG = Gauge("taktline_consumer_lag", "Messages that wait for a consumer or are in its hands", ["consumer"])
PARKED = Gauge("taktline_parked_messages", "Messages that are parked now")
SOLVE_SECONDS = Histogram("taktline_solve_seconds", "Time of a search", ["solver"], buckets=SECONDS)
SOLVE_GAP = Histogram("taktline_solve_gap", "A result's distance from its bound, as a share", ["solver"], buckets=GAPS)
OUTCOMES = Counter("taktline_outcomes", "Orders decided", ["plant", "outcome"])
ORDERS_AT_RISK = Gauge("taktline_orders_at_risk", "Promises short of capacity, or with a late kit", ["plant", "cause"])
DAYS_FAILED = Counter("taktline_days_failed", "Days that a stage could not plan", ["stage"])
ORDER_TO_PLAN = Histogram("taktline_order_to_plan_seconds", "From receiving a change to day.planned", buckets=SECONDS)


def observe_search(solver: str, summary: Summary) -> None:
    SOLVE_SECONDS.labels(solver).observe(summary.seconds)
    if has_solution(summary):
        SOLVE_GAP.labels(solver).observe(gap(summary))
