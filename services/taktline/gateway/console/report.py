"""Self-contained pages of a plan or of one result. They load nothing, so they can be mailed and opened from a file."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from taktline.errors import InvalidInput
from taktline.gateway.console.bundle import bundle, read_static
from taktline.gateway.console.clock import day_clock
from taktline.plant.messages import to_dict
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.order_pb2 import Order
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

LIBRARIES = {"vendor/d3.min.js": "vendor/d3.LICENSE", "vendor/plot.umd.min.js": "vendor/plot.LICENSE"}
STYLES = ("css/base.css", "css/layout.css", "css/charts.css", "css/print.css")
TITLES = {
    "AcceptProblem": "Order acceptance",
    "BalanceProblem": "Line balance",
    "SequenceProblem": "Launch sequence",
    "ScheduleProblem": "Shop schedule",
}
# More than any page shows, and half the size of a double written in full.
DECIMALS = 6

PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Taktline</title>
<link rel="icon" href="data:image/svg+xml;base64,{icon}">
<style>{style}</style>
</head>
<body>
<header id="top"></header>
<main id="main"><noscript>This page draws its charts with JavaScript, which is turned off.</noscript></main>
<script type="application/json" id="content">{content}</script>
{scripts}
</body>
</html>
"""


def write_plan_page(
    path: Path, plant: Plant, plan: Plan, availability: GetAvailabilityResponse, orders: Sequence[Order] = ()
) -> None:
    """The overview, the orders and every day. With `orders` it also names their customers and lines."""
    content = {
        "plant": to_dict(plant),
        "plan": to_dict(plan),
        "availability": to_dict(availability),
        "orders": [to_dict(order) for order in orders],
        "clocks": {day.date: day_clock(plant, date.fromisoformat(day.date)) for day in plan.days},
    }
    _write(path, f"Plan for {plant.id}", content)


def write_result_page(path: Path, problem: Message, result: Message) -> None:
    """The charts of one solver's result."""
    kind = problem.DESCRIPTOR.name
    _write(path, TITLES[kind], {"kind": kind, "problem": to_dict(problem), "result": to_dict(result)})


def _write(path: Path, title: str, content: dict[str, Any]) -> None:
    scripts = [f"/*\n{read_static(licence)}*/\n{read_static(library)}" for library, licence in LIBRARIES.items()]
    scripts.append(bundle("page.js"))
    style = "".join(map(read_static, STYLES))
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_hash, scripts))}; style-src {_hash(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    data = json.dumps(_rounded(content) | {"title": title}, separators=(",", ":"))
    page = PAGE.format(
        policy=policy,
        title=html.escape(title),
        icon=base64.b64encode(read_static("icon.svg").encode()).decode(),
        style=style,
        # Without a "<", no name can end the element that holds the data.
        content=data.replace("<", "\\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(page.encode())
    except OSError as error:
        raise InvalidInput(f"{path}: cannot be written: {error.strerror}") from None


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() else round(value, DECIMALS)
    return value
