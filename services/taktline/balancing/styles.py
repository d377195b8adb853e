"""Draws the styles of tree search to try. No one style suits all lines, so they vary, and a winner is kept on."""

import math
import random
from dataclasses import fields, replace

from taktline.balancing.tree import Style


def _between(generator: random.Random, low: float, high: float) -> float:
    return math.exp(generator.uniform(math.log(low), math.log(high)))


def draw_style(generator: random.Random, winner: Style | None, *, may_reverse: bool) -> Style:
    style = Style(
        backward=may_reverse and generator.random() < 0.5,
        dives=generator.choice((0, 0, 0, 3, 6, 12, 12, 24)),
        nodes=round(_between(generator, 20, 2000)),
        noise=_between(generator, 0.05, 1.5),
        peak=generator.choice((0.0, 0.0, 0.3, 1.0, 3.0)),
        pace=_between(generator, 0.05, 3),
        patience=_between(generator, 0.3, 10),
        long=_between(generator, 0.005, 3),
        early=_between(generator, 0.01, 1.5),
        sided=_between(generator, 0.003, 0.3),
        packing=generator.choice((0.0, 0.02, 0.2, 1.0)),
        by_length=generator.triangular(0, 1, 0.1),
    )
    if winner is None or generator.random() < 0.5:
        return style
    return replace(style, **{f.name: getattr(winner, f.name) for f in fields(Style) if generator.random() < 0.8})
