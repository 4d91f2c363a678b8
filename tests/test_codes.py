"""The code model: an information set with a CRC, a precoder and dynamic frozen bits."""

import binascii
import copy
import pickle
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layer_samples import FAMILIES, random_mother
from nr_reference import crc as long_division

from polarsim.codes.polar import PolarCode
from polarsim.codes.polynomials import Polynomial, parse_crc, parse_precoder

INFO = [3, 5, 6, 7, 10, 11, 12, 13, 14, 15]
PARTS = {"crc": 0xB, "precoder": "1011", "dynamic_frozen": {9: [3, 5]}, "parity_checks": {7: [3]}}


def transform(u):
    """Multiply the last axis by F^⊗n, which is its own inverse."""
    if u.shape[-1] == 1:
        return u
    halves = transform(u.reshape(*u.shape[:-1], 2, -1))
    return np.concatenate([halves[..., 0, :] ^ halves[..., 1, :], halves[..., 1, :]], axis=-1)


def by_definition(code, payload):
    """Encode one payload a step at a time."""
    tested = dict(code.parity_checks)
    if code.crc:
        powers = [power for power in range(code.crc_length, -1, -1) if code.crc >> power & 1]
        payload = [*payload, *long_division(payload, powers)]
    v = np.zeros(code.length, int)
    v[[index for index in code.info_set if index not in tested]] = payload
    for index, sources in sorted([*code.dynamic_frozen, *code.parity_checks]):
        v[index] = v[list(sources)].sum() % 2
    taps = [int(tap) for tap in code.precoder or "1"]
    return transform(np.convolve(v, taps)[: code.length] % 2)


def assert_encodes_by_definition(code, rng, count=3):
    payloads = rng.integers(0, 2, (count, code.dimension))
    expected = [by_definition(code, payload) for payload in payloads.tolist()]
    assert np.array_equal(code.encode(payloads), expected)


def attached_crc(crc, message):
    """Return the check bits that a code appends to the bytes of `message`, as a number."""
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    code = PolarCode(128, range(bits.size + parse_crc(crc).degree), crc)
    check_bits = transform(code.encode(bits))[bits.size : len(code.info_set)]
    return int("".join(map(str, check_bits)), 2)


def test_the_generator_is_the_kronecker_power_in_natural_order():
    kernel = np.array([[1, 0], [1, 1]])
    rows = np.kron(np.kron(kernel, kernel), kernel)
    assert np.array_equal(PolarCode(8, range(8)).encode(np.eye(8)), rows)
    assert np.array_equal(PolarCode(8, [7, 3, 6, 5]).encode(np.eye(4)), rows[[3, 5, 6, 7]])


@pytest.mark.parametrize("length", [2**levels for levels in range(1, 17)])
def test_every_length_encodes_from_one_payload_bit_to_all(length):
    rng = np.random.default_rng(length)
    for dimension in {1, length // 2, length}:
        code = PolarCode(length, rng.choice(length, dimension, replace=False))
        assert (code.length, code.dimension, code.rate) == (length, dimension, dimension / length)
        assert_encodes_by_definition(code, rng, count=1)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("length", [8, 32, 64, 256])
def test_every_family_encodes_by_its_definition(family, length):
    rng = np.random.default_rng(length)
    code = random_mother(rng, family, length, max(7, length // 2))
    assert_encodes_by_definition(code, rng, count=17)  # the kernel takes 16 at a time


def test_the_longest_code_takes_a_crc_a_precoder_and_dynamic_frozen_bits_at_once():
    dynamic = {65534: [1, 40001], 30000: [29999]}
    code = PolarCode(65536, range(1, 65536, 2), "crc24c", "1011011", dynamic)
    assert_encodes_by_definition(code, np.random.default_rng(0), count=1)


def test_the_widest_crc_and_the_longest_precoder_encode_by_their_definitions():
    code = PolarCode(512, range(100, 512, 3), 0x104C11DB7, "1" + "0110" * 63 + "011")
    assert (code.crc_length, len(code.precoder)) == (32, 256)
    assert_encodes_by_definition(code, np.random.default_rng(0))


def test_a_dynamic_frozen_bit_is_the_parity_of_earlier_bits_dynamic_ones_too():
    code = PolarCode(16, [3, 5, 6], dynamic_frozen={9: [3, 5], 12: [0, 6, 9]})
    u = transform(code.encode(np.eye(3)))
    assert [np.flatnonzero(row).tolist() for row in u] == [[3, 9, 12], [5, 9, 12], [6, 12]]


def test_the_precoder_takes_c0_first():
    u = transform(PolarCode(16, [2], precoder="1011011").encode([1]))
    assert "".join(map(str, u)) == "0010110110000000"


@pytest.mark.parametrize("shape", [(), (0,), (1,), (2, 3)])
@pytest.mark.parametrize("dtype", [bool, np.uint8, int, float])
def test_encoding_keeps_the_leading_axes_and_the_input(shape, dtype):
    bits = np.ones((*shape, 4), dtype)
    words = PolarCode(8, [3, 5, 6, 7]).encode(bits)
    assert (words.shape, words.dtype) == ((*shape, 8), np.uint8)
    assert (words == [0, 1, 1, 0, 1, 0, 0, 1]).all()
    assert bits.all()


def test_k_is_the_payload_without_any_check_bit():
    code = PolarCode(16, INFO, **PARTS)
    assert (code.dimension, code.rate, code.info_set) == (6, 6 / 16, tuple(INFO))
    assert code.frozen_set == (0, 1, 2, 4, 8, 9)


def test_a_code_tells_what_it_holds():
    code = PolarCode(16, INFO, **PARTS, name="Mine")
    assert code.label == "Mine (16,6) CRC 0xb PAC"
    assert str(code) == (
        "Mine: N = 16, K = 6, rate 0.375, CRC x^3+x+1 (0xb), precoder taps 1011, "
        "1 dynamic frozen bit, 1 parity check"
    )


@pytest.mark.parametrize("name", ["length", "dimension", "info_set", "frozen_set", "crc", "new"])
def test_no_attribute_can_be_set_or_deleted(name):
    code = PolarCode(16, INFO)
    with pytest.raises(AttributeError):
        setattr(code, name, 1)
    with pytest.raises(AttributeError):
        delattr(code, name)


def test_a_code_keeps_no_hold_on_its_arguments():
    info, dynamic = np.array(INFO), {9: [3, 5]}
    code = PolarCode(16, info, dynamic_frozen=dynamic)
    info[0] = 0
    dynamic[9].append(6)
    assert code == PolarCode(16, INFO, dynamic_frozen={9: [3, 5]})


def test_one_code_is_equal_to_itself_however_it_is_spelt_or_named():
    spellings = [
        PolarCode(16, INFO, "crc6", "1011011", {9: [3, 5]}),
        PolarCode(16.0, INFO[::-1], 0x61, 0o133, {9: (5, 3), 8: []}, name="Other"),
        PolarCode(np.int8(16), np.array(INFO, float), "1+x^5+x^6", "10110110", {9: {3, 5}}),
    ]
    assert len(set(spellings)) == 1
    assert PolarCode(16, set(INFO), "none", "1", {}) == PolarCode(16, iter(INFO))


def test_each_part_tells_codes_apart():
    codes = [PolarCode(16, INFO), PolarCode(32, INFO), PolarCode(16, INFO[1:])]
    codes += [PolarCode(16, INFO, **{name: part}) for name, part in PARTS.items()]
    assert len(set(codes)) == len(codes)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda code: pickle.loads(pickle.dumps(code))])
def test_a_copy_is_the_same_code(clone):
    code = PolarCode(16, INFO, **PARTS, name="Mine")
    words, twin = code.encode(np.eye(6)), clone(code)
    assert (twin, hash(twin), str(twin)) == (code, hash(code), str(code))
    assert np.array_equal(twin.encode(np.eye(6)), words)


def test_a_pickle_leaves_out_the_tables_that_use_has_built():
    code = PolarCode(16, INFO, **PARTS)
    unused = pickle.dumps(code)
    code.encode(np.eye(6))
    assert pickle.dumps(code) == unused


# TS 38.212, clause 5.1.
@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("crc6", "D^6+D^5+1"),
        ("crc11", "D^11+D^10+D^9+D^5+1"),
        ("crc16", "D^16+D^12+D^5+1"),
        ("crc24a", "D^24+D^23+D^18+D^17+D^14+D^11+D^10+D^7+D^6+D^5+D^4+D^3+D+1"),
        ("crc24b", "D^24+D^23+D^6+D^5+D+1"),
        ("crc24c", "D^24+D^23+D^21+D^20+D^17+D^15+D^13+D^12+D^8+D^4+D^2+D+1"),
    ],
)
def test_the_named_crcs_are_the_standards(name, written):
    assert parse_crc(name) == parse_crc(written)
    assert parse_crc(written).label == name.upper()


# The check values of the RevEng catalogue, for CRCs that start at zero and reflect nothing.
@pytest.mark.parametrize(
    ("crc", "check"),
    [
        pytest.param(0x107, 0xF4, id="CRC-8/SMBUS"),
        pytest.param("crc8", 0xEA, id="CRC-8/LTE"),
        pytest.param("crc16", 0x31C3, id="CRC-16/XMODEM"),
        pytest.param(0x18005, 0xFEE8, id="CRC-16/UMTS"),
        pytest.param("crc24a", 0xCDE703, id="CRC-24/LTE-A"),
        pytest.param("crc24b", 0x23EF52, id="CRC-24/LTE-B"),
        pytest.param(0x1000000AF, 0xBD0BE338, id="CRC-32/XFER"),
    ],
)
def test_a_crc_has_its_published_check_value(crc, check):
    assert attached_crc(crc, b"123456789") == check


@given(st.binary(min_size=1, max_size=12))
def test_crcs_equal_those_of_the_standard_library(message):
    assert attached_crc("crc16", message) == binascii.crc_hqx(message, 0)
    # zlib reflects each byte and its result, and inverts its register on the way in and out.
    reflected = bytes(int(f"{byte:08b}"[::-1], 2) for byte in message)
    theirs = zlib.crc32(reflected, 0xFFFFFFFF) ^ 0xFFFFFFFF
    assert f"{attached_crc('crc32', message):032b}" == f"{theirs:032b}"[::-1]


@pytest.mark.parametrize(
    "crc",
    [
        *("crc6", "CRC-6", "crc_6", 0x61, np.uint8(0x61), "0x61", "97", "0b1100001", "0o141"),
        *("x^6+x^5+1", "1 + X^5 + X^6", "x**6 + x**5 + 1", "D^{6}+D^{5}+D^0"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_crc_has_many_spellings(crc):
    assert parse_crc(crc) == 0x61


@given(st.integers(1, 2**32 - 1))
def test_a_polynomial_reads_back_from_its_text(upper_terms):
    polynomial = Polynomial(2 * upper_terms + 1)
    assert parse_crc(str(polynomial)) == parse_crc(repr(polynomial), warn=False) == polynomial


@pytest.mark.parametrize(
    ("crc", "degree", "meant"),
    [
        (0x1021, 12, "0x11021"),
        ("0x21", 5, "0x61"),
        (0x04C11DB7, 26, "0x104c11db7"),
        ("0xCF", 7, "0x1cf"),
        (0xD5, 7, "0x1d5"),
        (0x2F, 5, "0x12f"),
        (0x8BB7, 15, "0x18bb7"),
    ],
)
def test_a_well_known_crc_without_its_leading_term_is_taken_as_typed_and_queried(
    crc, degree, meant
):
    with pytest.warns(UserWarning, match=meant) as caught:
        assert PolarCode(64, range(64), crc).crc_length == degree
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "precoder",
    [
        *("1011011", "101101100", "1 0 1 1 0 1 1", "[1,0,1,1,0,1,1]", 0o133, "0o133", 0b1011011),
        *("1+D^2+D^3+D^5+D^6", "x^6 + x^5 + x**3 + x^{2} + 1"),
        *([1, 0, 1, 1, 0, 1, 1], np.array([1, 0, 1, 1, 0, 1, 1], bool), np.array(0o133)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_precoder_has_many_spellings(precoder):
    assert parse_precoder(precoder) == "1011011"


@pytest.mark.parametrize("precoder", [None, "None", "1", "100", 1, [1]])
def test_taps_that_change_nothing_are_no_precoder(precoder):
    assert PolarCode(4, [3], precoder=precoder).is_plain


def test_the_usual_precoder_without_its_octal_prefix_is_queried():
    with pytest.warns(UserWarning, match="0o133") as caught:
        assert PolarCode(4, [3], precoder=133).precoder == "10000101"
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore:crc .* is taken as")
@pytest.mark.parametrize(("parse", "name"), [(parse_crc, "crc"), (parse_precoder, "precoder")])
@given(st.text("0178abcdorx^*+-_{}[], ") | st.text(max_size=4))
def test_any_text_is_understood_or_refused_by_name(parse, name, text):
    try:
        parsed = parse(text)
    except ValueError as error:
        assert str(error).startswith(name)
    else:
        assert parse(str(parsed)) == parsed


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"length": 1}, ValueError, "length N .* from 2 to 65536"),
        ({"length": 2**17}, ValueError, "length N .* from 2 to 65536"),
        ({"length": 2**20000}, ValueError, "length N .* not a number of 20001 bits"),
        ({"length": 24}, ValueError, "length N must be a power of two"),
        ({"length": float("nan")}, ValueError, "length N .* not nan"),
        ({"length": "16"}, TypeError, "length N must be a whole number"),
        ({"info_set": []}, ValueError, "info_set must hold at least one index"),
        ({"info_set": [3, 5, 3]}, ValueError, "info_set holds index 3 more than once"),
        ({"info_set": [3, 16]}, ValueError, "info_set .* from 0 to 15, not 16"),
        ({"info_set": [-1]}, ValueError, "info_set .* from 0 to 15, not -1"),
        ({"info_set": [2.5]}, ValueError, "info_set .* not 2.5"),
        ({"info_set": np.arange(16) > 7}, TypeError, "info_set must hold indices, not a mask"),
        ({"info_set": np.array(8)}, TypeError, "info_set must be a collection"),
        ({"info_set": "357"}, TypeError, "info_set must be a collection"),
        ({"info_set": {3: 0, 5: 1}}, TypeError, "info_set must be a collection"),
        ({"crc": "crc11"}, ValueError, "the 11 check bits and at least one payload bit"),
        ({"crc": "x^10+1"}, ValueError, "the 10 check bits and at least one payload bit"),
        ({"crc": "crc9"}, ValueError, "crc must be one of crc6, .* 0x61"),
        ({"crc": "11"}, ValueError, "crc '11' could be a length"),
        ({"crc": "1100001"}, ValueError, "a polynomial in some base"),
        ({"crc": 0x60}, ValueError, "crc must have the constant term 1"),
        ({"crc": 1}, ValueError, "degree from 1 to 32"),
        ({"crc": -0x61}, ValueError, "degree from 1 to 32"),
        ({"crc": "x^33+1"}, ValueError, "degree from 1 to 32"),
        ({"crc": 2**20000}, ValueError, "degree from 1 to 32"),
        ({"crc": "x^3+x^3+1"}, ValueError, r"x\^3 twice"),
        ({"crc": True}, TypeError, "crc must be one of"),
        ({"precoder": "0110"}, ValueError, "c0 must be 1"),
        ({"precoder": "D+D^2"}, ValueError, "c0 must be 1"),
        ({"precoder": "1+D^300"}, ValueError, "at most 256 taps"),
        ({"precoder": "133"}, ValueError, "in octal, such as 0o133"),
        ({"precoder": 1011011}, ValueError, "give taps as text, '1011011'"),
        ({"precoder": [1, 2]}, ValueError, "each precoder tap"),
        ({"precoder": "1" * 257}, ValueError, "at most 256 taps"),
        ({"precoder": 2**20000 + 1}, ValueError, "at most 256 taps"),
        ({"precoder": {0, 1}}, TypeError, "precoder must be taps"),
        ({"precoder": 1.5}, TypeError, "precoder must be taps"),
        ({"dynamic_frozen": {5: [3]}}, ValueError, "index 5, which is in info_set"),
        ({"dynamic_frozen": {9: [9]}}, ValueError, "only earlier bits, not 9"),
        ({"dynamic_frozen": {9: [3, 3]}}, ValueError, r"dynamic_frozen\[9\] holds index 3 more"),
        ({"dynamic_frozen": {16: [3]}}, ValueError, "each key of dynamic_frozen"),
        ({"dynamic_frozen": [(9, [3]), (9, [5])]}, ValueError, "names index 9 twice"),
        ({"dynamic_frozen": {9: 3}}, TypeError, r"dynamic_frozen\[9\] must be a collection"),
        ({"dynamic_frozen": [9, 3, 5]}, TypeError, "dynamic_frozen must map"),
        ({"dynamic_frozen": 0}, TypeError, "dynamic_frozen must map"),
        ({"parity_checks": {9: [3]}}, ValueError, "index 9, not in info_set"),
        ({"parity_checks": {7: [4]}}, ValueError, "index 4, not in info_set"),
    ],
)
def test_a_bad_argument_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        PolarCode(**{"length": 16, "info_set": INFO} | changes)


@pytest.mark.parametrize(
    ("bits", "error", "message"),
    [
        ([1, 0, 1], ValueError, r"shape \(\.\.\., 2\), not \(3,\)"),
        (1, ValueError, r"shape \(\.\.\., 2\), not \(\)"),
        ([[1, 0], [1]], ValueError, "ragged"),
        ([1, -1], ValueError, "only 0 and 1, not -1"),
        ([1, 256], ValueError, "only 0 and 1, not 256"),
        ([0.5, 1], ValueError, "only 0 and 1, not 0.5"),
        ([np.nan, 1], ValueError, "only 0 and 1, not nan"),
        ("10", TypeError, "real numbers"),
    ],
)
def test_bad_bits_are_refused(bits, error, message):
    with pytest.raises(error, match=f"bits must .*{message}"):
        PolarCode(4, [2, 3]).encode(bits)
