"""Every code is a value: it survives JSON and pickle, and a faulty definition is refused."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layer_samples import FAMILIES, random_matched, random_mother

from polarsim.codes.polar import PolarCode
from polarsim.codes.rate_matching import METHODS, RateMatchedCode
from polarsim.codes.systematic import SystematicCode
from polarsim.construction.definitions import code_from_definition
from polarsim.construction.nr import NRCode


def sample_codes():
    rng = np.random.default_rng(7)
    codes = [random_mother(rng, family, 32, 12) for family in FAMILIES]
    codes += [random_matched(rng, family, method) for family in FAMILIES for method in METHODS]
    codes += [SystematicCode(code) for code in codes[::5]]
    codes += [NRCode("pdcch", 40, 108, rnti=rnti) for rnti in (0, 1)]
    return [*codes, NRCode("pucch", 40, 108), NRCode("pucch", 361, 1089), NRCode("pbch")]


CODES = sample_codes()
POLAR = {"n": 8, "info_set": [3, 5, 6, 7]}


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.label)
def test_a_code_survives_json_and_pickle(code):
    bits = np.random.default_rng(8).integers(0, 2, (4, code.dimension))
    words = code.encode(bits)
    read = code_from_definition(json.loads(json.dumps(code.definition())), "Mine")
    unpickled = pickle.loads(pickle.dumps(code))
    assert (read.name, unpickled.name) == ("Mine", code.name)
    for copy in (read, unpickled):
        assert (copy, hash(copy), copy.definition()) == (code, hash(code), code.definition())
        assert np.array_equal(copy.encode(bits), words)


def test_every_code_has_the_information_set_of_its_mother():
    mother = PolarCode(8, [3, 4, 5])
    shortened = RateMatchedCode(mother, 6, "shorten")
    assert shortened.info_set == SystematicCode(shortened).info_set == (3, 4, 5)
    assert len(NRCode("pbch").info_set) == 32 + 24


def test_a_crc_is_doubted_only_where_no_k_confirms_its_degree(recwarn):
    assert code_from_definition(POLAR | {"crc": "0x7", "k": 2}).crc == 0x7
    assert not recwarn
    with pytest.warns(UserWarning, match="0x107"):
        code_from_definition(POLAR | {"crc": "0x7"})


def test_codes_are_immutable_and_different_ones_differ():
    assert len(set(CODES)) == len(CODES)
    for code in CODES:
        with pytest.raises(AttributeError):
            code.length = 4


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ([3, 5], "must be a mapping"),
        ({"n": 8}, "needs the key 'info_set'"),
        (POLAR | {"type": "ldpc"}, "unknown type 'ldpc'"),
        (POLAR | {"precodr": "1011"}, "did you mean 'precoder'"),
        (POLAR | {"CRC": "crc6"}, "lower case"),
        (POLAR | {"k": 3}, "k is 3, but the other keys make it 4"),
        (POLAR | {"n": "8"}, "length N must be a whole number"),
        (POLAR | {"info_set": [3, True]}, "each index of info_set"),
        (POLAR | {"dynamic_frozen": [[4, [3]]]}, "must map indices"),
        (POLAR | {"dynamic_frozen": {"u4": [3]}}, "must map indices"),
        (POLAR | {"dynamic_frozen": {"4": [3], "04": [1]}}, "index 4 twice"),
        (POLAR | {"dynamic_frozen": {"4": [5]}}, "only earlier bits"),
        (POLAR | {"precoder": {}}, "precoder must be"),
        ({"type": "systematic", "n": 9, "code": POLAR}, "n is 9"),
        ({"type": "systematic", "code": NRCode("pbch").definition()}, "'polar' or 'rate-matched'"),
        ({"type": "rate-matched", "n": 6, "method": None, "mother": POLAR}, "key 'method'"),
        ({"type": "rate-matched", "n": 6, "method": "shorten", "mother": POLAR}, "must freeze"),
        ({"type": "nr", "channel": "pucch", "k": 5, "n": 108}, "from 12 to 1706"),
    ],
)
def test_a_faulty_definition_is_refused_with_its_fault(definition, message):
    with pytest.raises(ValueError, match=f"bad code definition: .*{message}"):
        code_from_definition(definition)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 70) | st.integers() | st.floats() | st.text(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text("0123x"), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.filterwarnings("ignore:crc .* is taken as")
@settings(max_examples=150)
@given(st.sampled_from(CODES), st.data(), JSON)
def test_any_edit_gives_a_working_code_or_a_refusal(code, data, value):
    edited = part = code.definition()
    key = data.draw(st.sampled_from(sorted(part)))
    while isinstance(part[key], dict) and part[key] and data.draw(st.booleans()):
        part = part[key]
        key = data.draw(st.sampled_from(sorted(part)))
    part[key] = value
    try:
        read = code_from_definition(edited)
    except ValueError as error:
        assert str(error).startswith("bad code definition: ")
    else:
        assert read.encode(np.ones(read.dimension)).shape == (edited["n"],)
        assert code_from_definition(read.definition()) == read
