"""The tree searches by themselves, from a poor schedule, with no local search to cover for them."""

import numpy as np
import pytest

from benchmarks.large_shops import large_shop
from taktline.scheduling.bounds import lower_bound
from taktline.scheduling.dedicated_tree import DedicatedTree
from taktline.scheduling.draft import objective_of
from taktline.scheduling.general_tree import GeneralTree
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.parallel_tree import ParallelTree
from taktline.scheduling.problem import read_shop
from taktline.scheduling.pruning import EXPLORED, Pruning
from taktline.scheduling.shop import Lists
from taktline.scheduling.traits import home_machines, is_dedicated, is_parallel
from tests.scheduling.shops import KINDS, OBJECTIVES, dedicated_shop, mixed_shop, parallel_shop, solved_shop

SEEDS = range(12)
ALL_RULES = Pruning(memory_mb=1)
RULES_OFF = {
    "bounds": Pruning(bounds=False, memory_mb=1),
    "symmetry": Pruning(symmetry=False, memory_mb=1),
    "dominance": Pruning(dominance=False),
    "memory": Pruning(memory_mb=0),
}


def exhaust(kind, shop, pruning=ALL_RULES, nodes=5_000):
    """Runs a tree to its end. Returns the optimum, the bound after each slice, and the nodes explored."""
    poor = Lists(np.arange(len(shop.jobs.due)), np.arange(len(shop.job)), home_machines(shop))
    incumbent, tree, bounds = Incumbent(shop, poor, objective_of(shop, poor), 0.0), kind(shop, pruning), [0.0]
    while not incumbent.is_proved():
        tree.step(incumbent, nodes)
        bounds.append(incumbent.bound)
    assert objective_of(shop, incumbent.lists) == pytest.approx(incumbent.objective)
    return incumbent.objective, bounds, tree.counts[EXPLORED]


def trees_for(shop):
    return [GeneralTree, *[DedicatedTree] * is_dedicated(shop), *[ParallelTree] * is_parallel(shop)]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_tree_finds_the_brute_force_optimum_and_no_open_bound_exceeds_it(kind, objective):
    for seed in SEEDS:
        shop, optimum = solved_shop(kind, objective, seed)
        for tree in trees_for(shop):
            found, bounds, _ = exhaust(tree, shop, nodes=20)
            assert found == pytest.approx(optimum), (seed, tree)
            assert max(bounds) <= optimum * (1 + 1e-8) + 1e-8, (seed, tree)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_first_bound_never_exceeds_the_optimum(kind, objective):
    for seed in SEEDS:
        shop, optimum = solved_shop(kind, objective, seed)
        assert lower_bound(shop, known=optimum + 5) <= optimum * (1 + 1e-9) + 1e-9, seed


@pytest.mark.parametrize("rule", RULES_OFF)
@pytest.mark.parametrize("kind", KINDS)
def test_switching_a_rule_off_leaves_the_optimum_unchanged(kind, rule):
    for objective in ("makespan", "blend"):
        for seed in SEEDS:
            shop, optimum = solved_shop(kind, objective, seed)
            for tree in trees_for(shop):
                assert exhaust(tree, shop, RULES_OFF[rule])[0] == pytest.approx(optimum), (objective, seed, tree)


@pytest.mark.parametrize(
    ("tree", "problem"),
    [(GeneralTree, mixed_shop(5, jobs=6)), (ParallelTree, parallel_shop(1, jobs=5, types=5))],
    ids=["general", "parallel"],
)
def test_a_tree_that_is_stopped_halfway_has_raised_the_bound(tree, problem):
    optimum, bounds, _ = exhaust(tree, read_shop(problem), nodes=20)
    assert 0.7 * optimum < bounds[len(bounds) // 2] < optimum


def test_a_table_that_follows_real_setups_leaves_few_nodes():
    shop = read_shop(large_shop("dedicated", jobs=12, machines=3))
    tabled, plain = (exhaust(DedicatedTree, shop, Pruning(dominance=False, memory_mb=mb)) for mb in (1, 0))
    assert tabled[0] == pytest.approx(plain[0])
    assert tabled[2] < plain[2] / 15


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_the_parallel_tree_agrees_with_the_general_one_beyond_brute_force(machines):
    for seed in SEEDS:
        shop = read_shop(parallel_shop(seed, jobs=5, machines=machines, types=5))
        assert exhaust(ParallelTree, shop)[0] == pytest.approx(exhaust(GeneralTree, shop)[0]), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_pruning_agrees_with_plain_enumeration_of_eight_dedicated_jobs(objective):
    for seed in range(4):
        shop = read_shop(dedicated_shop(seed, objective, jobs=8, machines=3))
        plain = Pruning(bounds=False, symmetry=False, dominance=False)
        assert exhaust(DedicatedTree, shop)[0] == pytest.approx(exhaust(DedicatedTree, shop, plain)[0]), seed


@pytest.mark.parametrize("rule", RULES_OFF)
@pytest.mark.parametrize(
    ("tree", "build"),
    [(DedicatedTree, lambda seed: dedicated_shop(seed, jobs=7)), (GeneralTree, lambda seed: mixed_shop(seed, jobs=4))],
)
def test_each_rule_saves_nodes(tree, build, rule):
    shops = [read_shop(build(seed)) for seed in range(20)] + [read_shop(parallel_shop(1))] * (tree is GeneralTree)
    with_rule, without = (sum(exhaust(tree, s, rules)[2] for s in shops) for rules in (ALL_RULES, RULES_OFF[rule]))
    assert with_rule < without
