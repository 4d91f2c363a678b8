"""Any short linear code is a polar code with dynamic frozen bits, and any code has matrices."""

import itertools

import numpy as np
import pytest
from classic_codes import ebch_parity_check, golay_generator
from scipy.sparse import csr_array

import polarsim as ps


def span(rows):
    payloads = np.array(list(itertools.product([0, 1], repeat=len(rows))))
    return set(map(tuple, payloads @ rows % 2))


@pytest.mark.filterwarnings("ignore:the generator's")
@pytest.mark.parametrize("length", [2, 3, 7, 8, 12, 19, 32, 41])
def test_a_code_has_just_the_words_of_its_matrix(length):
    random = np.random.default_rng(length)
    for dimension in range(1, min(length, 7) + 1):
        rows = random.integers(2, size=(dimension, length))
        rows[0, 0] = 1
        code = ps.linear_code(generator=rows)
        assert span(ps.generator_matrix(code)) == span(rows)
        checks = ps.parity_check_matrix(code)
        assert len(checks) == length - code.dimension and not (rows @ checks.T % 2).any()
        assert ps.linear_code(parity_check=csr_array(checks)) == code


def test_the_golay_code_has_759_words_of_weight_8():
    code = ps.linear_code(generator=golay_generator())
    assert ps.weight_spectrum(code) == {8: 759, 12: 2576, 16: 759, 24: 1}
    assert ps.linear_code(parity_check=golay_generator()) == code  # it is its own dual


def test_a_list_that_holds_every_golay_word_is_maximum_likelihood():
    rows, random = golay_generator(), np.random.default_rng(0)
    code, words = ps.linear_code(generator=rows), np.array(sorted(span(rows)))
    llr = 1.0 - 2.0 * words[random.integers(4096, size=16)] + random.normal(size=(16, 24))
    decoded = code.encode(ps.SCLDecoder(code, list_size=4096).decode(llr))
    assert np.array_equal(decoded, words[(llr @ words.T).argmin(axis=1)])


def test_redundant_checks_of_the_extended_bch_code_do_no_harm():
    checks = ebch_parity_check()
    code = ps.linear_code(parity_check=checks)
    assert (len(checks), code.length, code.dimension) == (71, 128, 64)
    assert not (ps.generator_matrix(code).astype(int) @ checks.T % 2).any()


@pytest.mark.parametrize(
    "code",
    [
        ps.construct("5g", 48, 14, crc="crc6", precoder="1011", systematic=True),
        ps.construct("5g", 40, 8, rate_matching="repeat"),
        ps.NRCode("pucch", 16, 108),
    ],
    ids=str,
)
def test_the_generator_matrix_encodes_as_the_code_does(code):
    payloads = np.random.default_rng(0).integers(2, size=(20, code.dimension))
    assert np.array_equal(payloads @ ps.generator_matrix(code) % 2, code.encode(payloads))


def test_what_has_no_matrix_or_is_none_is_refused():
    with pytest.raises(ValueError, match="a fixed word is added"):
        ps.generator_matrix(ps.NRCode("pdcch", 40, 216))
    with pytest.raises(TypeError, match="either generator or parity_check"):
        ps.linear_code()
    for matrix, cause in [
        ([1, 0, 1], "must be a matrix"),
        ([[1, 0], [1]], "rows of one length"),
        ([[1, 2]], "only 0 and 1"),
        (np.eye(4), "no codeword but zero"),
        (np.ones((1, 4097)), "2 to 4096 columns"),
    ]:
        with pytest.raises(ValueError, match=cause):
            ps.linear_code(parity_check=matrix)
    with pytest.warns(UserWarning, match="3 rows have rank 2"):
        assert ps.linear_code(generator=[[1, 1, 0], [0, 1, 1], [1, 0, 1]]).dimension == 2
