"""The rules by which a tree search leaves branches out, and its count of them."""

from dataclasses import dataclass

from taktline.errors import InvalidInput

MOST_MEGABYTES = 16_384

# Places in a tree's `counts`.
DEPTH, EXPLORED, PRUNED = range(3)


@dataclass(frozen=True)
class Pruning:
    """The parameters of method `branch-and-bound`. None of them changes the optimum."""

    bounds: bool = True
    symmetry: bool = True
    dominance: bool = True
    memory_mb: int = 200

    def __post_init__(self) -> None:
        if not 0 <= self.memory_mb <= MOST_MEGABYTES:
            raise InvalidInput(f"parameters.memory_mb: {self.memory_mb} is not from 0 to {MOST_MEGABYTES}")
