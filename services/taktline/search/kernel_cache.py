"""Where compiled kernels are kept between runs.

Numba's own cache notices a change only in the file of the function itself, so a kernel could keep
an old copy of one that it calls. Here the key covers every Taktline module that the file imports.
It holds no path, so a cache filled while an image is built serves any later location.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^from taktline\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# These hold no code or constant that a kernel could take in.
NEVER_COMPILED = ("v1", "errors", "plant", "search.budget", "search.summary", "search.parameters")


@cache
def cache_folder() -> Path:
    """`NUMBA_CACHE_DIR`, or else the first writable of the package, the user's cache and a temporary folder."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    for folder in (PACKAGE / "__pycache__" / "kernels", user_cache / "taktline" / "kernels"):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    temporary = tempfile.mkdtemp(prefix="taktline-kernels-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return Path(temporary)


@cache
def _imported_files(file: Path) -> list[Path]:
    modules = []
    for module, names in IMPORT.findall(file.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    files = [PACKAGE / f"{m.replace('.', '/')}.py" for m in modules if not m.startswith(NEVER_COMPILED)]
    return [file for file in files if file.is_file()]


@cache
def _fingerprint(file: Path) -> str:
    files = [file]
    for found in files:
        files += [other for other in dict.fromkeys(_imported_files(found)) if other not in files]
    return hashlib.sha256(b"".join(found.read_bytes() for found in files)).hexdigest()[:16]


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._function = function

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder() / f"{self._function.__module__}-{self.get_source_stamp()}")

    def get_source_stamp(self) -> str:
        return _fingerprint(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Store(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """One kernel's cache. A folder that cannot be written costs time, and nothing else."""

    _impl_class = _Store

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own would first import the whole compiler and SciPy, which take 50 MB and half a second."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
