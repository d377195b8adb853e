"""Subjects and keys. Users' text is encoded into one token, so that it can never widen a subject."""

import re
from urllib.parse import unquote

EVENT_PREFIX = "taktline.v1"
UNSAFE = re.compile(r"[^A-Za-z0-9_-]")


def token(text: str) -> str:
    """Letters, digits, `-` and `_` stand for themselves, and any other byte becomes `=XX`."""
    return UNSAFE.sub(lambda found: "".join(f"={byte:02X}" for byte in found[0].encode()), text) or "="


def untoken(encoded: str) -> str:
    return "" if encoded == "=" else unquote(encoded.replace("%", "%25").replace("=", "%"))


def event_subject(plant: str, event: str) -> str:
    """The subject of an event such as `day.booked`."""
    return f"{EVENT_PREFIX}.{token(plant)}.{event}"


def any_plant(event: str) -> str:
    """The filter for an event of every plant."""
    return f"{EVENT_PREFIX}.*.{event}"


def split_event(subject: str) -> tuple[str, str]:
    """The plant and the event that the last three tokens of a subject name."""
    plant, noun, verb = subject.split(".")[-3:]
    return untoken(plant), f"{noun}.{verb}"
