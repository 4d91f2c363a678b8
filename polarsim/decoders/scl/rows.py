"""x"""

import numpy as np

from polarsim.checks import Bits, Floats
from polarsim.codes.base import Mother
from polarsim.codes.packing import unpack
from polarsim.decoders.scl.flatten import decoding_tree
from polarsim.kernels.arrays import LANES
from polarsim.kernels.compiling.linking import link
from polarsim.kernels.scl.memory import allocate_paths
from polarsim.kernels.scl.records import Paths


def decode_rows(code: Mother, list_size: int, exact: bool, llrs: Floats) -> Bits:
    """Map LLRs of shape (frames, N) to the list decoder's codewords."""
    from polarsim.kernels.scl.batch import decode_groups  # an encoder alone need not compile it

    frames, groups = len(llrs), -(-len(llrs) // LANES)
    by_frame = np.zeros((groups, LANES, code.length), np.float32)
    by_frame.reshape(-1, code.length)[:frames] = llrs
    by_lane = np.ascontiguousarray(by_frame.swapaxes(1, 2)).reshape(groups, -1)
    decided = np.zeros((groups, -(-code.length // 32) * LANES), np.int32)
    tree = decoding_tree(code, exact)
    *arrays, cancel = allocate_paths(tree, list_size, 1, np.zeros(1, np.int32))
    link()
    paths = Paths._make([*(array[0] for array in arrays), cancel])
    decode_groups(tree, paths, list_size, by_lane, frames, decided)
    return unpack(decided, frames, code.length)
