"""`taktline parked`: the messages that a service could not process."""

import asyncio
import json
from typing import Annotated

import typer

from taktline.cli.options import Json, RunningNats
from taktline.cli.terminal import say, show_table
from taktline.errors import InvalidInput, NotFound

Numbers = Annotated[list[int] | None, typer.Argument(metavar="NUMBER...", help="As `parked list` shows them.")]
All = Annotated[bool, typer.Option("--all", help="Every parked message.")]
COLUMNS = ("number", "time", "consumer", "subject", "cause")


def list_parked(nats_url: RunningNats = None, as_json: Json = False) -> None:
    """List the parked messages with their causes."""
    from taktline.cli.store import connected
    from taktline.runtime.parking import parked_messages

    async def read() -> list[list[object]]:
        async with connected(nats_url) as bus:
            return [[getattr(parked, column) for column in COLUMNS] async for parked in parked_messages(bus)]

    rows = asyncio.run(read())
    if as_json:
        say(json.dumps({"parked": [dict(zip(COLUMNS, row, strict=True)) for row in rows]}, indent=2))
    elif rows:
        show_table("Parked messages", [column.title() for column in COLUMNS], rows)
    else:
        say("Nothing is parked.")


def replay(numbers: Numbers = None, every: All = False, nats_url: RunningNats = None) -> None:
    """Hand parked messages to their consumers again."""
    say(f"Replayed {asyncio.run(_settle('replay', numbers or [], every, nats_url))}.")


def drop(numbers: Numbers = None, every: All = False, nats_url: RunningNats = None) -> None:
    """Delete parked messages for good."""
    say(f"Dropped {asyncio.run(_settle('drop', numbers or [], every, nats_url))}.")


async def _settle(action: str, numbers: list[int], every: bool, nats_url: str | None) -> int:
    from taktline.cli.store import connected
    from taktline.runtime import parking

    if bool(numbers) == every:
        raise InvalidInput(f"give the numbers of the messages to {action}, or else --all")
    async with connected(nats_url) as bus:
        chosen = [parked async for parked in parking.parked_messages(bus) if every or parked.number in numbers]
        if missing := set(numbers) - {parked.number for parked in chosen}:
            raise NotFound(f"no parked message has the number {min(missing)}")
        for parked in chosen:
            await getattr(parking, action)(bus, parked)
    return len(chosen)


def register(app: typer.Typer) -> None:
    parked = typer.Typer(help="List, replay or drop messages that could not be processed.", no_args_is_help=True)
    parked.command("list")(list_parked)
    parked.command()(replay)
    parked.command()(drop)
    app.add_typer(parked, name="parked", rich_help_panel="Operating")
