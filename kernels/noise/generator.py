"""Random numbers, with a frame in each lane. They depend on a key and the frame's number alone.

Threefry-4x32-20 (Salmon, Moraes, Dror and Shaw) hashes those into the state of xoshiro128++
(Blackman and Vigna), which is cheaper and supplies the frame's numbers.
"""

import math

from polarsim.kernels.arrays import Int32s
from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.vectors.elementary import log, sine_and_cosine
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    broadcast,
    flip_signs,
    rotate_left,
    select,
    square_root,
    to_float,
)

State = tuple[IntLanes, IntLanes, IntLanes, IntLanes]

FOR_NOISE, FOR_PAYLOAD = range(2)  # purposes of random numbers
ANGLE_STEP = math.pi / 2**33

_ROTATIONS = (10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20)
_KEY_PARITY = 0x1BD11BDA


@inline
def threefry(key: Int32s, counter: State) -> State:
    """Return the counter, enciphered under a key of four words."""
    schedule = (key[0] + 0, key[1] + 0, key[2] + 0, key[3] + 0)
    keys = (*schedule, _KEY_PARITY ^ key[0] ^ key[1] ^ key[2] ^ key[3])
    a, b, c, d = counter
    for injection in range(6):
        a, b = a + keys[injection % 5], b + keys[(injection + 1) % 5]
        c, d = c + keys[(injection + 2) % 5], d + (keys[(injection + 3) % 5] + injection)
        for mix in range(4 if injection < 5 else 0):
            first = 8 * (injection & 1) + 2 * mix
            a, c = a + b, c + d
            b, d = rotate_left(d, _ROTATIONS[first + 1]) ^ c, rotate_left(b, _ROTATIONS[first]) ^ a
    return a, b, c, d


@inline
def seed_frames(key: Int32s, stream: int, frames: IntLanes, purpose: int) -> State:
    """Return a generator for each frame. Each purpose, such as noise or payload, has its own."""
    return threefry(key, (frames, broadcast(stream), broadcast(stream >> 32), broadcast(purpose)))


@inline
def next_bits(state: State) -> tuple[State, IntLanes]:
    """Return the next state, and 32 random bits."""
    a, b, c, d = state
    bits = rotate_left(a + d, 7) + a
    return (a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), rotate_left(b ^ d, 11)), bits


@inline
def next_uniform(state: State) -> tuple[State, FloatLanes, IntLanes]:
    """Return the next state, a number in (0, 1] made of 40 bits, and 24 spare bits at the top."""
    state, coarse = next_bits(state)
    state, fine = next_bits(state)
    return state, uniform_of(coarse, fine), fine


@inline
def uniform_of(coarse: IntLanes, fine: IntLanes) -> FloatLanes:
    fraction = to_float(((coarse << 9) & 0x200) | ((fine << 1) & 0x1FE) | 1) * 2.0**-41
    return to_float(coarse >> 1) * 2.0**-31 + fraction


@inline
def next_normals(state: State) -> tuple[State, FloatLanes, FloatLanes]:
    """Return the next state and two standard normal numbers, by Box and Muller's method."""
    state, uniform, spare = next_uniform(state)
    first, second = normals_at(square_root(squared_radius(uniform)), spare)
    return state, first, second


@inline
def squared_radius(uniform: FloatLanes) -> FloatLanes:
    """Return the squared length of a pair of normal numbers. The length reaches 7.5."""
    return log(uniform) * -2.0


@inline
def normals_at(radius: FloatLanes, spare: IntLanes) -> tuple[FloatLanes, FloatLanes]:
    """Return a point on a circle. Its angle has 22 bits within a quadrant, and 2 that pick one."""
    sine, cosine = sine_and_cosine(to_float((spare & -0x400) | 0x200) * ANGLE_STEP)
    return in_quadrant(radius, sine, cosine, spare)


@inline
def in_quadrant(
    radius: FloatLanes, sine: FloatLanes, cosine: FloatLanes, spare: IntLanes
) -> tuple[FloatLanes, FloatLanes]:
    """Return a point at some angle, in the quadrant that `spare` picks."""
    radius, swap = flip_signs(radius, spare << 23), spare << 22 < 0
    return radius * select(swap, sine, cosine), radius * select(swap, cosine, sine)
