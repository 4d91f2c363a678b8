"""A code as the kernels see it."""

from typing import NamedTuple

from polarsim.kernels.arrays import Int32s, Int32Table

# The role of a position.
FROZEN, PAYLOAD, CHECK = range(3)
NO_SLOT = -1


class Constraints(NamedTuple):
    """A CRC, a precoder and dynamic frozen bits as one machine, whose state starts at zero.

    A slot is one bit of state: bit `slot % 32` of word `slot // 32`. At position i, in order:

    1. v_i is 0 if FROZEN, free if PAYLOAD, and should equal slot `check_slots[i]` if CHECK.
    2. u_i is v_i plus slot `offset_slots[i]`, which is then cleared.
    3. If v_i is 1, `feeds[i]` is added to the state.

    The state ends at zero exactly when every check holds.
    """

    roles: Int32s
    offset_slots: Int32s
    check_slots: Int32s
    feeds: Int32Table  # (N, words of state); no words for a plain code
