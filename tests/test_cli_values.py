"""Numbers and ranges on the command line."""

import warnings
from argparse import ArgumentTypeError
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polarsim.checks import MAX_POINTS
from polarsim.cli.values import points, whole_number


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1:0.5:3.5", [1, 1.5, 2, 2.5, 3, 3.5]),
        ("-2:1:1", [-2, -1, 0, 1]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("0:0.3:1", [0, 0.3, 0.6, 0.9]),
        ("3:-1:1", [3, 2, 1]),
        ("1:3", [1, 2, 3]),
        ("2:1:2", [2]),
        ("[1, 2:3]", [1, 2, 3]),
        ("−1.5", [-1.5]),
        ("1e-2:1e-2:3e-2", [0.01, 0.02, 0.03]),
    ],
)
def test_ranges_are_matlabs(text, expected):
    assert points(text) == expected


@given(st.integers(-2000, 2000), st.integers(1, 300), st.integers(0, 200))
def test_a_range_ends_exactly_on_its_stop(start, step, count):
    hundredths = range(start, start + count * step + 1, step)
    text = f"{start / 100}:{step / 100}:{hundredths[-1] / 100}"
    assert points(text) == [value / 100 for value in hundredths]


@pytest.mark.parametrize(
    ("text", "meant"),
    [("0:4:0.5", "0:0.5:4"), ("1:3:0.5", "1:0.5:3"), ("-4:0:1", "-4:1:0"), ("-4:-1:1", "-4:1:-1")],
)
def test_pythons_order_gets_the_right_spelling(text, meant):
    with pytest.raises(ArgumentTypeError, match=f"did you mean {meant}"):
        points(text)


def test_a_valid_range_that_looks_like_pythons_order_gets_a_warning():
    with pytest.warns(UserWarning, match="is -2, 0; did you mean -2:0.5:2"):
        assert points("-2:2:0.5") == [-2, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3:1", "empty"),
        ("0:0:1", "empty"),
        ("nan", "finite"),
        ("0:inf:1", "finite"),
        ("1e999", "finite"),
        ("1::2", "start:step:stop"),
        ("1:2:3:4", "start:step:stop"),
        ("3dB", "not a number"),
        ("", "no value"),
        ("0:1e-300:1e300", str(MAX_POINTS)),
        ("0:1:600,0:1:600", str(MAX_POINTS)),
    ],
)
def test_bad_points_are_refused_with_the_cause(text, cause):
    with pytest.raises(ArgumentTypeError, match=cause):
        points(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e8", 10**8),
        ("2.5e3", 2500),
        ("010", 10),
        ("0x1F", 31),
        ("9.007199254740993e15", 2**53 + 1),
    ],
)
def test_counts_are_exact(text, expected):
    assert whole_number(text) == expected


@pytest.mark.parametrize("text", ["1.5", "1e-3", "1e999999999", "1e-999999999", "nan", "2^8", ""])
def test_a_count_must_be_whole_and_finite(text):
    with pytest.raises(ArgumentTypeError):
        whole_number(text)


@given(st.text("0123456789.:-+e_, x[]−n٣", max_size=24))
def test_any_text_gives_values_or_a_message(text):
    with suppress(ArgumentTypeError):
        assert isinstance(whole_number(text), int)
    with suppress(ArgumentTypeError), warnings.catch_warnings(action="ignore"):
        assert 1 <= len(points(text)) <= MAX_POINTS
