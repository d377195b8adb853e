"""The level sequence: each kind's units spread evenly over its window."""

import numpy as np

from taktline.search.kernel import Ints
from taktline.sequencing.run import FIRST, LAST, Run


def level_order(run: Run) -> Ints:
    kinds = np.repeat(np.arange(len(run.quantity)), run.quantity)
    rank = np.arange(len(kinds)) - (np.cumsum(run.quantity) - run.quantity)[kinds]
    first, last = run.window[kinds, FIRST], run.window[kinds, LAST]
    return kinds[np.argsort(first + (last + 1 - first) * (rank + 0.5) / run.quantity[kinds], kind="stable")]
