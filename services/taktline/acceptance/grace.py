"""Time beyond the limit, for the steps that every result needs."""

import threading
import time

from taktline.search.budget import Budget

# These are CPU seconds, so that a busy machine cuts no ordinary batch short.
AFTER_LIMIT = 0.5
AFTER_CANCEL = 0.1


class Grace:
    """Lets a step finish whatever the time limit, unless the step is a long one."""

    def __init__(self, budget: Budget, cancel: threading.Event) -> None:
        self._budget, self._cancel, self._began = budget, cancel, time.thread_time()

    def anew(self) -> "Grace":
        """The same for a step that begins now, on this thread."""
        return Grace(self._budget, self._cancel)

    def over(self) -> bool:
        if self._cancel.is_set():
            return time.thread_time() - self._began >= AFTER_CANCEL
        return self._budget.elapsed() >= self._budget.seconds and time.thread_time() - self._began >= AFTER_LIMIT
