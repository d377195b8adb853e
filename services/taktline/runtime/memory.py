"""Giving freed memory back to the system."""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_memory() -> None:
    """glibc keeps what each thread has freed, so a process would otherwise stay as large as its largest searches."""
    if _trim:
        _trim(0)
