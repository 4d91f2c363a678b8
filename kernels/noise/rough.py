"""The normal numbers of `generator.py` to about four decimals, at under two thirds of the cost.

They serve only to prove frames right. The polynomials are minimax fits.
"""

from polarsim.kernels.compiling.jit import inline
from polarsim.kernels.noise.generator import (
    ANGLE_STEP,
    State,
    in_quadrant,
    next_bits,
    uniform_of,
)
from polarsim.kernels.vectors.elementary import reduce_log
from polarsim.kernels.vectors.lanes import (
    FloatLanes,
    IntLanes,
    any_lane,
    multiply_add,
    to_float,
)

_FEW_DIGITS = 2**13  # from here up, the last nine bits of a uniform number hardly move the radius


@inline
def next_rough_uniform(state: State) -> tuple[State, FloatLanes, IntLanes]:
    """As `next_uniform`."""
    state, coarse = next_bits(state)
    state, fine = next_bits(state)
    if any_lane(coarse >> 1 < _FEW_DIGITS):
        return state, uniform_of(coarse, fine), fine
    return state, to_float(coarse >> 1) * 2.0**-31, fine


@inline
def rough_squared_radius(uniform: FloatLanes) -> FloatLanes:
    """Return −2 ln uniform. Its square root is right to within 2.5e-5."""
    whole, excess = reduce_log(uniform)
    slope = multiply_add(multiply_add(excess, -0.35316496, 0.54189884), excess, -0.67277852)
    slope = multiply_add(multiply_add(slope, excess, 0.99890096), excess, -1.9999323)
    return multiply_add(slope, excess, whole * -2.0)


@inline
def rough_normals_at(radius: FloatLanes, spare: IntLanes) -> tuple[FloatLanes, FloatLanes]:
    """As `normals_at`, to within 1.1e-5 for each unit of radius."""
    angle = to_float(spare) * ANGLE_STEP
    t = angle * angle
    sine = angle * multiply_add(multiply_add(t, 0.0081215442, -0.16660161), t, 0.999995)
    cosine = multiply_add(multiply_add(t, 0.040398431, -0.49970809), t, 0.99999003)
    return in_quadrant(radius, sine, cosine, spare)
