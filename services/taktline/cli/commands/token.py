"""`taktline token`: keeps the file of hashed bearer tokens."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from taktline.cli.terminal import say, show_table, tell
from taktline.errors import Conflict, NotFound
from taktline.runtime.access import Caller, Role, digest, new_token, read_tokens, write_tokens

Name = Annotated[str, typer.Argument(metavar="NAME", help="Whose token it is.")]
File = Annotated[Path, typer.Option("--file", metavar="FILE", envvar="TAKTLINE_TOKENS_FILE", help="The tokens file.")]


def add(
    name: Name,
    file: File,
    role: Annotated[Literal["read", "order", "admin"], typer.Option(help="Each includes those before it.")],
    plant: Annotated[list[str], typer.Option(metavar="ID", help="A plant that it is for; repeat it, or give '*'.")],
) -> None:
    """Make a token and print it. Only its hash is kept."""
    callers = read_tokens(file) if file.exists() else {}
    if any(caller.name == name for caller in callers.values()):
        raise Conflict(f'{file}: there is a token named "{name}" already')
    token = new_token()
    write_tokens(file, callers | {digest(token): Caller(name, Role[role.upper()], tuple(plant))})
    say(token)
    tell("Keep it now: it cannot be shown again.")


def list_tokens(file: File) -> None:
    """List the tokens' names, roles and plants."""
    rows = ([caller.name, caller.role.name.lower(), ", ".join(caller.plants)] for caller in read_tokens(file).values())
    show_table("Tokens", ["Name", "Role", "Plants"], rows)


def remove(name: Name, file: File) -> None:
    """Revoke a token. The services notice without a restart."""
    callers = read_tokens(file)
    kept = {sha256: caller for sha256, caller in callers.items() if caller.name != name}
    if len(kept) == len(callers):
        raise NotFound(f'{file}: there is no token named "{name}"')
    write_tokens(file, kept)


def register(app: typer.Typer) -> None:
    token = typer.Typer(help="Add, list or remove bearer tokens.", no_args_is_help=True)
    token.command()(add)
    token.command("list")(list_tokens)
    token.command()(remove)
    app.add_typer(token, name="token", rich_help_panel="Operating")
