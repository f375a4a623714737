"""Operations on the words of a bitset."""

import numpy as np

from polyop._base import kernel

_ONE = np.uint64(1)


@kernel()
def popcount(word: np.uint64) -> int:
    """Count the bits that are set. LLVM turns this pattern into one instruction."""
    word = word - ((word >> _ONE) & np.uint64(0x5555555555555555))
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]
