"""Room for the messages of 16 frames."""

import math

import numpy as np

from polarsim.checks import Integers
from polarsim.kernels.beliefs.records import SATURATION, Graph, Memory
from polarsim.kernels.vectors.rows import vector_rows


def new_memory(graph: Graph, zeros: Integers, exact: bool) -> Memory:
    """Start with no opinion of any bit, except that those in the rows `zeros` are zero."""
    messages = vector_rows(1, 2 * graph.upward, np.float32)[0]
    messages[:] = 1 if exact else 0
    messages.reshape(2 * graph.upward, -1)[zeros] = math.exp(SATURATION) if exact else math.inf
    words, states = graph.merges.shape[1], graph.code.feeds.shape[1]
    sizes = 2, words, words, words, states
    return Memory(messages, *(vector_rows(1, rows, np.int32)[0] for rows in sizes))
