"""What an operator can set. Each field is a `TAKTLINE_*` variable and, unless secret, a flag of `taktline serve`."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from taktline import limits
from taktline.errors import InvalidInput

T = TypeVar("T")

SERVICES = ("gateway", "acceptance", "balancing", "sequencing", "scheduling")
GRPC_PORTS = {service: 7400 + index for index, service in enumerate(SERVICES)}
METRICS_PORTS = {service: 7410 + index for index, service in enumerate(SERVICES)}


def _number(kind: Callable[[str], float], least: float, most: float = math.inf) -> Callable[[str], float]:
    def read(text: str) -> float:
        value = kind(text)
        if not (math.isfinite(value) and least <= value <= most):
            raise ValueError(f"expected a number from {least:g}" + (f" to {most:g}" if most < math.inf else ""))
        return value

    return read


def _one_of(**choices: T) -> Callable[[str], T]:
    def read(text: str) -> T:
        if text.lower() not in choices:
            raise ValueError(f"expected one of {', '.join(choices)}")
        return choices[text.lower()]

    return read


def _day(text: str) -> date:
    day = date.fromisoformat(text)
    if not 1970 <= day.year <= 2200:
        raise ValueError("expected a year from 1970 to 2200")
    return day


def _servers(text: str) -> str:
    urls = [url.strip() if "://" in url else f"nats://{url.strip()}" for url in text.split(",")]
    parts = [urlsplit(url) for url in urls]
    if not all(part.scheme in ("nats", "tls") and part.hostname and part.port != 0 for part in parts):
        raise ValueError("expected nats://HOST:PORT")
    return ",".join(url if part.port else f"{url.rstrip('/')}:4222" for url, part in zip(urls, parts, strict=True))


def _instant(text: str) -> datetime:
    instant = datetime.fromisoformat(text)
    _day(str(instant.date()))
    if instant.tzinfo is None:
        raise ValueError("expected a time with its zone, such as 2027-01-04T06:00:00Z")
    return instant


def _file(text: str) -> Path:
    if not Path(text).is_file():
        raise ValueError("no such file")
    return Path(text)


def _setting(default: T, read: Callable[[str], object], meaning: str, *, secret: bool = False) -> T:
    return field(default=default, repr=not secret, metadata={"read": read, "meaning": meaning, "secret": secret})


def _address(service: str) -> str:
    return _setting(f"127.0.0.1:{GRPC_PORTS[service]}", str, f"Where the {service} service answers gRPC.")


_PORT = _number(int, 0, 65535)
_SECONDS = _number(float, 0, limits.SEARCH_SECONDS)
_SWITCH = _one_of(true=True, false=False, yes=True, no=False, **{"1": True, "0": False})
_LEVEL = _one_of(debug="DEBUG", info="INFO", warning="WARNING", error="ERROR")


@dataclass(frozen=True)
class Settings:
    host: str = _setting("127.0.0.1", str, "The address to listen on.")
    grpc_port: int | None = _setting(None, _PORT, "7400 to 7404 by service, if not set.")
    metrics_port: int | None = _setting(None, _PORT, "For metrics and probes. 7410 to 7414 by service, if not set.")
    http_port: int = _setting(7480, _PORT, "The gateway's HTTP port.")
    http_hosts: str = _setting("", str, "Host names under which the gateway is reached, with commas between.")
    gateway_address: str = _address("gateway")
    acceptance_address: str = _address("acceptance")
    balancing_address: str = _address("balancing")
    sequencing_address: str = _address("sequencing")
    scheduling_address: str = _address("scheduling")

    nats_url: str = _setting("nats://127.0.0.1:4222", _servers, "NATS servers, with commas between.")
    nats_user: str = _setting("", str, "The NATS user.")
    nats_password: str = _setting("", str, "Its password.", secret=True)
    nats_ca: Path | None = _setting(
        None, _file, "The authority of NATS's certificate. With it, NATS is reached by TLS."
    )
    nats_replicas: int = _setting(1, _number(int, 1, 5), "Copies of each stream that is created: 3 on a cluster.")
    retention_days: float = _setting(7.0, _number(float, 0), "How long events are kept once they are handled.")
    history_days: int = _setting(90, _number(int, 2, 36_500), "How long a day's plan is kept after that day.")

    tokens_file: Path | None = _setting(None, _file, "Hashed bearer tokens. Without it, every caller is an admin.")
    token: str = _setting("", str, "The token that this process calls others with.", secret=True)
    allow_open: bool = _setting(False, _SWITCH, "Allow listening beyond loopback without tokens.")
    tls_cert: Path | None = _setting(None, _file, "The certificate for gRPC and HTTP.")
    tls_key: Path | None = _setting(None, _file, "Its private key.")
    tls_ca: Path | None = _setting(None, _file, "The services' authority. With it, calls to them use TLS.")

    time_limit: float | None = _setting(None, _SECONDS, "Seconds for each search of the flow, in place of its own.")
    threads: int = _setting(0, _number(int, 0, limits.THREADS), "Threads for a search. 0 follows the CPU limit.")
    max_searches: int = _setting(4, _number(int, 1), "Searches that callers may run at once.")
    max_requests: int = _setting(2000, _number(int, 1), "Requests that may be open at once.")
    gather_seconds: float = _setting(0.02, _SECONDS, "How long a single order waits for others to be decided with.")
    ack_seconds: float = _setting(
        10.0, _number(float, 0.5), "The silence after which a message goes to another replica."
    )
    attempts: int = _setting(6, _number(int, 1), "Tries before a message is parked.")
    drain_seconds: float = _setting(20.0, _SECONDS, "How long work in hand may take after SIGTERM.")

    start: date | None = _setting(None, _day, "Hold the clock just before this day's head start.")
    now: datetime | None = _setting(None, _instant, "Hold the clock at this instant.")
    log_level: str = _setting("INFO", _LEVEL, "debug, info, warning or error.")
    otlp_endpoint: str = _setting("", str, "The OTLP/HTTP address that traces are sent to.")

    def __post_init__(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise InvalidInput("TAKTLINE_TLS_CERT and TAKTLINE_TLS_KEY: give both or neither")

    def address(self, service: str) -> str:
        return str(getattr(self, f"{service}_address"))


def variable(name: str) -> str:
    return f"TAKTLINE_{name.upper()}"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given_settings(flags: Mapping[str, object], environment: Mapping[str, str] = os.environ) -> dict[str, object]:
    """The texts of the settings that a flag or a variable gives, by name, once they are known to be valid."""
    load_settings(flags, environment)
    variables = {s.name: environment[variable(s.name)] for s in fields(Settings) if variable(s.name) in environment}
    return variables | {name: value for name, value in flags.items() if value is not None}


def load_settings(flags: Mapping[str, object] | None = None, environment: Mapping[str, str] = os.environ) -> Settings:
    """Reads each setting from `flags`, or else from the environment. An empty text counts as not set."""
    values: dict[str, Any] = {}
    faults = []
    for setting in fields(Settings):
        given = (flags or {}).get(setting.name)
        place = variable(setting.name) if given is None else flag(setting.name)
        if text := environment.get(place, "") if given is None else str(given):
            try:
                values[setting.name] = setting.metadata["read"](text)
            except ValueError as error:
                shown = re.sub(r"[^/,]*@", "", text)  # without a URL's password
                faults.append(f'{place}: "{shown}" cannot be used: {error}')
    if faults:
        raise InvalidInput(*faults)
    return Settings(**values)
