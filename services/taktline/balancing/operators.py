"""The genetic algorithm's operators. Each yields a permutation of the tasks; `mark` is scratch space, by task."""

from taktline.balancing.line import Line
from taktline.search.kernel import Ints, Words, kernel
from taktline.search.random import below


@kernel
def two_point(mother: Ints, father: Ints, begin: int, end: int, child: Ints, mark: Ints) -> None:
    """The mother's genes, with those from `begin` to `end` in the father's order.

    With `end` at the last gene, this is the one-point crossover.
    """
    for index in range(len(mother)):
        child[index] = mother[index]
        mark[mother[index]] = begin <= index < end
    for task in father:
        if mark[task]:
            child[begin] = task
            begin += 1


@kernel
def partially_mapped(mother: Ints, father: Ints, begin: int, end: int, child: Ints, mark: Ints) -> None:
    """PMX: the father's genes from `begin` to `end`, swapped into place among the mother's."""
    for index in range(len(mother)):
        child[index] = mother[index]
        mark[mother[index]] = index
    for index in range(begin, end):
        wanted, displaced = father[index], child[index]
        child[mark[wanted]], child[index] = displaced, wanted
        mark[displaced], mark[wanted] = mark[wanted], index


@kernel
def repair(line: Line, genes: Ints, repaired: Ints, mark: Ints) -> None:
    """Keeps the order of `genes`, but holds each task back until its predecessors have gone."""
    for task in range(len(genes)):
        mark[task] = line.before_at[task + 1] - line.before_at[task] + 1
    count = released = 0
    for gene in genes:
        mark[gene] -= 1
        if mark[gene] == 0:
            repaired[count] = gene
            count += 1
        while released < count:
            task = repaired[released]
            released += 1
            for arc in range(line.after_at[task], line.after_at[task + 1]):
                mark[line.after[arc]] -= 1
                if mark[line.after[arc]] == 0:
                    repaired[count] = line.after[arc]
                    count += 1


@kernel
def insert(line: Line, genes: Ints, mark: Ints, random: Words) -> None:
    """Moves one task to a random place between its last predecessor and its first successor."""
    for index in range(len(genes)):
        mark[genes[index]] = index
    source = below(random, len(genes))
    task, first, last = genes[source], 0, len(genes) - 1
    for arc in range(line.before_at[task], line.before_at[task + 1]):
        first = max(first, mark[line.before[arc]] + 1)
    for arc in range(line.after_at[task], line.after_at[task + 1]):
        last = min(last, mark[line.after[arc]] - 1)
    target = first + below(random, last - first + 1)
    step = 1 if target > source else -1
    for index in range(source, target, step):
        genes[index] = genes[index + step]
    genes[target] = task
