"""Run the list decoder's kernels on a row of LLRs for each frame."""

import threading

import numpy as np

from polarsim.checks import Llrs
from polarsim.codes.base import Block
from polarsim.codes.packing import empty_groups
from polarsim.decoders.scl.flatten import decoding_tree
from polarsim.kernels.arrays import Int32s
from polarsim.kernels.compiling.linking import link
from polarsim.kernels.scl.batch import decode_groups
from polarsim.kernels.scl.memory import lone_paths
from polarsim.kernels.scl.records import Paths, Tree
from polarsim.kernels.scl.sift import sift
from polarsim.teamwork import Cancel

_KEPT_LLRS = 2**16  # N·L; up to here, allocating the paths takes a fair share of a small batch
_KEPT_SIZES = 16  # of list: an adaptive one takes several in turn

_latest = threading.local()


def decode_rows(block: Block, list_size: int, exact: bool, llrs: Llrs, cancel: Cancel) -> Int32s:
    """Return the mother codewords, packed."""
    tree, decided = decoding_tree(block.mother, exact, list_size), empty_groups(*llrs.shape)
    link()
    decode_groups(tree, _paths(tree, list_size, cancel), list_size, llrs, decided)
    return decided


def sift_rows(block: Block, list_size: int, exact: bool, aligned: Llrs, cancel: Cancel) -> Int32s:
    """Return the fate of each frame, as far as the short cut can prove it."""
    tree, fates = decoding_tree(block.mother, exact, list_size), np.zeros(len(aligned), np.int32)
    if block.systematic is not None and tree.fatal_before < block.mother.length:
        tree = tree._replace(fatal_before=0)  # a word that fails its checks may show the payload
    link()
    sift(tree, _paths(tree, list_size, cancel), list_size, aligned, fates)
    return fates


def _paths(tree: Tree, list_size: int, cancel: Cancel) -> Paths:
    """Return memory for a list. Each thread keeps what is small, for its latest size of code."""
    if list_size << tree.depth > _KEPT_LLRS:
        return lone_paths(tree, list_size, cancel.flag)
    if getattr(_latest, "shape", None) != tree.code.feeds.shape or len(_latest.paths) > _KEPT_SIZES:
        _latest.shape, _latest.paths = tree.code.feeds.shape, {}
    kept: dict[int, Paths] = _latest.paths
    if list_size not in kept:
        kept[list_size] = lone_paths(tree, list_size, cancel.flag)
    return kept[list_size]._replace(cancel=cancel.flag)
