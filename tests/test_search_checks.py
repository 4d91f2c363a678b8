"""Checks are chosen against light words and prefixes, as a count of everything would have it."""

import itertools

import numpy as np
import pytest
from briefs import BRIEF, brief_of, kind_of, work

import polarsim as ps
from polarsim.codes.transform import polar_transform
from polarsim.search.constraints.exchange import Exchanger
from polarsim.search.constraints.parity import best_parity
from polarsim.search.constraints.prefixes import against_prefixes
from polarsim.search.constraints.recipes import recipes
from polarsim.search.constraints.system import System
from polarsim.search.constraints.words import Lister
from polarsim.search.model import info_mask
from polarsim.search.profiles import with_flips

PLAN = BRIEF.plan(kind_of("dynamic"))
MASK = info_mask(ps.construct("ebch", 64, 32))
RECIPES = recipes(BRIEF, kind_of("dynamic"), MASK, 4.0, np.random.default_rng(0))
DRAWN, *OTHERS = (System.of(recipe(MASK), PLAN).code for recipe in itertools.islice(RECIPES, 10))


def holds(larger, smaller):
    return not (ps.generator_matrix(smaller) @ ps.parity_check_matrix(larger).T % 2).any()


def light_bound(code):
    return ps.union_bound(ps.weight_spectrum(code, 12), code.rate, 4.0)


@pytest.mark.parametrize(("count", "size"), [(200, 9), (5, 9), (40, 1), (7, 0), (0, 4)])
def test_a_parity_of_few_bits_is_the_best_of_all(count, size):
    random = np.random.default_rng(count)
    words, own = random.integers(2, size=(count, size), dtype=np.uint8), random.random(count) < 0.5
    dangers, start = random.integers(1, 100, count), np.zeros(size, np.uint8)

    def danger(parity):
        return dangers[words.astype(int) @ np.array(parity, int) % 2 == own].sum()

    found = best_parity(words, own.astype(np.uint8), dangers, start, 1, random)
    assert danger(found) == min(map(danger, itertools.product((0, 1), repeat=size)))


def test_a_parity_of_many_bits_removes_the_few_words_that_matter():
    random = np.random.default_rng(0)
    words = random.integers(2, size=(3000, 81), dtype=np.uint8)
    dangers = np.where(np.arange(3000) % 50, 1, 10**4)
    found = best_parity(words[:, 1:], words[:, 0], dangers, np.zeros(80, np.uint8), 1, random)
    assert (words[::50, 1:] @ found % 2 != words[::50, 0]).all()


@pytest.mark.parametrize("length", [32, 27])
def test_the_listed_words_are_all_the_light_ones(length):
    code = ps.construct("random-dynamic", length, 12, rate_matching="shorten")
    lister = Lister(code, 2**14, work())
    words = lister.words(code)
    every = code.encode(list(itertools.product((0, 1), repeat=12)))[1:]
    listed = polar_transform(words.inputs.T.copy()).T[:, code.blocks[0].sources]
    assert 0 < len(listed) == (every.sum(axis=1) <= lister.limit).sum()
    assert {*map(bytes, listed)} <= {*map(bytes, every)}
    assert listed.sum(axis=1).tolist() == words.weights.tolist()


def test_a_check_that_is_taken_out_and_put_back_changes_nothing():
    system, random = System.of(DRAWN, PLAN), np.random.default_rng(0)
    assert system.code == DRAWN
    for index in np.flatnonzero(system.rows.any(axis=1))[::5]:
        larger = system.without(index, random)
        assert (larger.code.dimension, holds(larger.code, DRAWN)) == (33, True)
        assert larger.with_check(index, system.rows[index]).code == DRAWN


@pytest.mark.parametrize("family", ["pac", "dynamic", "polar"])
def test_a_recipe_makes_a_subcode_of_a_smaller_set(family):
    recipe = next(recipes(BRIEF, kind_of(family), MASK, 3.0, np.random.default_rng(0)))
    larger = recipe(with_flips(MASK, 1, 24, 48))
    assert holds(larger, recipe(MASK))
    assert holds(larger, smaller := recipe(with_flips(MASK, 1, 31, 47)))
    assert not holds(smaller, larger)
    if family == "dynamic":
        assert holds(System.of(smaller, PLAN).code, smaller)


def test_no_exchange_makes_the_light_words_worse_and_some_help():
    system = System.of(DRAWN, PLAN)
    exchanger = Exchanger(system, 1.25, work(), np.random.default_rng(0))
    bounds = [light_bound(DRAWN)]
    for _ in range(12):
        system = exchanger.improved(system, 1)
        bounds.append(light_bound(system.code))
    assert all(after <= 1.01 * before for before, after in itertools.pairwise(bounds))
    assert bounds[-1] < 0.9 * bounds[0]


def test_checks_chosen_against_prefixes_beat_many_random_ones():
    chosen = against_prefixes(PLAN, MASK, ~MASK, 1.25, work(), np.random.default_rng(0)).code
    assert chosen.info_set == DRAWN.info_set
    assert light_bound(chosen) < min(map(light_bound, [DRAWN, *OTHERS]))


def test_checks_leave_shortened_bits_at_zero():
    brief = brief_of(27, 12, rate_matching="shorten")
    code, plan = ps.construct("ga", 27, 12, rate_matching="shorten"), brief.plan(brief.kinds()[0])
    dynamic, random = ~np.isin(np.arange(32), plan.barred), np.random.default_rng(0)
    system = against_prefixes(plan, info_mask(code), dynamic, 1.0, work(), random)
    system = Exchanger(system, 1.0, work(), random).improved(system, 4)
    assert system.rows.any()
    assert not system.rows[list(plan.shortened)].any()
