"""Fano's algorithm: go forward while the metric keeps above a threshold, and else look back."""

import math

from polarsim.kernels.arrays import LANES, Float32Table, Int32s, Int32Table, Int64s
from polarsim.kernels.codes.records import CHECK, NO_SLOT, PAYLOAD
from polarsim.kernels.compiling.jit import inline, kernel
from polarsim.kernels.fano.records import LAST_TOLL, TOLLS_PER_NAT, Path, Rules, Tree
from polarsim.kernels.fano.tree import encode_node, leaf_llr, plant

_DEAREST = 1e6  # of one branch, so that the threshold stays a whole number that a float can hold


@kernel
def search_frames(
    rules: Rules,
    tree: Tree,
    path: Path,
    llrs: Float32Table,
    decided: Int32Table,
    steps: Int64s,
    given_up: Int32s,
    cancel: Int32s,
) -> None:
    """Write each frame's codeword, its steps forward, and whether it reached their limit."""
    for frame in range(len(llrs)):
        plant(tree, llrs[frame])
        for word in range(len(path.state)):
            path.state[word] = 0
        for word in range(len(tree.inputs)):
            tree.inputs[word] = 0
        steps[frame], given_up[frame] = _search(rules, tree, path, cancel)
        if cancel[0]:
            return
        encode_node(tree, 0, llrs.shape[1])
        for word in range(len(tree.sums)):
            decided[frame // LANES, word * LANES + frame % LANES] = tree.sums[word]


@inline
def _search(rules: Rules, tree: Tree, path: Path, cancel: Int32s) -> tuple[int, bool]:
    """At the limit of steps it drops the threshold, and so ends its path as SC would."""
    position, steps, threshold = 0, 0, 0.0
    while position < len(path.bits) and not cancel[0]:
        _branch(rules, tree, path, position)
        if steps == rules.max_steps:
            threshold = -math.inf
        ahead, bit = path.better[position], path.bits[position]
        while ahead < threshold:
            behind = path.metrics[position - 1] if position else -math.inf
            if behind >= threshold:
                position -= 1
                bit = _step_back(rules, tree, path, position) ^ 1
                ahead = -math.inf if bit == path.bits[position] else path.worse[position]
            else:  # lower it by as many deltas as it takes for some move to open
                ahead, bit = path.better[position], path.bits[position]
                threshold = min(threshold - 1, float(math.floor(max(ahead, behind))))
        if path.metrics[position] < threshold + 1:  # a first visit, which tightens it
            threshold = float(math.floor(ahead))
        _step_forward(rules, tree, path, position, bit)
        position += 1
        path.metrics[position] = ahead
        steps = min(steps + 1, rules.max_steps)
    return steps, threshold == -math.inf


@inline
def _branch(rules: Rules, tree: Tree, path: Path, position: int) -> None:
    """Find the branches at a position. A check bit has one, as a frozen bit has."""
    llr, role = leaf_llr(tree, position), rules.code.roles[position]
    path.offsets[position] = bit = _slot(path, rules.code.offset_slots[position])
    if role == CHECK:
        bit ^= _slot(path, rules.code.check_slots[position])
    elif role == PAYLOAD:
        bit = int(llr < 0)
    agreeing = rules.credits[position] - _toll(rules, abs(llr))
    opposing = agreeing - min(abs(llr), _DEAREST)
    metric, gain = path.metrics[position], agreeing if bit == (llr < 0) else opposing
    path.bits[position], path.better[position] = bit, metric + gain / rules.delta
    path.worse[position] = metric + opposing / rules.delta if role == PAYLOAD else -math.inf


@inline
def _toll(rules: Rules, size: float) -> float:
    """Return ln(1 + e^−size). The straight pieces of the table are good to 5e-7."""
    place = min(size, LAST_TOLL) * TOLLS_PER_NAT
    below, above = rules.tolls[int(place)], rules.tolls[int(place) + 1]
    return float(below + (place - int(place)) * (above - below))


@inline
def _slot(path: Path, slot: int) -> int:
    return 0 if slot == NO_SLOT else int(path.state[slot >> 5] >> (slot & 31) & 1)


@inline
def _step_forward(rules: Rules, tree: Tree, path: Path, position: int, bit: int) -> None:
    """Set a bit of u, and run the constraint machine. All of it is XOR, so it undoes itself."""
    tree.inputs[position >> 5] ^= bit << (position & 31)
    if path.offsets[position]:
        slot = rules.code.offset_slots[position]
        path.state[slot >> 5] ^= 1 << (slot & 31)
    for word in range(len(path.state)):
        path.state[word] ^= rules.code.feeds[position, word] & -(bit ^ path.offsets[position])


@inline
def _step_back(rules: Rules, tree: Tree, path: Path, position: int) -> int:
    """Take back a bit of u, and return it."""
    bit = int(tree.inputs[position >> 5] >> (position & 31) & 1)
    _step_forward(rules, tree, path, position, bit)
    return bit
