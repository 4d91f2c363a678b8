"""One point of one curve, as frames to be counted."""

from dataclasses import dataclass
from functools import lru_cache

from polarsim.checks import MAX_COUNT
from polarsim.decoders.base import Simulator
from polarsim.decoders.outcome import Outcome
from polarsim.estimators.counting.chain import Chain
from polarsim.estimators.counting.screened import ScreenedChain
from polarsim.estimators.judging import Runnable, link_of
from polarsim.teamwork import Cancel

FIRST_BATCH_STEPS = 2**24  # in units of effort·N·log N: some milliseconds, even if all frames fail


@dataclass(frozen=True)
class FrameTask:
    """A task and a frame number settle all that happens to the frame."""

    experiment: Runnable
    value: float  # Eb/N0 in dB, or the probability on the BSC and the BEC
    seed: int
    full_decode: bool = False  # changes the time taken, never a count

    @property
    def first_batch(self) -> int:
        length = self.experiment.code.length
        return FIRST_BATCH_STEPS // (self.experiment.decoder.effort * length * length.bit_length())

    @property
    def preparation(self) -> object:
        return self.experiment.decoder, self.experiment.channel

    def warm_up(self, threads: int) -> None:
        simulator(self).warm_up(threads)

    def run(
        self,
        first: int,
        count: int,
        threads: int = 1,
        max_errors: int = MAX_COUNT,
        cancel: Cancel | None = None,
    ) -> Outcome:
        count = min(count, 2**32 - first % 2**32)  # the kernels number frames in 32 bits
        return simulator(self).run(first, count, threads, max_errors, cancel or Cancel())


@lru_cache(maxsize=256)
def simulator(task: FrameTask) -> Simulator:
    """Return the decoder's own fused simulator, or else a chain that serves any decoder."""
    experiment, link = task.experiment, link_of(task.experiment, task.value)
    fused = experiment.decoder.fused(experiment.channel, link, task.seed, task.full_decode)
    screen = (
        None if fused or task.full_decode else experiment.decoder.screen(experiment.channel, link)
    )
    if screen:
        return ScreenedChain(experiment, link, task.seed, screen)
    return fused or Chain(experiment, link, task.seed, task.full_decode)
