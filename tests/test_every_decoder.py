"""One checklist, which every decoder in the catalog must pass."""

import pickle
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from random_codes import noisy_words
from test_layer_decoding import LABELS, LINKS

import polarsim as ps
from polarsim.decoders.catalog import DECODERS, choose_decoder
from polarsim.estimators.counting import chain
from polarsim.teamwork import Cancel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::polarsim.TieWarning")

# Each decoder is tested with its defaults, and with these options, which take other paths.
VARIANTS = [
    ("scl", {"list_size": 2, "channel_bits": 6, "fraction_bits": 1}),
    ("sc-flip", {"order": 2, "metric": "exact"}),
    ("scan", {"metric": "exact", "early_stop": False}),
    ("bp", {"metric": "exact"}),
    ("fano", {"metric": "exact", "max_steps": 3000}),
    ("so-scl", {"list_size": 2, "threshold": 0.6}),
]
CASES = [(name, {}) for name in DECODERS] + VARIANTS
IDS = [" ".join([name, *options]) for name, options in CASES]
every_decoder = pytest.mark.parametrize(("name", "options"), CASES, ids=IDS)
QUICKLY_ESTIMATED = [("sc-flip", {}), ("scan", {})]

# Reed-Muller (32,16) has the automorphisms that `aed` needs, and the CRC that others do.
CODE = ps.construct("rm-polar", 32, 12, crc="x^4+x+1")


def reason_to_refuse(name, code):
    """Return words of the message with which a decoder must refuse a code, if it must."""
    mothers = [block.mother for block in code.blocks]
    if name in ("sc-flip", "adaptive-list") and not code.has_checks:
        return "needs a CRC"
    if name in ("scan", "bp", "aed") and any(m.precoder or m.dynamic_frozen for m in mothers):
        return "precoder"
    return None


def ready(name, code, options):
    """Return the decoder, or None once it has refused a code that it must refuse."""
    if reason := reason_to_refuse(name, code):
        with pytest.raises(ValueError, match=f"{name} cannot decode .*{reason}"):
            ps.decoder(name, code, **options)
        return None
    try:
        return ps.decoder(name, code, **options)
    except ValueError as error:
        if "none of its affine automorphisms" not in str(error):
            raise
        return ps.decoder(name, code, ensemble=1)


def counts(name, options, value=2.0, code=CODE, **settings):
    """Return all that a seed must settle at one point."""
    settings = {"max_errors": 40, "threads": 1, "mwub": False, "ebn0": value} | settings
    curve = ps.simulate(code, decoder=name, decoder_options=options, **settings)
    return replace(curve.points[0].counts, seconds=0)


@every_decoder
@pytest.mark.parametrize("code", [code for code, _ in LINKS], ids=LABELS)
def test_every_layer_is_decoded_or_refused_with_the_reason(name, options, code):
    if decoder := ready(name, code, options):
        rng = np.random.default_rng(0)
        payloads, llrs = noisy_words(rng, code, 5, 25.0 if code.dimension == 1 else 10.0)
        assert (decoder.decode(llrs) == payloads).all()


@every_decoder
@pytest.mark.parametrize("size", [0.75, 20, 1e30, np.inf])
def test_a_noiseless_frame_is_decoded_at_any_size_of_llr(name, options, size):
    payloads = np.random.default_rng(0).integers(2, size=(40, CODE.dimension))
    llrs = np.where(CODE.encode(payloads), -size, size)
    assert (ps.decoder(name, CODE, **options).decode(llrs) == payloads).all()


@every_decoder
def test_infinite_llrs_fill_erasures_and_leave_finite_ones_their_weight(name, options):
    rng = np.random.default_rng(0)
    payloads = rng.integers(2, size=(40, CODE.dimension))
    llrs = np.where(CODE.encode(payloads), -np.inf, np.inf)
    llrs[:, 5], llrs[:, 20], llrs[:, 31] = 0, np.sign(llrs[:, 20]) * -2, np.sign(llrs[:, 31])
    assert (ps.decoder(name, CODE, **options).decode(llrs) == payloads).all()


@every_decoder
def test_contradictions_and_silence_still_give_bits(name, options):
    llrs = np.random.default_rng(0).choice([-np.inf, np.inf, 0, 1e-40, -3], (20, CODE.length))
    llrs[0] = 0
    decoder = ps.decoder(name, CODE, **options)
    assert np.isin(decoder.decode(llrs), [0, 1]).all()
    if name in ("so-scl", "scan", "bp"):
        soft = decoder.decode_soft(llrs)
        assert np.isfinite(soft.word_llrs).all() and np.isfinite(soft.payload_llrs).all()
    else:
        with pytest.raises(TypeError, match="no soft output"):
            decoder.decode_soft(llrs)


@every_decoder
@pytest.mark.parametrize(
    "code",
    [ps.PolarCode(2, [1]), ps.PolarCode(2, [0, 1]), ps.PolarCode(2, [0, 1], crc="x+1")],
    ids=["repetition", "uncoded", "crc"],
)
def test_the_shortest_codes_are_decoded(name, options, code):
    if decoder := ready(name, code, options):
        payloads = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, : code.dimension]
        llrs = (1 - 2.0 * code.encode(payloads)) * [3, -1 if code.info_set == (1,) else 2]
        assert (decoder.decode(llrs) == payloads).all()


@every_decoder
def test_a_frame_is_decided_alike_in_any_batch(name, options):
    _, llrs = noisy_words(np.random.default_rng(0), CODE, 60, 1.0)
    decoder = ps.decoder(name, CODE, **options)
    together = decoder.decode(llrs)
    assert (together == [decoder.decode(llr) for llr in llrs]).all()
    assert (together[::-1] == decoder.decode(llrs[::-1].reshape(3, 20, -1)).reshape(60, -1)).all()
    assert decoder.decode(llrs[:0]).shape == (0, CODE.dimension)


@every_decoder
def test_it_ignores_the_scale_of_llrs_just_if_it_says_so(name, options):
    _, llrs = noisy_words(np.random.default_rng(0), CODE, 500, -1.0)
    decoder = ps.decoder(name, CODE, **options)
    one, other = (decoder.decide(np.float32(llrs * scale), Cancel()) for scale in (1, 4))
    assert (one.payloads == other.payloads).all() == decoder.description.is_scale_free


@every_decoder
def test_fair_ties_give_the_zero_word_the_error_rate_of_random_words(name, options):
    llrs = np.where(np.random.default_rng(0).random((600, CODE.length)) < 0.55, 0, np.inf)
    fair = ps.decoder(name, CODE, ties="fair", tie_seed=1, **options).decode(llrs).any(axis=1).sum()
    payloads = np.random.default_rng(1).integers(2, size=(600, CODE.dimension))
    llrs = np.where(CODE.encode(payloads), -llrs, llrs) + 0.0
    true = (ps.decoder(name, CODE, **options).decode(llrs) != payloads).any(axis=1).sum()
    assert true > 25
    assert abs(fair - true) < 3.3 * np.sqrt(fair + true)


@every_decoder
@pytest.mark.parametrize(
    "settings",
    [{}, {"ebn0": None, "channel": "bsc", "probability": 0.1}, {"modulation": "16qam"}],
    ids=["awgn", "bsc", "16qam"],
)
def test_counts_are_the_same_on_any_threads_and_route(name, options, settings, monkeypatch):
    alone = counts(name, options, **settings)
    assert alone.errors == 40 < alone.frames
    assert counts(name, options, full_decode=True, **settings) == alone
    monkeypatch.setattr(chain, "CHUNK_LLRS", 23 * CODE.length)
    assert counts(name, options, threads=2, **settings) == alone


@pytest.mark.parametrize(
    ("name", "options"),
    [("sc-flip", {}), ("scan", {"iterations": 2, "early_stop": False}), ("bp", {"scale": 0.9})],
)
@pytest.mark.parametrize(("code", "ebn0"), LINKS, ids=LABELS)
def test_a_screen_changes_no_count_on_any_layer(name, options, code, ebn0):
    if ready(name, code, options):
        settings = {"max_errors": None, "max_frames": 30_000 // code.length}
        screened, full = (
            counts(name, options, ebn0 + 2, code, full_decode=flag, **settings)
            for flag in (False, True)
        )
        assert screened == full


@every_decoder
def test_a_resumed_run_ends_with_the_counts_of_a_whole_one(name, options, tmp_path):
    assert counts(name, options, max_errors=7, out=tmp_path / "run.h5").errors == 7
    assert counts(name, options, out=tmp_path / "run.h5") == counts(name, options)
    (stored,) = ps.load(tmp_path / "run.h5")
    assert (stored.decoder, stored.decoder_options) == (name, choose_decoder(name, options).options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        pytest.param(*case, marks=() if case in QUICKLY_ESTIMATED else pytest.mark.slow)
        for case in CASES
    ],
    ids=IDS,
)
def test_the_rare_estimator_agrees_with_counting(name, options):
    settings = {"decoder": name, "decoder_options": options, "threads": 1, "mwub": False}
    counted = ps.simulate(CODE, 4.5, max_errors=200, **settings)
    estimated = ps.simulate(CODE, 4.5, estimator="rare", precision=1, **settings)
    deviation = np.hypot(*(each.points[0].tally.log_deviation for each in (counted, estimated)))
    assert abs(np.log(estimated.bler[0] / counted.bler[0])) < 3.3 * deviation < 0.5


@every_decoder
def test_a_description_survives_the_journey_to_a_worker(name, options):
    chosen = choose_decoder(name, options)
    assert {chosen} == {pickle.loads(pickle.dumps(chosen)), chosen.for_code(CODE).description}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sc-flip", {"flips": 10_000, "order": 9}),
        ("scan", {"iterations": 10**6}),
        ("bp", {"iterations": 10**6}),
        ("fano", {"max_steps": None}),
        ("osd", {"order": 100}),
    ],
)
def test_hours_of_work_end_when_another_thread_cancels_them(name, options):
    code = ps.construct("5g", 1024, 512, crc="crc24c")
    decoder, cancel = ps.decoder(name, code, **options), Cancel()
    decoder.decode(np.full(code.length, 9))  # which compiles
    noise = np.random.default_rng(0).normal(size=(2000, code.length)).astype(np.float32)
    worker = threading.Thread(target=decoder.decide, args=(noise, cancel), daemon=True)
    worker.start()
    worker.join(0.1)
    assert worker.is_alive()
    cancel.set()
    worker.join(60)  # the deadline only guards against a hang
    assert not worker.is_alive()


def test_a_plain_sweep_imports_no_other_decoder():
    script = (
        "import sys; from polarsim.cli import main;"
        "main('sweep -N 32 -K 16 --ebn0 1 --threads 1 --no-mwub --quiet --json'.split());"
        "print(*sys.modules, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    imported = set(run.stderr.split())
    modules = {f"polarsim.decoders.{place.split(':')[0]}" for place in DECODERS.values()}
    assert imported & modules == {"polarsim.decoders.scl.decoder"}
    folders = {
        f"polarsim.kernels.{name}" for name in ("beliefs", "bitwise", "fano", "flips", "osd")
    }
    assert not imported & folders
