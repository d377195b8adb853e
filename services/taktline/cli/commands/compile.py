"""`taktline compile`: fills the kernel cache ahead of the first use."""

import gc
import importlib

import typer

from taktline.cli.terminal import say

# The slowest first, so that the cores finish together.
SOLVERS = ("balancing", "scheduling", "sequencing", "acceptance")


def _warm_up(solver: str) -> None:
    # The compiler makes millions of objects that stay, and looking through them again takes a tenth of its time.
    gc.set_threshold(100_000)
    importlib.import_module(f"taktline.{solver}.solve").warm_up()


def compile_kernels() -> None:
    """Compile the solvers now, so that no later run waits for it. NUMBA_CACHE_DIR says where to keep them."""
    from concurrent.futures import ProcessPoolExecutor

    from taktline.search.budget import usable_cores

    with ProcessPoolExecutor(min(len(SOLVERS), usable_cores())) as pool:
        for solver, _ in zip(SOLVERS, pool.map(_warm_up, SOLVERS), strict=True):
            say(f"{solver} is compiled")


def register(app: typer.Typer) -> None:
    app.command("compile", rich_help_panel="Operating")(compile_kernels)
