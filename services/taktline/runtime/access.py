"""Who may do what: the one place where gRPC and HTTP callers are checked."""

import hashlib
import ipaddress
import json
import logging
import secrets
from dataclasses import dataclass, field, replace
from enum import IntEnum
from pathlib import Path

from taktline.errors import Forbidden, InvalidInput, Unauthenticated
from taktline.runtime import storage
from taktline.runtime.settings import Settings

log = logging.getLogger(__name__)

EVERY_PLANT = "*"


class Role(IntEnum):
    """Each role may do all that the ones before it may."""

    READ = 1
    ORDER = 2
    ADMIN = 3


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    plants: tuple[str, ...]
    # The header that the caller sent, to pass on to another service.
    authorization: str = field(default="", repr=False)

    def may_see(self, plant: str) -> bool:
        return EVERY_PLANT in self.plants or plant in self.plants


ANYONE = Caller("anyone", Role.ADMIN, (EVERY_PLANT,))


def new_token() -> str:
    return f"tkl_{secrets.token_urlsafe(32)}"


def digest(token: str) -> str:
    """A token is 256 random bits, so a fast hash without salt is as safe as a slow one."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def read_tokens(path: Path) -> dict[str, Caller]:
    """The callers of a tokens file, by digest."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        storage.require_known_format(content["format"], str(path))
        if not all(isinstance(row["plants"], list) for row in content["tokens"]):
            raise TypeError("plants must be a list")
        return {
            row["sha256"]: Caller(row["name"], Role[row["role"].upper()], tuple(row["plants"]))
            for row in content["tokens"]
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InvalidInput(f"{path}: not a tokens file as `taktline token add` writes it: {error!r}") from None


def write_tokens(path: Path, callers: dict[str, Caller]) -> None:
    rows = [
        {"name": caller.name, "role": caller.role.name.lower(), "plants": caller.plants, "sha256": sha256}
        for sha256, caller in callers.items()
    ]
    draft = path.with_name(f".{path.name}.new")
    draft.write_text(json.dumps({"format": storage.FORMAT, "tokens": rows}, indent=2) + "\n", encoding="utf-8")
    draft.replace(path)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Access:
    """Checks callers against the tokens file, which is read again when it changes."""

    def __init__(self, settings: Settings) -> None:
        if not (settings.tokens_file or settings.allow_open or is_loopback(settings.host)):
            raise InvalidInput(
                f"listening on {settings.host} without tokens would let anyone in; "
                "set TAKTLINE_TOKENS_FILE, or TAKTLINE_ALLOW_OPEN=true if that is meant"
            )
        self._path = settings.tokens_file
        self._stamp = self._file_stamp()
        self._callers = read_tokens(self._path) if self._path else {}

    @property
    def open(self) -> bool:
        """Whether callers need no token."""
        return self._path is None

    def require(self, authorization: str, role: Role, plant: str | None = None) -> Caller:
        """The caller behind an Authorization header, if it has this role, and this plant if one is named."""
        if self._path is None:
            return replace(ANYONE, authorization=authorization)
        self._reload(self._path)
        scheme, _, token = authorization.partition(" ")
        caller = self._callers.get(digest(token.strip())) if scheme.lower() == "bearer" else None
        if caller is None:
            raise Unauthenticated("this needs a valid token, sent as `Authorization: Bearer TOKEN`")
        if caller.role < role:
            raise Forbidden(f'this needs the role {role.name.lower()}, which token "{caller.name}" lacks')
        if plant is not None and not caller.may_see(plant):
            raise Forbidden(f'token "{caller.name}" is not for plant "{plant}"')
        return replace(caller, authorization=authorization)

    def _file_stamp(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat() if self._path else None
        except OSError:
            return None
        return (status.st_ino, status.st_mtime_ns) if status else None

    def _reload(self, path: Path) -> None:
        if (stamp := self._file_stamp()) != self._stamp:
            self._stamp, self._callers = stamp, {}
            try:
                self._callers = read_tokens(path)
            except InvalidInput as error:
                log.error("no token is valid until this is mended: %s", error)
