"""The sizes beyond which input is refused. They lie above real use; docs/operations.md lists them."""

from taktline.errors import InvalidInput

MESSAGE_BYTES = 64 * 2**20
FILE_BYTES = 32 * 2**20
UNPACKED_BYTES = 256 * 2**20
ID_LENGTH = 200
BATCH_ORDERS = 20_000
ORDER_LINES = 1_000
LINE_QUANTITY = 10_000_000
PERIODS = 750
MODELS = 1_000
TASKS = 5_000
STATIONS = 1_000
UNITS = 100_000
JOBS = 10_000
MACHINES = 500
SEARCH_SECONDS = 3_600
THREADS = 256


def require_at_most(place: str, count: float, limit: int, things: str) -> None:
    """Refuses a `count` of `things` above its limit."""
    if count > limit:
        raise InvalidInput(f"{place}: {count:,} {things} are more than the limit of {limit:,}")
