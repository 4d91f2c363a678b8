"""Proving frames right changes no count."""

from itertools import product

import numpy as np
import pytest
from compiled import compiled
from list_tasks import block_engine, list_task
from random_codes import FAMILIES, random_code

from polarsim import NRCode, construct
from polarsim.channels.numbered import Frames, draw_messages, noise_key
from polarsim.decoders.scl.engine import run_job
from polarsim.decoders.scl.routes import rough_stages
from polarsim.estimators.judging import judge, link_of
from polarsim.kernels.channels.draw import draw_llrs, draw_rough_llrs
from polarsim.kernels.compiling.linking import link
from polarsim.kernels.fates import RIGHT, UNKNOWN, WRONG
from polarsim.kernels.scl.memory import lone_paths
from polarsim.kernels.scl.paths import CHANNEL
from polarsim.kernels.scl.records import ENTERED, ROUGH_SCREEN, SCREEN
from polarsim.kernels.scl.screen import screen
from polarsim.kernels.vectors.lanes import lane_numbers, store
from polarsim.teamwork import Cancel


def failures_by_route(task, route, frames):
    """Return the failures in order, and how many frames reached the full decoder."""
    link()
    job = block_engine(task).job(route, 0, frames, 1, frames)
    _, failures, traffic = run_job(job, 0, 1, Cancel())
    return failures[np.argsort(failures[:, 0]), :3].tolist(), traffic[-1, ENTERED]


def assert_every_route_agrees(task, frames):
    """Return the errors, and the frames that the short cut spared the full decoder."""
    full, _ = failures_by_route(task, (), frames)
    every_stage = block_engine(task).router.every_stage
    screens, walks = ([s for s in every_stage if (s > SCREEN) == side] for side in (False, True))
    routes = (screens[0], *walks[-1:]), (SCREEN, *walks[:1]), (screens[0], *walks[:-1])
    for route in set(routes):
        assert failures_by_route(task, route, frames)[0] == full, (task, route)
    failures, decoded = failures_by_route(task, every_stage, frames)
    assert failures == full, task
    assert task.run(0, frames).failures.tolist() == full
    return np.array([len(full), frames - decoded])


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize("list_size", [1, 2, 3, 8, 20, 64])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_same_frames_fail_as_in_a_full_decode(family, list_size, metric):
    rng = np.random.default_rng([FAMILIES.index(family), list_size])
    totals = 0
    for length in (2, 8, 32, 64, 128, 256):
        code = random_code(rng, family, length, disorder=0.3)
        for ebn0 in (-1.0, 2.0, 5.0):
            totals += assert_every_route_agrees(
                list_task(code, list_size, metric, "awgn", ebn0, 1), 200
            )
    errors, spared = totals
    assert errors > 300
    assert spared > 600


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize("list_size", [1, 3, 8, 32])
@pytest.mark.parametrize(("channel", "value"), [("rayleigh", 4.0), ("bsc", 0.05), ("bec", 0.36)])
def test_ties_and_fading_change_nothing(channel, value, list_size, metric):
    for options in ({}, {"crc": "crc6"}, {"precoder": "1011011", "systematic": True}):
        task = list_task(construct("5g", 64, 32, **options), list_size, metric, channel, value, 2)
        errors, spared = assert_every_route_agrees(task, 2000)
        assert errors > 10
        assert spared > 200


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize(
    ("channel", "value"), [("awgn", 0.8), ("rayleigh", 2.5), ("bsc", 0.12), ("bec", 0.56)]
)
@pytest.mark.parametrize(
    "code",
    [
        construct("5g", 100, 40, crc="crc6", rate_matching="shorten"),
        construct("5g", 100, 40, rate_matching="puncture"),
        construct("5g", 70, 28, rate_matching="repeat"),
        NRCode("pucch", 16, 54),
        NRCode("pdcch", 40, 108),
        NRCode("pucch", 401, 1101),
    ],
    ids=str,
)
def test_layered_codes_fail_as_in_a_full_decode(code, channel, value, metric):
    frames = 100_000 // code.length
    default, full = (
        list_task(code, 8, metric, channel, value, 3, full_decode).run(0, frames).failures
        for full_decode in (False, True)
    )
    assert len(full) > 2
    assert np.array_equal(default, full)


@pytest.mark.parametrize("metric", ["min-sum", "exact"])
@pytest.mark.parametrize("list_size", [1, 2, 3, 8, 40])
@pytest.mark.parametrize(("channel", "value"), [("awgn", 1.0), ("bsc", 0.08), ("bec", 0.42)])
def test_a_foreseen_fate_is_the_fate_of_the_full_decode(channel, value, list_size, metric):
    rng, seen = np.random.default_rng(list_size), np.zeros(3, int)
    for code in [
        *(random_code(rng, family, 64, disorder=0.3) for family in FAMILIES),
        construct("5g", 64, 32, crc="x^2+x+1", systematic=True),
        construct("5g", 48, 24, rate_matching="puncture"),
        NRCode("pdcch", 40, 108, rnti=5),
    ]:
        experiment = list_task(code, list_size, metric, channel).experiment
        frames, decoder = Frames(noise_key(0, "", 0), 0, 301), experiment.decoder.for_code(code)
        sent = draw_messages(code, frames)
        aligned = experiment.channel.receive(link_of(experiment, value), frames, sent.words)
        fates, failed = (
            decoder.foresee(aligned, Cancel()),
            judge(decoder, aligned, sent, Cancel())[0],
        )
        assert not failed[fates == RIGHT].any()
        assert failed[fates == WRONG].all()
        seen += np.bincount(fates, minlength=3)
    assert seen[RIGHT] > 200
    assert channel != "awgn" or seen[WRONG] > seen[UNKNOWN] / 2


@compiled
def screen_limits(tree, source, slack, llrs, true_llrs, limits):
    """Screen 16 frames, on rough noise if there is slack. Return a bit for each that is cleared."""
    draw_llrs(source, lane_numbers(), true_llrs, 0)
    if slack:
        draw_rough_llrs(source, lane_numbers(), llrs, CHANNEL)
    else:
        draw_llrs(source, lane_numbers(), llrs, CHANNEL)
    cleared, reach = screen(tree, llrs, True, slack)
    store(limits, 0, reach[0])
    return cleared


def llrs_of_the_sent_bits(llrs, exact):
    """Return each bit's LLR, given that all before it are zero. A frame is a column."""
    if len(llrs) == 1:
        return llrs
    a, b = np.split(llrs, 2)
    left = np.sign(a * b) * np.minimum(abs(a), abs(b))
    if exact:
        left = np.logaddexp(0, a + b) - np.logaddexp(a, b)
    return np.vstack([llrs_of_the_sent_bits(half, exact) for half in (left, a + b)])


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("metric", ["min-sum", "exact"])
def test_the_screen_errs_on_the_safe_side_and_by_little(metric, rough):
    """Its limit is just above the sent path's metric, and it clears no frame that has a rival."""
    exact, seen = metric == "exact", np.zeros(2, int)
    for length, ebn0 in product((16, 128, 1024), (0.0, 2.0, 3.0, 4.0, 5.0, 7.0)):
        code = construct("pw", length, length // 2)
        engine = block_engine(list_task(code, 2, metric, "awgn", ebn0))
        memory = lone_paths(engine.tree, 2, Cancel().flag).llrs
        llrs, limits = np.zeros(16 * length, np.float32), np.zeros(16, np.float32)
        slack = engine.rough_slack * rough
        cleared = screen_limits(engine.tree, engine.source, slack, memory, llrs, limits)
        cleared = (cleared >> np.arange(16)) & 1 == 1

        bits = llrs_of_the_sent_bits(llrs.reshape(-1, 16).astype(float), exact)
        costs = np.logaddexp(0, -bits) if exact else np.maximum(0, -bits)
        costs[: engine.tree.leaves[0]["start"]] = 0  # every path pays these
        sent = costs.cumsum(axis=0)
        rivals = (sent + bits)[list(code.info_set)].min(axis=0)
        assert (limits >= sent[-1]).all()
        assert (limits <= 1.002 * sent[-1] + 2e-3 * length).all()
        assert (rivals > sent[-1])[cleared].all()
        seen += np.bincount(cleared, minlength=2)
    assert seen.min() > 50


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "list_size", "ebn0"),
    [
        (construct("5g", 128, 64), 8, 4.5),
        (construct("mwd", 256, 128), 16, 3.5),
        (construct("mwd", 128, 64, crc="crc6"), 32, 4.0),
    ],
    ids="ABC",
)
def test_ten_million_frames_of_each_benchmark_fail_as_in_a_full_decode(code, list_size, ebn0):
    default, full = (
        list_task(code, list_size, "min-sum", "awgn", ebn0, 0, flag).run(0, 10**7, threads=2)
        for flag in (False, True)
    )
    print(len(default.failures), len(full.failures))
    assert default.frames == full.frames == 10**7
    assert len(full.failures) > 5
    assert np.array_equal(default.failures, full.failures)


@pytest.mark.parametrize(
    ("route", "count"), [((), 0), ((0, 2), 0), ((-1, 0, 2), 1), ((-1, 2, 4, 8), 3), ((-1, 8), 1)]
)
def test_rough_noise_ends_where_a_stage_needs_the_true_noise(route, count):
    assert rough_stages(route, list_size=8) == count


@pytest.mark.parametrize("screen", [ROUGH_SCREEN, SCREEN])
def test_a_rough_trial_list_clears_many_frames_and_none_that_fails(screen):
    """With L = 5 and a trial list of 4, one path that it missed can decide a frame."""
    task = list_task(construct("pw", 64, 32, precoder="1011011"), 5, "exact", "awgn", 2.0)
    full, _ = failures_by_route(task, (), 40_000)
    failures, decoded = failures_by_route(task, (screen, 4), 40_000)
    assert failures == full
    assert len(full) > 500
    assert decoded < 0.8 * failures_by_route(task, (screen,), 40_000)[1]
