"""The floor: failures in which a listed light word is at least as likely as the one sent.

They lie in a union of half-spaces, which is sampled as by Owen, Maximov and Chertkov, "Importance
sampling the union of rare events with an application to power systems analysis".
"""

from typing import NamedTuple

import numpy as np

from polarsim.channels.binary import BinaryChannel
from polarsim.checks import Llrs
from polarsim.estimators.judging import link_of
from polarsim.estimators.rare.rivals import Rivals, light_rivals
from polarsim.estimators.rare.trial import Dice, Trial

SAMPLES = 64  # in a replica, at each point


class Rate(NamedTuple):
    """A probability of failure, and the part of it in which an ML decoder would fail too."""

    bler: float = 0.0
    ml_bler: float = 0.0


def choose_rivals(trial: Trial, clean_value: float) -> Rivals | None:
    """Return the words to aim at, or None if there is no way to.

    A decoder that does not look ahead, such as SC, gains nothing from a CRC or a precoder: the
    words of the bare code defeat it. That is tried on a clean channel, where little else would.
    """
    code = trial.experiment.code
    if not isinstance(trial.experiment.channel, BinaryChannel):
        return None
    if not all(block.mother.is_plain for block in code.blocks):
        bare = light_rivals(code, bare=True)
        if bare and _defeats(trial, Rivals(bare.tables[:1]), clean_value):
            return bare
    return light_rivals(code)


def estimate_floor(trial: Trial, rivals: Rivals, value: float) -> Rate:
    """Draw a word by its pairwise error, and noise given that it wins. Share out each failure."""
    dice = trial.dice("floor", value)
    particles = trial.draw(dice, SAMPLES)
    aligned = trial.receive(value, particles)
    union_bound = _let_a_rival_win(trial, rivals, value, aligned, dice)
    if not union_bound:
        return Rate()
    judgement = trial.judge(aligned, particles.sent)
    shares = union_bound / SAMPLES / rivals.winners(aligned).clip(min=1)
    return Rate(float(shares[judgement.failed].sum()), float(shares[judgement.is_ml].sum()))


def _defeats(trial: Trial, rivals: Rivals, value: float) -> bool:
    dice = trial.dice("defeat", value)
    particles = trial.draw(dice, SAMPLES)
    aligned = trial.receive(value, particles)
    _let_a_rival_win(trial, rivals, value, aligned, dice)
    return bool(trial.fails(aligned, particles.sent).mean() > 0.25)  # a tie is lost half the time


def _let_a_rival_win(
    trial: Trial, rivals: Rivals, value: float, aligned: Llrs, dice: Dice
) -> float:
    """Draw each frame's LLRs again where one rival has its ones. Return the union bound."""
    channel, link = trial.experiment.channel, link_of(trial.experiment, value)
    if not isinstance(channel, BinaryChannel):
        return 0.0
    bounds = np.array([len(t) * channel.pairwise_error(link, t.shape[1]) for t in rivals.tables])
    if not bounds.sum():
        return 0.0
    chosen = dice.rng.choice(len(bounds), len(aligned), p=bounds / bounds.sum())
    for number, table in enumerate(rivals.tables):
        rows = np.flatnonzero(chosen == number)
        places = table[dice.rng.integers(len(table), size=rows.size)]
        aligned[rows[:, None], places] = channel.beaten_llrs(
            link, table.shape[1], rows.size, dice.rng
        )
    return float(bounds.sum())
