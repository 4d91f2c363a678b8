"""`polarsim construct` and `polarsim weights`, and the options that name a code."""

import json
from pathlib import Path

import pytest
from cli_runner import cli_fixture  # noqa: F401

import polarsim as ps
from polarsim.construction.catalog import CONSTRUCTIONS


def built(cli, options):
    """Return the code that the options name, by way of the JSON that construct prints."""
    Path("printed.json").write_text(cli.succeeds(f"construct {options} --json").out)
    return ps.load_code("printed.json")


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_each_construction_gives_the_code_that_python_gives(cli, name):
    assert built(cli, f"-N 32 -K 12 --construction {name}") == ps.construct(
        name, 32, 12, list_size=8
    )


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("", {}),
        ("--crc x^6+x^5+1 --precoder 0o133", {"crc": "crc6", "precoder": "1011011"}),
        ("--systematic", {"systematic": True}),
        ("--construction ga --design-ebn0 -3", {"construction": "ga", "design_ebn0": -3}),
        ("--construction ecbs -L 2", {"construction": "ecbs", "list_size": 2}),
        ("--construction random-dynamic --seed 5", {"construction": "random-dynamic", "seed": 5}),
        ("--construction ebch --parent-distance 4", {"construction": "ebch", "parent_distance": 4}),
    ],
)
def test_each_option_reaches_the_code(cli, options, arguments):
    expected = ps.construct(**{"construction": "mwd"} | arguments, length=64, dimension=30)
    assert built(cli, f"-N 64 -K 30 {options}") == expected


@pytest.mark.parametrize("method", ["shorten", "puncture", "repeat"])
def test_a_set_or_a_sequence_is_rate_matched_as_a_construction_is(cli, method):
    code = ps.construct("5g", 48, 14, crc="crc6", rate_matching=method)
    Path("set.txt").write_text(" ".join(map(str, code.mother.info_set)))
    Path("order.txt").write_text(" ".join(map(str, ps.nr_sequence(256))))
    layers = f"-N 48 --crc crc6 --rate-matching {method}"
    assert built(cli, f"{layers} -K 14 --construction 5g") == code
    assert built(cli, f"{layers} -K 14 --sequence order.txt") == code
    assert built(cli, f"{layers} --info-set set.txt --index-base 0") == code


def test_the_nr_channels_take_their_sizes_and_rnti(cli):
    assert built(cli, "--nr pdcch -K 12 -N 108 --rnti 0xBEEF") == ps.NRCode(
        "pdcch", 12, 108, rnti=0xBEEF
    )
    assert built(cli, "--nr pbch --max-seconds 0.01") == ps.NRCode("pbch")


def test_a_run_starts_with_what_it_understood(cli):
    line = "construct -N 64 -K 16 --construction ga --design-ebn0 1.5 --crc crc6 --precoder 0o133"
    first = cli.succeeds(f"{line} --quiet").out.splitlines()[0]
    for fact in ("N = 64", "K = 16", "rate 0.25", "x^6+x^5+1", "1011011", "Eb/N0 = 1.5 dB"):
        assert fact in first
    assert first in cli.succeeds(f"{line} --json").err


def test_construct_shows_the_set_the_weights_and_the_entropy(cli):
    out = cli.succeeds("construct -N 8 -K 4 -L 4 --design-ebn0 2").out
    entropy = ps.entropy(ps.PolarCode(8, [3, 5, 6, 7]), 2)
    assert "\n3 5 6 7\n" in out
    assert "d_min = 4, A_dmin = 14" in out  # the extended Hamming code
    assert f"H(A) = {entropy:.3f} bits at Eb/N0 = 2 dB, within log2 L = 2" in out
    assert "above log2 L = 0" in cli.succeeds("construct -N 8 -K 4 -L 1").out


def test_the_entropy_is_taken_where_a_list_decoder_of_that_code_works(cli):
    def ebn0(options):
        return cli.json(f"construct {options} --max-seconds 0.01")["notes"]["design_ebn0"]

    assert ebn0("-N 512 -K 256") == ebn0("-N 512 -K 256 --construction ecbs") == 1.5
    # The interleaved CRC of PDCCH takes up as many channels as one at the end does.
    assert ebn0("--nr pdcch -K 12 -N 128") == ebn0("-N 128 -K 12 --crc crc24c") > 3


def test_construct_goes_on_without_weights_that_are_out_of_reach(cli):
    run = cli.succeeds("construct -N 1024 -K 512 --crc crc24c --max-seconds 0.01 --json")
    assert json.loads(run.out)["notes"]["d_min"] is None
    assert "out of reach" in run.err


def test_the_interfaces_example_of_construct_and_weights(cli):
    document = cli.json(
        "construct -N 512 -K 256 --construction ecbs -L 32 --design-ebn0 1.5 -o code.json"
    )
    code = ps.construct("ecbs", 512, 256, list_size=32, design_ebn0=1.5)
    assert (document["n"], document["k"], document["info_set"]) == (512, 256, list(code.info_set))
    spectrum = cli.json("weights --code code.json --max-weight 20")["spectrum"]
    assert spectrum == {
        str(weight): count for weight, count in ps.weight_spectrum(code, 20).items()
    }


@pytest.mark.parametrize(
    ("name", "option"),
    [("c.json", "--code"), ("c.txt", "--info-set"), ("c.pc", "-K 40 --sequence")],
)
def test_what_construct_saves_comes_back(cli, name, option):
    cli.succeeds(f"construct -N 64 -K 40 --construction 5g -o {name}")
    assert built(cli, f"{option} {name}") == ps.construct("5g", 64, 40)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("4 6 7 8", "--info-set f.txt --index-base 1"),
        ("1 1 1 0 1 0 0 0", "--frozen-set f.txt --layout mask"),
        ("0 1 2 4", "--frozen-set f.txt -N 8"),
        ("0 1 2 4 3 5 6 7", "--sequence f.txt -K 4 --order worst-first"),
        ("a = [3 5 6 7]\nb = [5 6 7]", "--info-set f.txt --variable a"),
    ],
)
def test_the_conventions_of_a_file_can_be_given(cli, content, options):
    Path("f.txt").write_text(content)
    assert built(cli, options) == ps.PolarCode(8, [3, 5, 6, 7])


def test_the_sample_inputs_give_one_code(cli, shared_data):
    options = {"info": "--info-set", "frozen": "--frozen-set", "sequence": "--sequence"}
    for file in sorted((shared_data / "inputs").iterdir()):
        fate, kind = file.name.split("-")[:2]
        line = f"-N 32 -K 16 {options.get(fate) or options[kind]} {file}"
        if fate == "bad":
            assert file.name in cli.refusal(f"construct {line}")
            continue
        if fate == "warn":
            assert "--bit-reversed" in cli.succeeds(f"construct {line} --quiet").err
            line += " --bit-reversed"
        assert built(cli, line) == ps.construct("5g", 32, 16)


def test_weights_of_the_pac_code(cli):
    """Counts from Zunker et al., arXiv:2311.17774, and an independent enumeration."""
    line = "weights -N 128 -K 64 --construction rm-polar --precoder 1011011"
    assert "d_min = 16, A_dmin = 3120" in cli.succeeds(line).out
    assert cli.json(f"{line} --max-weight 18")["spectrum"] == {"16": 3120, "18": 2696}
    assert cli.json(f"{line} --max-weight 15")["spectrum"] == {}


def test_a_whole_spectrum_is_saved(cli):
    cli.succeeds("weights -N 8 -K 4 --spectrum -o w.csv")
    assert Path("w.csv").read_text() == "weight,count\n4,14\n8,1\n"
    assert cli.json("weights -N 8 -K 4 -o w.json") == json.loads(Path("w.json").read_text())


def test_a_spectrum_that_is_out_of_reach_gives_no_counts(cli):
    run = cli("weights -N 256 -K 128 --spectrum --json")
    assert (run.status, run.out) == (2, "")
    assert "out of reach" in run.err
    assert "--max-weight" in run.err


def test_doubtful_input_is_warned_of_once_even_when_quiet(cli):
    Path("set.txt").write_text(" ".join(map(str, range(32, 64))))
    err = cli.succeeds("construct --info-set set.txt -K 20 --crc 0x1021 --quiet").err
    assert err.count("0x11021") == 1
    assert "power of two" in cli.succeeds("construct -N 8 -K 4 --rate-matching shorten -q").err
