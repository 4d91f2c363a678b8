"""Run the bitwise list decoder, which returns its whole list, on a row of LLRs for each frame."""

import math
from typing import NamedTuple

import numpy as np

from polarsim.checks import Flags, Floats, Integers, Llrs
from polarsim.codes.base import Mother
from polarsim.codes.packing import empty_groups, take_frames
from polarsim.kernels.arrays import LANES, Int32s
from polarsim.kernels.bitwise.records import Lists, Memory, Rules
from polarsim.kernels.bitwise.walk import decode_lists
from polarsim.kernels.vectors.rows import vector_rows
from polarsim.teamwork import Cancel


class Candidates(NamedTuple):
    """Each frame's list. All but `words` have the shape (frames, slots)."""

    words: Int32s  # packed, with each frame's slots one after the other
    metrics: Llrs  # infinite in a slot that holds no path
    valid: Flags
    dropped: Llrs  # for soft output, −ln of the probability of the codewords lost in each slot

    def best_slots(self) -> Integers:
        """Return each frame's best valid path, else its best path. Of equal ones, the first."""
        has_valid = self.valid.any(axis=1, keepdims=True)
        return np.asarray(np.where(self.valid | ~has_valid, self.metrics, np.inf).argmin(axis=1))

    def words_at(self, slots: Integers) -> Int32s:
        """Return the word in one slot of each frame, packed."""
        return take_frames(self.words, np.arange(len(slots)) * self.metrics.shape[1] + slots)


def list_rules(
    code: Mother,
    list_size: int,
    metric: str,
    *,
    limits: tuple[float, float] = (math.inf, math.inf),
    debts: Floats | None = None,
) -> Rules:
    """`limits` are those of LLRs and of metrics, in fixed point. `debts` ask for soft output."""
    return Rules(
        code=code.constraints,
        depth=code.length.bit_length() - 1,
        list_size=list_size,
        width=min(LANES, 1 << (list_size - 1).bit_length()),
        columns=-(-list_size // LANES),
        exact=metric == "exact",
        inner_limit=float(limits[0]),
        metric_limit=float(limits[1]),
        debts=np.array(() if debts is None else debts, np.float32),
    )


def find_candidates(
    rules: Rules, llrs: Llrs, cancel: Cancel, order: Integers | None = None
) -> Candidates:
    """Decode each frame, or else the frame whose bit j is its bit `order[j]`."""
    (frames, length), slots = llrs.shape, rules.width * rules.columns
    words = empty_groups(frames * slots, length)
    metrics, dropped = np.zeros((2, len(words) * LANES), np.float32)
    lists = Lists(words, metrics, np.zeros(metrics.shape, np.int32), dropped)
    positions = np.array(np.arange(length) if order is None else order, np.int32)
    decode_lists(rules, _new_memory(rules), llrs, positions, lists, cancel.flag)
    metrics, dropped, valid = (
        np.reshape(each[: frames * slots], (frames, slots))
        for each in (metrics, dropped, (lists.faults == 0) & (metrics < np.inf))
    )
    return Candidates(words, metrics, valid, dropped)


def _new_memory(rules: Rules) -> Memory:
    def rows(count: int) -> Llrs:
        return np.asarray(vector_rows(1, count * rules.columns, np.float32)[0])

    registers = rows(rules.depth + rules.code.feeds.shape[1])
    return Memory(
        tree=rows(4 << rules.depth),
        registers=registers.view(np.int32),
        register_view=registers,
        metrics=rows(1),
        dropped=rows(1),
        branches=rows(2),
        picks=rows(2).view(np.int32),
        spare=rows(1),
        keys=np.zeros(4 * rules.list_size + 1, np.int64),
    )
