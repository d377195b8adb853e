"""`taktline backup` and `taktline restore`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli.options import RunningNats
from taktline.cli.terminal import say
from taktline.errors import InvalidInput

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a zip file.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Use the data of a stopped `taktline up`.")]


def backup(file: File, nats_url: RunningNats = None, data: Data = None) -> None:
    """Copy everything that Taktline stores into one file. The services may be running."""
    from taktline.cli.store import connected
    from taktline.runtime.backup import back_up

    if data and not (data / "nats").is_dir():
        raise InvalidInput(f"--data: {data} holds no data of `taktline up`")

    async def run() -> int:
        async with connected(nats_url, data) as bus:
            return await back_up(bus, file)

    say(f"Wrote {asyncio.run(run()):,} messages to {file}")


def restore(file: File, nats_url: RunningNats = None, data: Data = None) -> None:
    """Fill an empty NATS from a backup. Start the services afterwards."""
    from taktline.cli.store import connected
    from taktline.runtime import backup

    async def run() -> int:
        async with connected(nats_url, data) as bus:
            return await backup.restore(bus, file)

    say(f"Restored {asyncio.run(run()):,} messages from {file}")


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Operating")(backup)
    app.command(rich_help_panel="Operating")(restore)
