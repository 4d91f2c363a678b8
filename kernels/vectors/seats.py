"""Keep every lane busy when frames differ in cost: a lane takes the next frame once it is free.

`seats` has two rows: the frame in each lane, and the rounds that the frame has had.
"""

from polarsim.kernels.arrays import LANES, Float32s, Float32Table, Int32s, Int32Table
from polarsim.kernels.compiling.jit import inline

FRAME, ROUNDS = range(2)
VACANT = -1


@inline
def seat_frames(seats: Int32s, llrs: Float32Table, waiting: int, lanes: Float32s) -> int:
    """Fill vacant lanes with frames from number `waiting` on, and return the first one left."""
    for seat in range(LANES):
        if seats[seat] == VACANT and waiting < len(llrs):
            seats[seat], seats[ROUNDS * LANES + seat] = waiting, 0
            frame, target = llrs[waiting], lanes[seat:]
            for bit in range(len(frame)):
                target[bit * LANES] = frame[bit]
            waiting += 1
    return waiting


@inline
def hand_in(words: Int32s, seat: int, groups: Int32Table, frame: int) -> None:
    """Copy a lane's packed word to its frame's place among groups of 16 frames."""
    source, target = words[seat:], groups[frame // LANES, frame % LANES :]
    for row in range(groups.shape[1] // LANES):
        target[row * LANES] = source[row * LANES]
