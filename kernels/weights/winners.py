"""Count the listed words that are at least as likely as the one sent. A frame takes a lane."""

from polarsim.kernels.arrays import Int32Table
from polarsim.kernels.compiling.jit import kernel
from polarsim.kernels.vectors.lanes import broadcast, load, select, store


@kernel
def add_winners(supports: Int32Table, llrs: Int32Table, counts: Int32Table) -> None:
    """Each row of `supports` is where a word has its ones. Integer LLRs keep a tie a tie."""
    for group in range(len(llrs)):
        rows, winners = llrs[group], load(counts[group], 0)
        for word in range(len(supports)):
            total = broadcast(0)
            for place in range(supports.shape[1]):
                total += load(rows, supports[word, place])
            winners += select(total <= 0, broadcast(1), 0)
        store(counts[group], 0, winners)
