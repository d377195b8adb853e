"""Gathers the commands, and turns errors into messages and exit statuses."""

import importlib
import os
import pkgutil
import signal
import sys

import typer

from taktline.cli import commands
from taktline.cli.terminal import tell
from taktline.errors import NoSolution, ServiceFault, TaktlineError, Unavailable


def build_app(only: str = "") -> typer.Typer:
    """All commands, or just the module named `only` if there is one, which starts faster."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def taktline() -> None:
        """Plans a make-to-order assembly plant: orders in, a checked production plan out.

        Exit status: 0 a result, 1 none exists or was found, 2 bad input or use.
        """

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main() -> None:
    # Children and temporary folders are then cleared away, as after Ctrl-C.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The solvers bring their own threads. Those of numpy's libraries would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        build_app(sys.argv[1] if sys.argv[1:] else "")(prog_name="taktline")
    except TaktlineError as error:
        tell(str(error))
        sys.exit(1 if isinstance(error, NoSolution | Unavailable | ServiceFault) else 2)
    except OSError as error:
        tell(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(2)
