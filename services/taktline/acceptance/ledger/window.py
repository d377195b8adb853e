"""How long a single order waits for others."""

import math

# The window closes to no less than this share, so that orders sent together are still decided together.
LEAST_SHARE = 1 / 16


class Window:
    """A caller that sends one order after the other waits for nobody, so each wait in vain halves the next.

    The whole window is back as soon as orders have company, or pause for as long as it lasts.
    """

    def __init__(self, seconds: float) -> None:
        self._whole = self._next = seconds
        self._answered = -math.inf

    def seconds_for(self, received: float) -> float:
        """For the first order of a batch. One that came while the last was being decided has another caller."""
        if not 0 <= received - self._answered < self._whole:
            self._next = self._whole
        return self._next

    def note(self, orders: int, answered: float) -> None:
        """Takes the size of the batch that was gathered."""
        self._next = max(self._next / 2, self._whole * LEAST_SHARE) if orders == 1 else self._whole
        self._answered = answered
