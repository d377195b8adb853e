"""How much memory this process has needed."""

import re
from pathlib import Path


def peak_megabytes() -> float:
    """Its own peak. The figure from getrusage would start at the peak of the process that started this one."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) * 1024 / 1e6
