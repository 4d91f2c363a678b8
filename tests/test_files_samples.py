"""Files like those in public repositories: each gives its right result, or is refused by name."""

import csv
import shlex
import shutil
from pathlib import Path

import pytest
from cli_runner import cli_fixture  # noqa: F401

import polarsim as ps
from polarsim.cli import code_options, console, construct

SAMPLES = Path(__file__).parent / "data" / "user-files"

FIRST, SECOND = (6, 7, *range(10, 16)), (7, *range(9, 16))
WIDE = tuple(map(int, (SAMPLES / "wanted-names-set.txt").read_text().split()))
WORDS = (15, 22, 23, *range(27, 32), 38, 39, *range(41, 48), *range(49, 64))
PAC = ps.PolarCode(16, SECOND, precoder="1011")


def plain(length, *info_set):
    return ps.PolarCode(length, info_set)


CODES = {
    "--parity-check 01-parity-check.txt": plain(16, 3, *range(5, 16)),
    "--generator 01-generator.txt": plain(16, 11, 13, 14, 15),
    "--info-set 02-two-masks.txt --variable 'row 1'": plain(16, *FIRST),
    "--info-set 02-two-masks.txt --variable 'line 2'": plain(16, *SECOND),
    "--info-set 02-two-masks.txt --layout mask": plain(32, *FIRST, *(16 + n for n in SECOND)),
    "--code 04-set-and-taps.json": PAC,
    "--code 04-set-and-taps.txt": PAC,
    "--info-set 04-set-and-taps.json --precoder 1011": PAC,
    "--frozen-set 07-packed-bytes.h -N 16 --layout lsb-first": plain(16, *range(3, 16)),
    "--info-set 10-key-and-mask.txt": plain(16, *SECOND),
    "--info-set 10-mask-string.json": plain(16, *SECOND),
    "--code 10-mask-string.json": plain(16, *SECOND),
    "--info-set 11-hex-profile.txt --layout msb-first": plain(
        32, 7, *range(11, 16), *range(18, 32)
    ),
    "--frozen-set 11-packed-words.h -N 64 --layout lsb-first": plain(64, *WORDS),
    "--info-set 12-mask-rows.mat --variable 'population row 1'": plain(16, *FIRST),
    "--info-set 12-mask-rows.mat --variable 'row 2'": plain(16, *SECOND),
    "--info-set 12-mask-rows.mat --variable 'row 3'": plain(16, 5, 7, *range(10, 16)),
    "--info-set 14-plus-one.m": plain(16, *SECOND),
    "--sequence 15-two-arrays.h -K 8 --variable order_16": plain(16, *FIRST),
    "--sequence 15-long-names.hpp -K 8 --variable order_16": plain(16, *FIRST),
    "--frozen-set 16-both-lengths.json": plain(16, *SECOND),
    "--code 16-both-lengths.json": plain(16, *SECOND),
    "--info-set 20-function-workspace.mat": plain(16, *SECOND),
    "--info-set 21-shortened-18-17.txt -N 18 --rate-matching shorten": ps.construct(
        "5g", 18, 17, rate_matching="shorten"
    ),
    "--info-set 21-shortened-24-12.txt -N 24 --rate-matching shorten": ps.construct(
        "5g", 24, 12, rate_matching="shorten"
    ),
    "--sequence 23-no-length.pc -K 8": plain(16, *FIRST),
    "--info-set 24-ampersand-in-note.csv": plain(16, 7, 11, 13, 14, 15),
    "--info-set 24-semicolon-in-note.csv": plain(16, 7, 11, 13, 14, 15),
    "--code wanted-own-shortening.mpec": ps.PatternCode(plain(8, 4, 5, 6), shortened=[3, 7]),
    "--code wanted-parity-check.alist": plain(8, 3, 5, 6, 7),
    "--sequence wanted-reliabilities.txt -K 4": plain(8, 3, 5, 6, 7),
    "--info-set wanted-names-set.txt --crc crc32": ps.PolarCode(64, WIDE, 0x104C11DB7),
    "--info-set wanted-names-set.txt --crc crc8": ps.PolarCode(64, WIDE, 0x19B),
    "--info-set wanted-names-set.txt --precoder 1+D^2+D^3": ps.PolarCode(64, WIDE, None, "1011"),
}

COUNTED = [(1, 0.2, 100, 500), (2, 0.08, 100, 1250), (3, 0.02, 100, 5000)]
BARE = [point[:2] for point in COUNTED]
SC = [(1, 0.31), (2, 0.12), (3, 0.034)]
SCL = [(1.5, 0.15), (2.5, 0.045), (3.5, 0.008)]
GAINS = {"SC": SC, "SCL": [(1, 0.2), (2, 0.06), (3, 0.011)]}
CURVES = {
    "03-two-blocks.dat": {"SC": SC, "SCL": SCL},
    "03-case-column.csv": {"polar": SC[:2], "pac": SCL[:2]},
    "09-mixed-separators.txt": {"09-mixed-separators": COUNTED},
    "09-error-frames.csv": {"09-error-frames": COUNTED},
    "13-plain.csv": {"13-plain": BARE},
    "17-gain-column.csv": GAINS,
    "17-small-gain-column.csv": GAINS,
    "17-case-repeated.csv": {
        "polar": COUNTED[:2],
        "pac": [(1, 0.16, 100, 625), (2, 0.05, 100, 2000)],
    },
    "18-three-columns.txt --columns Eb/N0,BER,FER": {"18-three-columns": BARE},
    "18-pgfplots.tex": {"SCL": BARE},
    "18-curves.mat": {"18-curves": BARE},
    "19-curve-database.json": {
        "Polar (16,8)": [(1, 0.2, 100, 500), (2, 0.1, 100, 1000), (3, 0.04, 100, 2500)],
        "Polar (32,16)": [(1, 0.16, 100, 625), (2, 0.08, 100, 1250), (3, 0.02, 100, 5000)],
    },
    "19-curve-database.json --select 16,8": {
        "Polar (16,8)": [(1, 0.2, 100, 500), (2, 0.1, 100, 1000), (3, 0.04, 100, 2500)]
    },
}

MATRIX = ["4 x 16 matrix", "--generator", "--parity-check"]
REFUSALS = {
    "construct --code 01-parity-check.txt": MATRIX,
    "construct --info-set 01-generator.txt": MATRIX,
    "construct --info-set 02-two-masks.txt": [
        "2 rows may each be a mask",
        "'row 1'",
        "--layout mask",
    ],
    "plot 05-ber-column.csv": ["bit error rates", "no column named BLER"],
    "plot 05-ber-title.csv": ["bit error rates", "no column named BLER"],
    "construct --frozen-set 07-packed-bytes.h -N 16": ["packed bits", "lsb-first"],
    "construct --info-set 08-expression.txt": ["'28/2'", "expressions"],
    "construct --info-set 11-hex-profile.txt -N 32": ["hexadecimal", "msb-first"],
    "construct --frozen-set 11-packed-words.h -N 64": ["packed", "lsb-first"],
    "construct --info-set 12-mask-rows.mat": ["3 rows may each be a mask", "'population row 1'"],
    "construct --sequence 15-long-names.hpp -K 8": ["'order_8'", "--variable 'order_16'"],
    "export 18-three-columns.txt": ["3 columns", "header", "--columns"],
    "export 23-error-counts.txt": ["counts of errors", "no number of frames"],
}

WARNINGS = {
    "--info-set 04-set-and-taps.json": (plain(16, *SECOND), ["'pac_generator'", "--precoder 1011"]),
    "--info-set 22-crc-set.txt --crc 0xCF": (None, ["degree 7", "0x1cf"]),
    "--info-set 22-crc-set.txt --crc 0xD5": (None, ["degree 7", "0x1d5"]),
}


@pytest.fixture(autouse=True)
def beside_the_samples(cli):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)


def chosen(line, capsys):
    """Return the code that options name, and the warnings, without counting its weights."""
    options = construct.build_parser().read(shlex.split(f"{line} --quiet"))
    with console.messages(options):
        return code_options.choose_code(options).code, capsys.readouterr().err


@pytest.mark.parametrize("line", CODES)
def test_a_sample_gives_its_code(line, capsys):
    code, warnings = chosen(line, capsys)
    assert code == CODES[line]
    assert not warnings


@pytest.mark.parametrize("line", WARNINGS)
def test_a_sample_that_may_mean_more_gets_a_warning(line, capsys):
    code, warnings = chosen(line, capsys)
    expected, phrases = WARNINGS[line]
    assert expected in (None, code)
    assert all(phrase in warnings for phrase in phrases), warnings


@pytest.mark.parametrize("line", CURVES)
def test_a_sample_gives_its_curves(cli, line):
    assert not cli.succeeds(f"export {line} -o out.csv --quiet").err
    found = {}
    for row in csv.DictReader(Path("out.csv").read_text("utf-8").splitlines()):
        cells = (row[name] for name in ("ebn0", "bler", "errors", "frames"))
        found.setdefault(row["label"], []).append(tuple(float(cell) for cell in cells if cell))
    assert found == CURVES[line]


@pytest.mark.parametrize("line", REFUSALS)
def test_a_sample_that_cannot_be_read_for_sure_is_refused(cli, line):
    message = cli.refusal(line)
    assert all(phrase in message for phrase in REFUSALS[line]), message


def test_a_table_is_printed_with_the_columns_that_it_has(cli):
    assert cli.succeeds("export 13-plain.csv").out.split() == [
        *("13-plain", "ebn0", "bler", "1", "0.2", "2", "0.08", "3", "0.02")
    ]
