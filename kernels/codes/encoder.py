"""The encoder and its inverse, with one word in each lane and 32 positions in each element."""

from polarsim.kernels.arrays import Int32s, Int32Table
from polarsim.kernels.codes.records import CHECK, NO_SLOT, Constraints
from polarsim.kernels.compiling.jit import inline, kernel, subroutine
from polarsim.kernels.vectors.lanes import IntLanes, Mask, broadcast, load, select, store


@inline
def transform_word(bits: IntLanes) -> IntLanes:
    """Multiply 32 bits by F^⊗5. A shorter block in the low bits gets its own transform."""
    bits ^= (bits >> 1) & 0x55555555
    bits ^= (bits >> 2) & 0x33333333
    bits ^= (bits >> 4) & 0x0F0F0F0F
    bits ^= (bits >> 8) & 0x00FF00FF
    return bits ^ (bits >> 16)


@inline
def transform(words: Int32s, count: int) -> None:
    """Multiply a whole word by F^⊗n, which is its own inverse."""
    for row in range(count):
        store(words, row, transform_word(load(words, row)))
    half = 1
    while half < count:
        for row in range(count):
            if not row & half:
                store(words, row, load(words, row) ^ load(words, row + half))
        half *= 2


@inline
def take_offset(code: Constraints, position: int, states: Int32s, state: int) -> IntLanes:
    """Return u + v at a position and clear its slot. The state starts at row `state`."""
    slot = code.offset_slots[position]
    if slot == NO_SLOT:
        return broadcast(0)
    word = load(states, state + (slot >> 5))
    store(states, state + (slot >> 5), word & ~(1 << (slot & 31)))
    return (word >> (slot & 31)) & 1


@inline
def feed(code: Constraints, position: int, ones: Mask, states: Int32s, state: int) -> None:
    """Add v at a position to the state. `ones` marks the lanes where it is 1."""
    for word in range(code.feeds.shape[1]):
        old = load(states, state + word)
        store(states, state + word, select(ones, old ^ code.feeds[position, word], old))


@subroutine
def encode(code: Constraints, words: Int32s, states: Int32s) -> None:
    """Turn v into its codeword, in place. Only the payload positions of v may hold ones."""
    length, state_words = code.feeds.shape
    for word in range(state_words):
        store(states, word, 0)
    for position in range(length if state_words else 0):
        row, shift = position >> 5, position & 31
        added = broadcast(0)
        if code.roles[position] == CHECK:
            slot = code.check_slots[position]
            added = (load(states, slot >> 5) >> (slot & 31)) & 1
        bit = ((load(words, row) >> shift) & 1) ^ added
        added ^= take_offset(code, position, states, 0)
        store(words, row, load(words, row) ^ (added << shift))
        feed(code, position, bit != 0, states, 0)
    transform(words, (length + 31) >> 5)


@subroutine
def unencode(code: Constraints, words: Int32s, states: Int32s) -> None:
    """Turn a word into its v, in place. The state ends at zero if the word passes every check."""
    length, state_words = code.feeds.shape
    transform(words, (length + 31) >> 5)
    for word in range(state_words):
        store(states, word, 0)
    for position in range(length if state_words else 0):
        row, shift = position >> 5, position & 31
        bits = load(words, row) ^ (take_offset(code, position, states, 0) << shift)
        store(words, row, bits)
        feed(code, position, (bits >> shift) & 1 != 0, states, 0)


@kernel
def convert_groups(
    code: Constraints, groups: Int32Table, states: Int32Table, inverse: bool
) -> None:
    """Encode or unencode each group of 16 words."""
    for group in range(len(groups)):
        if inverse:
            unencode(code, groups[group], states[group])
        else:
            encode(code, groups[group], states[group])
