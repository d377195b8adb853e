"""The errors that Taktline raises on purpose. Each says what is wrong and where."""

from collections.abc import Iterable
from difflib import get_close_matches


class TaktlineError(Exception):
    """An error whose message is meant for the user."""


class InvalidInput(TaktlineError, ValueError):
    """Input that breaks a rule. Each of `faults` names a place and a cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults

    def within(self, place: str) -> "InvalidInput":
        """The same faults, with a file or field named in front of each."""
        return InvalidInput(*(f"{place}, {fault}" for fault in self.faults))


class NotFound(TaktlineError):
    """A plant, order or day that does not exist."""


class Conflict(TaktlineError):
    """A request that is valid but does not fit the present state, and changed nothing."""


class Outdated(Conflict):
    """A write that expected a revision which is no longer the latest."""


class NoSolution(TaktlineError):
    """A valid problem for which no result exists or was found. Trying again will not help."""


class BrokenRule(NoSolution):
    """A result that breaks a rule of its problem."""


class Unavailable(TaktlineError):
    """Something needed cannot be reached now. Trying again is safe."""


class Overloaded(Unavailable):
    """A service with no room for more work."""


class ServiceFault(TaktlineError):
    """A fault in a service, not in the request. Unlike an outage, it will not pass by itself."""


class Unauthenticated(TaktlineError):
    """A missing or unknown token."""


class Forbidden(TaktlineError):
    """A token without the role or the plant."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: '; did you mean "katan"?', or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f'; did you mean "{by_folded[close[0]]}"?' if close else ""
