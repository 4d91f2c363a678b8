"""Run any decoder on frames whose messages are known, and say what went wrong."""

import queue
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polarsim.channels.base import Channel, Link, with_signs
from polarsim.channels.numbered import Messages
from polarsim.checks import Flags, Integers, Llrs
from polarsim.codes.base import Code
from polarsim.decoders.base import CodeDecoder, Decoder
from polarsim.decoders.outcome import UNDETECTED
from polarsim.results.experiment import Experiment
from polarsim.teamwork import Cancel

Runnable = Experiment[Decoder, Channel]

_BEYOND_ROUNDING = 1 + 2.0**-20  # equally likely words, as on the BSC, are no ML error


class Judgement(NamedTuple):
    """Each array has an entry for each frame."""

    failed: Flags
    bit_errors: Integers
    is_ml: Flags
    counters: Mapping[str, Integers]


def link_of(experiment: Runnable, value: float) -> Link:
    return Link(experiment.code, value, experiment.decoder.is_scale_free)


def failures(decoder: CodeDecoder, aligned: Llrs, sent: Messages, cancel: Cancel) -> Flags:
    """Return which frames fail, as `judge` would, without asking how."""
    decisions = decoder.decide(with_signs(aligned, sent.words), cancel)
    is_wrong = np.asarray((decisions.payloads != sent.payloads).any(axis=1))
    return is_wrong if decisions.rejected is None else is_wrong | decisions.rejected


def judge(decoder: CodeDecoder, aligned: Llrs, sent: Messages, cancel: Cancel) -> Judgement:
    """Give the decoder the true LLRs, and compare its payloads with those sent."""
    decisions = decoder.decide(with_signs(aligned, sent.words), cancel)
    differences = decisions.payloads != sent.payloads
    is_wrong = np.asarray(differences.any(axis=1))
    bit_errors = np.zeros(len(aligned), np.int64)
    bit_errors[is_wrong] = differences[is_wrong].view(np.uint8).sum(axis=1, dtype=np.uint32)
    rejected = np.zeros(len(aligned), bool) if decisions.rejected is None else decisions.rejected
    is_word = is_wrong if decisions.valid is None else is_wrong & decisions.valid

    is_ml = np.zeros(len(aligned), bool)
    if is_word.any():
        rows = np.flatnonzero(is_word)
        strays = decoder.code.encode(decisions.payloads[rows]) != sent.words[rows]
        among, places = np.divmod(np.flatnonzero(strays), strays.shape[1])  # they are few
        evidence = aligned[rows[among], places]
        for_sent, for_other = (
            np.bincount(among, side.clip(min=0), rows.size) for side in (evidence, -evidence)
        )
        is_ml[rows] = for_other > for_sent * _BEYOND_ROUNDING
    counters = dict(decisions.counters)
    if decoder.detects_errors:
        counters[UNDETECTED] = (is_word & ~rejected).astype(np.int64)
    return Judgement(is_wrong | rejected, bit_errors, is_ml, counters)


@contextmanager
def ready_decoder(experiment: Runnable) -> Iterator[CodeDecoder]:
    """Lend a decoder that no other thread is using. One that raises is not lent again."""
    idle = _idle_decoders(experiment.decoder, experiment.code)
    try:
        decoder = idle.get_nowait()
    except queue.Empty:
        decoder = None
    decoder = decoder or experiment.decoder.for_code(experiment.code)
    yield decoder
    idle.put(decoder)


@lru_cache(maxsize=4)
def _idle_decoders(decoder: Decoder, code: Code) -> queue.SimpleQueue[CodeDecoder]:
    return queue.SimpleQueue()
