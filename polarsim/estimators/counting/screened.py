"""Count errors where a screen clears most frames as their noise is drawn."""

from dataclasses import replace

import numpy as np

from polarsim.channels.base import Link
from polarsim.channels.numbered import Frames, draw_messages
from polarsim.decoders.base import Screen
from polarsim.decoders.outcome import Outcome
from polarsim.estimators.counting.chain import Chain, Piece
from polarsim.estimators.judging import Judgement, Runnable, judge, ready_decoder
from polarsim.teamwork import Cancel

CHUNK_FACTOR = 32  # so that the few frames that a screen leaves are still worth a call


class ScreenedChain(Chain):
    """Only the frames that the screen leaves get a message, and their noise is drawn again."""

    def __init__(self, experiment: Runnable, link: Link, seed: int, screen: Screen) -> None:
        super().__init__(experiment, link, seed, full_decode=True)
        self.screen = screen

    @property
    def chunk_frames(self) -> int:
        return CHUNK_FACTOR * super().chunk_frames

    def warm_up(self, threads: int) -> None:
        super().warm_up(threads)
        super()._send(Frames(self.key, 0, 2), Cancel())  # the screen may have cleared both

    def run(self, first: int, count: int, threads: int, max_errors: int, cancel: Cancel) -> Outcome:
        outcome = super().run(first, count, threads, max_errors, cancel)
        frames = np.append(outcome.failures[:, 0] - first + 1, outcome.frames)
        counters = {
            name: sums + frames * self.screen.counters.get(name, 0)
            for name, sums in outcome.counters.items()
        }
        return replace(outcome, counters=counters)

    def _send(self, frames: Frames, cancel: Cancel) -> Piece:
        """Its counters hold only what a frame costs beyond a cleared one. `run` adds the rest."""
        rows = np.flatnonzero(~self.screen.clears(frames))
        parts = np.array_split(rows, 1 + len(rows) // (2 * super().chunk_frames))  # for the cache
        judged = [self._decode(frames.at(part), cancel) for part in parts]
        failed, bit_errors, is_ml, counted = zip(*judged, strict=True)
        counters = {
            name: np.concatenate([each[name] for each in counted])
            - self.screen.counters.get(name, 0)
            for name in counted[0]
        }
        joined = np.concatenate(failed), np.concatenate(bit_errors), np.concatenate(is_ml)
        return frames.first + rows, Judgement(*joined, counters)

    def _decode(self, frames: Frames, cancel: Cancel) -> Judgement:
        sent = draw_messages(self.link.code, frames)
        aligned = self.experiment.channel.receive(self.link, frames, sent.words)
        with ready_decoder(self.experiment) as decoder:
            return judge(decoder, aligned, sent, cancel)
