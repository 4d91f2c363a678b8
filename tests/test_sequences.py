"""The MWD sequence, its lemmas and the closed form. "The paper" is Piao et al."""

import itertools

import numpy as np
import pytest

from polarsim.analysis.mwd import closed_form_min_weight, obeys_partial_order, partial_mwd
from polarsim.codes.polar import PolarCode
from polarsim.construction.catalog import construct
from polarsim.construction.sequences import imwd_sequence, mwd_sequence, nr_sequence, pw_sequence

TABLE_I = """
    255 254 253 251 247 239 223 191 127 252 250 249 246 245 238 243
    237 222 235 221 190 231 219 189 126 215 187 125 207 183 123 175
    119 159 111  95  63 248 244 242 236 241 234 220 233 230 218 188
    229 217 214 186 124 227 213 206 185 182 122 211 205 181 174 121
    118 203 179 173 158 117 110 199 171 157 115 109  94 167 155 107
     93  62 151 103  91  61 143  87  59  79  55  47  31 240 232 228
    216 226 212 184 225 210 204 180 120 209 202 178 172 116 201 198
    177 170 156 114 108 197 169 166 154 113 106  92 195 165 153 150
    105 102  90  60 163 149 142 101  89  86  58 147 141  99  85  78
     57  54 139  83  77  53  46 135  75  51  45  30  71  43  29  39
     27  23  15 224 208 200 176 196 168 112 194 164 152 104 193 162
    148 100  88 161 146 140  98  84  56 145 138  97  82  76  52 137
    134  81  74  50  44 133  73  70  49  42  28 131  69  41  38  26
     67  37  25  22  35  21  14  19  13  11   7 192 160 144  96 136
     80 132  72  48 130  68  40 129  66  36  24  65  34  20  33  18
     12  17  10   9   6   5   3 128  64  32  16   8   4   2   1   0
"""


def variables(index, length):
    return [v for v in range(length.bit_length() - 1) if not index >> v & 1]


def surely_better(index, other, length):
    """Definitions 1 and 2 of the paper, on monomials."""
    own = variables(index, length)
    divisors = itertools.combinations(variables(other, length), len(own))
    return any(all(a <= b for a, b in zip(own, divisor, strict=True)) for divisor in divisors)


def decreasing_sets(length):
    """Every nonempty information set that obeys the partial order."""
    sets = [frozenset()]
    for index in reversed(range(length)):
        better = {
            other for other in range(index + 1, length) if surely_better(other, index, length)
        }
        sets += [members | {index} for members in sets if better <= members]
    return sets[1:]


def test_the_mwd_sequence_is_table_i():
    assert mwd_sequence(256).tolist() == [int(cell) for cell in TABLE_I.split()]


@pytest.mark.parametrize("length", [2, 64, 4096])
@pytest.mark.parametrize(("sequence", "tie"), [(mwd_sequence, -1), (imwd_sequence, 1)])
def test_the_mwd_sequences_follow_the_three_criteria(sequence, tie, length):
    def criteria(index):
        distance, count = partial_mwd(index, length)
        return -distance, count, tie * index

    assert sequence(length).tolist() == sorted(range(length), key=criteria)


@pytest.mark.parametrize(
    ("sequence", "longest"),
    [(mwd_sequence, 65536), (imwd_sequence, 65536), (pw_sequence, 65536), (nr_sequence, 1024)],
)
def test_a_sequence_is_nested_in_the_longer_ones(sequence, longest):
    whole = sequence(longest)
    assert np.array_equal(np.sort(whole), np.arange(longest))
    for length in 2 ** np.arange(1, longest.bit_length()):
        assert np.array_equal(sequence(length), whole[whole < length])


@pytest.mark.parametrize("length", [8, 16, 32, 64])
def test_no_decreasing_code_has_a_better_mwd_than_the_mwd_sequence(length):
    best = {}
    for members in decreasing_sets(length):
        distance, count = closed_form_min_weight(PolarCode(length, members))
        best[len(members)] = max(best.get(len(members), ()), (distance, -count))
    for dimension in range(1, length + 1):
        distance, count = closed_form_min_weight(construct("mwd", length, dimension))
        assert (distance, -count) == best[dimension]


def test_the_partial_order_test_accepts_just_the_decreasing_sets():
    subsets = (itertools.combinations(range(8), size) for size in range(1, 9))
    accepted = {frozenset(s) for s in itertools.chain(*subsets) if obeys_partial_order(s, 8)}
    assert accepted == set(decreasing_sets(8))

    decreasing = set(decreasing_sets(32))
    for members, index in itertools.product(decreasing, range(32)):
        if changed := members ^ {index}:
            assert obeys_partial_order(changed, 32) == (changed in decreasing)


def test_the_closed_form_counts_the_lightest_words():
    transform = np.array([[row & column == column for column in range(16)] for row in range(16)])
    for members in decreasing_sets(16):
        messages = np.arange(1, 2 ** len(members))[:, None] >> np.arange(len(members)) & 1
        weights = (messages @ transform[sorted(members)] % 2).sum(axis=1)
        counted = weights.min(), np.count_nonzero(weights == weights.min())
        assert closed_form_min_weight(PolarCode(16, members)) == counted


@pytest.mark.parametrize(
    ("construction", "length", "dimension", "stated"),
    [
        ("mwd", 256, 128, (16, 42288)),
        ("imwd", 256, 128, (16, 42288)),
        ("pw", 64, 32, (8, 664)),
        ("mwd", 512, 256, (32, 52955952)),
        ("mwd", 512, 384, (8, 192)),
    ],
)
def test_the_closed_form_gives_the_papers_counts(construction, length, dimension, stated):
    assert closed_form_min_weight(construct(construction, length, dimension)) == stated


@pytest.mark.parametrize(
    "code",
    [
        construct("plus", 512, 256, design_ebn0=2),
        construct("mwd", 128, 64, crc="crc6"),
        construct("mwd", 128, 64, precoder="1011011"),
        construct("random-dynamic", 128, 64),
        construct("mwd", 100, 50),
    ],
    ids=lambda code: code.label,
)
def test_the_closed_form_is_withheld_where_it_does_not_hold(code):
    assert closed_form_min_weight(code) is None


def test_85_sets_of_the_5g_sequence_break_the_partial_order():
    sequence = nr_sequence(1024)
    assert sum(not obeys_partial_order(sequence[:size], 1024) for size in range(1, 1025)) == 85


def test_the_5g_sequence_is_sionnas(shared_data):
    table = np.loadtxt(shared_data / "vectors" / "polar_5G.csv", int, delimiter=";")
    assert np.array_equal(nr_sequence(1024), table[::-1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mwd_sequence(100), "power of two"),
        (lambda: nr_sequence(2048), "ends at length N = 1024"),
        (lambda: partial_mwd(8, 8), "index must be a whole number from 0 to 7"),
        (lambda: obeys_partial_order([7, 7], 8), "more than once"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
