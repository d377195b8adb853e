"""Giving freed memory back to the system."""

import ctypes

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def release_memory() -> None:
    """glibc keeps what each thread has freed, so a service would otherwise stay as large as its largest searches."""
    if _trim:
        _trim(0)
