"""Hot loops, compiled by numba. They release the GIL, so threads run them side by side."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, event
from numpy.typing import NDArray

from taktline.search.kernel_cache import KernelCache
from taktline.search.kernel_compiler import Dispatcher, InnerCompiler

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]

F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F, *, inner: bool = False, **options: Any) -> F:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "boundscheck": None}
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": inner, "_nrt": False}
    dispatcher = Dispatcher(function, {}, options, InnerCompiler if inner else compiler.Compiler)
    # An inner kernel's code is cached inside its callers.
    dispatcher._cache = caching.NullCache() if inner else KernelCache(function)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compiles a function that neither creates nor returns an array.

    It counts no references, which would cost two atomic operations for each array of a tuple at each call.
    """
    return _compiled(function)


def inner_kernel(function: F) -> F:
    """Like `kernel`, for a function that only other kernels call. It is always inlined.

    It has no Python entry point and no machine code of its own, which are most of a small function's compile time.
    """
    return _compiled(function, inner=True, forceinline=True)


def shared_kernel(function: F) -> F:
    """Like `inner_kernel`, for a function that is called from too many places to be inlined in all."""
    return _compiled(function, inner=True)


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, _: object) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once if a kernel used inside the block is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(notify)):
        yield
