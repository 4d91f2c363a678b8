"""What a decoder makes of some frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarsim.checks import Bits, Flags, Floats, Integers, Llrs


@dataclass(frozen=True)
class Decisions:
    """Each array has a row for each frame. What a decoder cannot tell is None."""

    payloads: Bits
    valid: Flags | None = None  # whether its word passes every check
    rejected: Flags | None = None  # whether it refuses the frame, which is then a block error
    counters: Mapping[str, Integers] = field(default_factory=dict)  # its costs, such as iterations

    # Soft output, which `decide` may leave out. The LLRs are a posteriori: they hold the channel's.
    word_llrs: Llrs | None = None  # of the N bits sent
    payload_llrs: Llrs | None = None  # of the K payload bits
    probability: Floats | None = None  # that the word decided is the one sent

    def shifted(self, payloads: Bits, word_changes: Bits) -> "Decisions":
        """Return the decisions with other payloads added, which change the words as given."""
        return replace(
            self,
            payloads=self.payloads ^ payloads,
            word_llrs=None if self.word_llrs is None else flipped(self.word_llrs, word_changes),
            payload_llrs=None
            if self.payload_llrs is None
            else flipped(self.payload_llrs, payloads),
        )


def flipped(llrs: Llrs, bits: Bits) -> Llrs:
    """Negate LLRs where `bits` has ones. An erasure stays +0, whose sign would betray the bit."""
    return np.asarray(np.where(bits, -llrs, llrs) + np.float32(0))


def joined(batches: Sequence[Decisions], shape: tuple[int, ...]) -> Decisions:
    """Join batches of frames, and give the frames a shape."""

    def join(parts: list[Any]) -> Any:
        if parts[0] is None:
            return None
        if isinstance(parts[0], Mapping):
            names = [name for name in parts[0] if all(name in part for part in parts)]
            return {name: join([part[name] for part in parts]) for name in names}
        whole: NDArray[Any] = np.concatenate(parts)
        return whole.reshape(shape + whole.shape[1:])

    columns = ([getattr(batch, each.name) for batch in batches] for each in fields(Decisions))
    return Decisions(*map(join, columns))
