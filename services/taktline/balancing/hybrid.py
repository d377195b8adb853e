"""Method `hybrid`."""

from taktline.balancing import genetic
from taktline.balancing.goals import Goal
from taktline.search.budget import Budget

run = genetic.run


def exercise(goal: Goal, budget: Budget) -> None:
    population = genetic.Population(goal, budget, genetic.Settings(), 0)
    population.advance(5.0)
    population.advance(5.0)
