"""The parameters of the sequencing methods."""

from dataclasses import dataclass

from taktline.errors import InvalidInput

RELAXATIONS = ("stations", "recursion")
LARGEST_GROUP = 4


@dataclass(frozen=True)
class Settings:
    # Stop once the cost is within this share of its bound.
    gap: float = 0.0
    # The rest are for method "lagrangian".
    relaxation: str = RELAXATIONS[0]
    # How many stations share one copy of the sequence.
    group: int = 1
    # Into how many stretches of equal prices the slots are cut. 0 chooses by the length of the run.
    periods: int = 0
    # After how many iterations without a better bound the step is halved.
    patience: int = 100

    def __post_init__(self) -> None:
        rules = {
            "gap": (0 <= self.gap < 1, "from 0 to below 1"),
            "relaxation": (self.relaxation in RELAXATIONS, " or ".join(RELAXATIONS)),
            "group": (1 <= self.group <= LARGEST_GROUP, f"from 1 to {LARGEST_GROUP}"),
            "periods": (self.periods >= 0, "0 or more"),
            "patience": (self.patience >= 1, "1 or more"),
        }
        faults = [
            f"parameters.{name}: {getattr(self, name)} is not {wanted}"
            for name, (holds, wanted) in rules.items()
            if not holds
        ]
        if faults:
            raise InvalidInput(*faults)
