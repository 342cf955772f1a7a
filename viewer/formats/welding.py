"""Finding the rows of a table that are equal: vertices that coincide, or corners that match."""

from collections.abc import Sequence

import numpy as np

from viewer.formats.blocks import spans
from viewer.scene.values import Array

_BLOCK = 1 << 15
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def distinct(columns: Sequence[Array]) -> tuple[list[Array], Array]:
    """The columns with repeated rows taken out, and each row's uint32 place in those.

    The columns have one shape and types of 4 or 8 bytes. Rows keep roughly the order of their first
    use. This is a hash table filled a block at a time, which takes a tenth as long as sorting.
    """
    shape, count = columns[0].shape, columns[0].size
    table = _Table(count, [column.itemsize for column in columns])
    places = np.empty(shape, np.uint32)
    for span in spans(len(places), _BLOCK * len(places) // max(count, 1) or 1):
        # Adding zero makes the block contiguous, and -0.0 into 0.0.
        with np.errstate(invalid="ignore"):
            block = [(c[span] + c.dtype.type(0)).ravel().view(f"u{c.itemsize}") for c in columns]
        places[span] = table.place(block).reshape(-1, *shape[1:])
    kept = zip(table.columns, columns, strict=True)
    return [bits[1 : table.size].view(column.dtype) for bits, column in kept], places


def weld(positions: Array) -> tuple[Array, Array]:
    """The (V, 3) distinct points among (..., 3) given ones, and each point's place among them."""
    columns, places = distinct([positions[..., axis] for axis in range(3)])
    return np.column_stack(columns), places


class _Table:
    def __init__(self, most: int, widths: list[int]) -> None:
        self._bits = max(most + most // 4, 16).bit_length()
        self._slots = np.zeros(1 << self._bits, np.int32)  # a row of `columns`, or 0 if free
        self.columns = [np.empty(most + 1, f"u{width}") for width in widths]
        self.size = 1

    def place(self, block: list[Array]) -> Array:
        mixed = np.zeros(len(block[0]), np.uint64)
        for column in block:
            mixed ^= column
            mixed *= _MIXER
            mixed ^= mixed >> np.uint64(32)
        rows, clashes = self._try(block, mixed)
        pending = clashes
        while len(pending):
            block, mixed = [column.take(clashes) for column in block], mixed.take(clashes)
            mixed += np.uint64(1)
            rows[pending], clashes = self._try(block, mixed)
            pending = pending.take(clashes)
        rows -= 1
        return rows

    def _try(self, block: list[Array], mixed: Array) -> tuple[Array, Array]:
        """Look in one slot for each row, taking it if free. Also gives those that found another."""
        slots = (mixed * _MIXER >> np.uint64(64 - self._bits)).view(np.int64)
        rows = self._slots.take(slots).astype(np.intp)
        if len(new := np.flatnonzero(rows == 0)):
            free = slots.take(new)
            self._slots[free] = new.astype(np.int32)
            claimant = self._slots.take(free).astype(np.intp)
            won = np.flatnonzero(claimant == new)
            winners, added = new.take(won), slice(self.size, self.size + len(won))
            self._slots[free.take(won)] = rows[winners] = np.arange(added.start, added.stop)
            rows[new] = rows.take(claimant)
            for kept, column in zip(self.columns, block, strict=True):
                kept[added] = column.take(winners)
            self.size = added.stop
        differs = np.zeros(len(rows), bool)
        for kept, column in zip(self.columns, block, strict=True):
            differs |= kept.take(rows) != column
        return rows, np.flatnonzero(differs)
