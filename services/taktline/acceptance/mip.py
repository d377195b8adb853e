"""The default method."""

from collections.abc import Callable

from taktline.acceptance.draft import Draft
from taktline.acceptance.greedy import Appraisal
from taktline.search.budget import Budget


def search(
    draft: Draft, appraisal: Appraisal, budget: Budget, good_enough: Callable[[Draft, float], bool]
) -> tuple[Draft, float]:
    """Improves a draft. Returns the best one, and a bound on the gain."""
    draft.polish(appraisal.wanted.nonzero()[0], budget)
    return draft, appraisal.bound
