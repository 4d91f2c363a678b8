"""Curves and codes as HTML. `.ci/jupyter` runs them in a real kernel."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import polarsim as ps
from polarsim.notebook import code_html, curve_html
from polarsim.results.text import format_table

CURVES = ps.load(Path(__file__).parent / "data/results-format-2.h5")
MARKUP = '<script>alert("x")</script> & co'


def rows(html):
    return [
        [" | ".join(cell.itertext()) for cell in row]
        for row in ElementTree.fromstring(html).iter("tr")
    ]


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: curve.label)
def test_a_curve_shows_all_that_its_text_table_does(curve):
    title, *lines = format_table(curve).splitlines()
    count, page = 1 + len(curve.points), ElementTree.fromstring(curve_html(curve))
    assert rows(curve_html(curve)) == [re.split(" {2,}", line.strip()) for line in lines[:count]]
    assert [page.findtext("b"), *(note.text for note in page.iter("p"))] == [title, *lines[count:]]


def test_a_code_shows_its_sizes_parts_and_set():
    code = ps.RateMatchedCode(ps.PolarCode(8, [3, 4, 5], precoder="11"), 6, "shorten")
    assert dict(rows(code_html(code))) == {
        "N": "6",
        "K": "3",
        "rate": "0.5",
        "details": "shortened from length 8; precoder taps 11",
        "information set": "3 of 8, from 0 | 3 4 5",
    }


def test_each_segment_shows_its_own_set():
    facts = dict(rows(code_html(ps.NRCode("pucch", 361, 1728))))
    counts = [facts[f"information set of segment {number}"].split()[0] for number in (1, 2)]
    assert counts == ["191", "192"]


def test_a_name_from_a_file_stays_text():
    code, curve = ps.PolarCode(4, [3], name=MARKUP), replace(CURVES[0], label=MARKUP)
    for html in code_html(code), curve_html(curve):
        assert ElementTree.fromstring(html).findtext("b").startswith(MARKUP)
