"""Logs as one JSON object for each line, with the trace's id and without secrets."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from taktline.runtime import tracing

# `taktline plan` and `up` look for these two messages.
COMPILING = "compiling kernels"
CONNECTED = "connected to NATS"

HIDDEN = "[hidden]"
CREDENTIALS = re.compile(r"(?<=://)[^/@\s]+(?=@)|(?<=Bearer )\S+|\btkl_[\w-]{20,}|\bwhsec_\S+")
BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}

_secrets: set[str] = set()


def keep_secret(text: str) -> None:
    """Hides this text in every later log line."""
    if text:
        _secrets.add(text)


def redact(text: str) -> str:
    for secret in tuple(_secrets):
        text = text.replace(secret, HIDDEN)
    return CREDENTIALS.sub(HIDDEN, text)


class JsonFormatter(logging.Formatter):
    """What a call passes as `extra` becomes fields."""

    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in BUILT_IN},
        }
        if trace_id := tracing.trace_id():
            line["trace_id"] = trace_id
        if record.exc_info:
            line["error"] = self.formatException(record.exc_info)
        return json.dumps({k: v if isinstance(v, int | float) else redact(str(v)) for k, v in line.items()})


def start_logs(service: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(service))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("taktline").setLevel(level)
    logging.captureWarnings(True)
