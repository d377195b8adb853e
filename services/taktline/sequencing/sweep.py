"""Copies of a problem with one quantity scaled, to see how the best sequence responds."""

import math
from dataclasses import dataclass

from taktline.errors import InvalidInput, did_you_mean
from taktline.v1.sequencing_pb2 import SequenceProblem

# The list and the field that each quantity stands for.
QUANTITIES = {
    "station-length": ("stations", "length"),
    "launch-interval": ("", "launch_interval"),
    "utility-cost": ("stations", "utility_cost"),
    "idle-cost": ("stations", "idle_cost"),
    "earliness-cost": ("lots", "earliness_cost"),
    "tardiness-cost": ("lots", "tardiness_cost"),
}
MOST_POINTS = 100
LIKELY_FACTOR = 3


@dataclass(frozen=True)
class Sweep:
    quantity: str
    factors: tuple[float, ...]

    def scaled(self, problem: SequenceProblem, factor: float) -> SequenceProblem:
        """Longer stations also make the line longer."""
        copy = SequenceProblem()
        copy.CopyFrom(problem)
        rows, field = QUANTITIES[self.quantity]
        for row in getattr(copy, rows) if rows else [copy]:
            setattr(row, field, getattr(row, field) * factor)
        if field == "length":
            copy.line_time *= factor
            for station in copy.stations:
                if station.HasField("arrival"):
                    station.arrival *= factor
        return copy

    def doubt(self, problem: SequenceProblem) -> str:
        """Why the sweep may not be what was meant, or nothing."""
        if self.scaled(problem, 2) == problem:
            return f"Every {self.quantity} is 0 in this problem, so no factor changes it."
        if min(self.factors) > LIKELY_FACTOR and not self.quantity.endswith("-cost"):
            return f"FROM and TO multiply the {self.quantity}, and do not replace it: 0.9:1.1 is 10% either way."
        return ""


def read_sweep(text: str) -> Sweep:
    """Reads QUANTITY=FROM:TO:POINTS, where FROM and TO are factors."""
    name, _, steps = text.partition("=")
    quantity = name.strip().replace("_", "-")
    if quantity not in QUANTITIES:
        raise InvalidInput(f'--sweep: "{name}" is not one of {", ".join(QUANTITIES)}{did_you_mean(name, QUANTITIES)}')
    try:
        first, last, count = steps.split(":")
        low, high, points = float(first), float(last), int(count)
    except ValueError:
        raise InvalidInput(f'--sweep: "{steps}" is not FROM:TO:POINTS, such as 0.8:1.2:5') from None
    is_cost = quantity.endswith("-cost")
    if not all(math.isfinite(factor) and (factor > 0 or (is_cost and factor == 0)) for factor in (low, high)):
        raise InvalidInput(
            f"--sweep: the factors of {quantity} must be finite and {'0 or more' if is_cost else 'above 0'}"
        )
    if not 1 <= points <= MOST_POINTS:
        raise InvalidInput(f"--sweep: {points} points are not from 1 to {MOST_POINTS}")
    return Sweep(quantity, tuple(float(f"{low + (high - low) * n / max(1, points - 1):.12g}") for n in range(points)))
