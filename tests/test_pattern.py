"""A shortening or puncturing pattern of one's own leaves out just those bits."""

import pickle

import numpy as np
import pytest

import polarsim as ps
from polarsim.codes.pattern import Pattern
from polarsim.construction.catalog import CONSTRUCTIONS, entropy_ebn0
from polarsim.construction.definitions import code_from_definition

SHORTENED, PUNCTURED = (7, 15, 23, 31), (0, 4, 16)


@pytest.mark.parametrize("precoder", [None, "1011011"])
@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_every_construction_meets_a_pattern(name, precoder):
    options = {"precoder": precoder, "shortened": SHORTENED, "punctured": PUNCTURED}
    code = ps.construct(name, 25, 9, list_size=4, **options)
    whole = ps.generator_matrix(code.mother)
    assert not whole[:, SHORTENED].any()
    assert np.array_equal(np.delete(whole, SHORTENED + PUNCTURED, 1), ps.generator_matrix(code))
    assert code_from_definition(code.definition()) == pickle.loads(pickle.dumps(code)) == code
    assert -2 < entropy_ebn0(code) < 5


def test_a_patterned_code_decodes_and_can_be_systematic():
    code = ps.construct("ga", 25, 9, crc=0xB, shortened=SHORTENED, punctured=PUNCTURED)
    payloads = np.random.default_rng(0).integers(2, size=(32, 9))
    systematic = ps.SystematicCode(code)
    assert np.array_equal(systematic.encode(payloads)[:, systematic.positions], payloads)
    for each in (code, systematic):
        llr = 1.0 - 2.0 * each.encode(payloads)
        assert np.array_equal(ps.SCLDecoder(each, 1).decode(llr), payloads)


def test_the_erased_indices_are_those_that_the_bits_sent_cannot_tell():
    """u_i has no signal if its row of F^⊗n, on the bits sent, is a sum of later rows."""
    random = np.random.default_rng(0)
    rows = ps.generator_matrix(ps.PolarCode(16, range(16)))
    for count in range(1, 12):
        punctured = tuple(random.permutation(16)[:count].tolist())
        sums, erased = {0}, []
        for index in reversed(range(16)):
            row = int("".join(map(str, np.delete(rows[index], punctured))), 2)
            erased += [index] * (row in sums)
            sums |= {row ^ other for other in sums}
        assert Pattern(16, 1, (), punctured).erased == tuple(erased[::-1])


@pytest.mark.parametrize(("first", "dynamic"), [(3, {7: [3]}), (2, {3: [2], 7: [2]})])
def test_dynamic_frozen_bits_may_make_any_bit_zero(first, dynamic):
    mother = ps.PolarCode(8, [first, 5, 6], dynamic_frozen=dynamic)  # x3 = u3 + u7
    code = ps.PatternCode(mother, shortened=[3])
    assert code.mother == mother and code_from_definition(code.definition()) == code


def test_the_pattern_of_5g_gives_the_code_of_5g():
    assert ps.construct("5g", 6, 3, shortened=[6, 7]) == ps.construct("5g", 6, 3)


@pytest.mark.parametrize(
    ("unsent", "cause"),
    [
        ({"shortened": [5]}, "bit 5 cannot be shortened.*freeze all of 5, 7"),
        ({"punctured": [4, 5, 6, 7, 0]}, "must freeze index 4"),
        ({"shortened": [7], "punctured": [7]}, "both shortened and punctured"),
        ({"shortened": [8]}, "from 0 to 7"),
        ({"punctured": range(6)}, "sends 2 bits, but the code needs 3"),
        ({}, "at least one"),
    ],
)
def test_a_pattern_that_would_give_another_code_is_refused(unsent, cause):
    with pytest.raises(ValueError, match=cause):
        ps.PatternCode(ps.PolarCode(8, [4, 5, 6]), **unsent)


def test_a_pattern_that_no_construction_can_meet_is_refused():
    for options, cause in [
        ({"shortened": [7]}, "N plus the 1 bits.*power of two"),
        ({"shortened": [0, 7]}, "leaves too few"),
        ({"shortened": [3, 7], "rate_matching": "shorten"}, "give one"),
        ({"punctured": [6, 7], "systematic": True}, "which is punctured"),
    ]:
        with pytest.raises(ValueError, match=cause):
            ps.construct("pw", 6, 3, **options)
