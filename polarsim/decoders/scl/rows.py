"""Run the list decoder's kernels on a row of LLRs for each frame."""

import numpy as np

from polarsim.checks import Llrs
from polarsim.codes.base import Block
from polarsim.codes.packing import empty_groups
from polarsim.decoders.scl.flatten import decoding_tree
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.compiling.linking import link
from polarsim.kernels.scl.batch import decode_groups
from polarsim.kernels.scl.memory import lone_paths
from polarsim.kernels.scl.sift import sift
from polarsim.teamwork import Cancel


def decode_rows(block: Block, list_size: int, exact: bool, llrs: Llrs, cancel: Cancel) -> Int32s:
    """Return the mother codewords, packed."""
    tree, decided = decoding_tree(block.mother, exact), empty_groups(*llrs.shape)
    link()
    decode_groups(tree, lone_paths(tree, list_size, cancel.flag), list_size, llrs, decided)
    return decided


def sift_rows(block: Block, list_size: int, exact: bool, aligned: Llrs, cancel: Cancel) -> Int32s:
    """Return the fate of each frame, as far as the short cut can prove it."""
    tree, fates = decoding_tree(block.mother, exact), np.zeros(len(aligned), np.int32)
    if block.systematic is not None and tree.fatal_before < block.mother.length:
        tree = tree._replace(fatal_before=0)  # a word that fails its checks may show the payload
    link()
    sift(tree, lone_paths(tree, list_size, cancel.flag), list_size, aligned, fates)
    return fates
