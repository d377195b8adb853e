"""`taktline serve`: one service, as a container runs it."""

import inspect
from dataclasses import fields
from typing import Annotated

import typer

from taktline.errors import InvalidInput, did_you_mean
from taktline.runtime.settings import SERVICES, Settings, flag, load_settings


def serve(service: str, **flags: str | None) -> None:
    """Run one service. Each flag is also a variable: --nats-url is TAKTLINE_NATS_URL.

    The secrets TAKTLINE_NATS_PASSWORD and TAKTLINE_TOKEN have no flag, because others can read a command line.
    """
    if service not in SERVICES:
        raise InvalidInput(f'"{service}" is not one of {", ".join(SERVICES)}{did_you_mean(service, SERVICES)}')
    settings = load_settings(flags)

    from taktline.runtime import serving

    serving.serve(service, settings)


def register(app: typer.Typer) -> None:
    # Typer reads the flags from the signature, so it is given one with a flag for each setting.
    kinds = {"service": Annotated[str, typer.Argument(help=", ".join(SERVICES))]}
    parameters = [inspect.Parameter("service", inspect.Parameter.KEYWORD_ONLY, annotation=kinds["service"])]
    for setting in (setting for setting in fields(Settings) if not setting.metadata["secret"]):
        default = "" if setting.default in (None, "") else f" Default: {setting.default}."
        option = typer.Option(flag(setting.name), help=setting.metadata["meaning"] + default, metavar="VALUE")
        kinds[setting.name] = Annotated[str | None, option]
        parameters.append(parameters[0].replace(name=setting.name, default=None, annotation=kinds[setting.name]))
    serve.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    serve.__annotations__ = kinds
    app.command(rich_help_panel="Operating")(serve)
