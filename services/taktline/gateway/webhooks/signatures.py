"""Secrets and signatures as the Standard Webhooks specification has them."""

import base64
import hashlib
import hmac
import secrets
from collections.abc import Iterable

PREFIX = "whsec_"
KEY_BYTES = range(24, 65)


def new_secret() -> str:
    return PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def is_secret(text: str) -> bool:
    try:
        return text.startswith(PREFIX) and len(_key(text)) in KEY_BYTES
    except ValueError:
        return False


def signed_headers(keys: Iterable[str], event_id: str, second: int, body: bytes) -> dict[str, str]:
    """The receiver needs only one of the signatures to be right."""
    content = f"{event_id}.{second}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(_key(secret), content, hashlib.sha256)).decode() for secret in keys)
    return {
        "webhook-id": event_id,
        "webhook-timestamp": str(second),
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


def _key(secret: str) -> bytes:
    return base64.b64decode(secret.removeprefix(PREFIX), validate=True)
