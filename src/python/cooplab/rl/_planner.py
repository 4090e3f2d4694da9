"""What an agent sees of a round at one cache, and what its action means.

The environment and the agent that runs as a scheme share this, so that they give the same events.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import Capacity, Error

ROUND_FEATURES = ("requests", "recent", "total", "held", "size", "share")
"""The columns of an observation of `placement_env`."""

# What is left of `recent` after each round.
_MEMORY = 0.9


class Rows:
    """Which item each row of an observation is."""

    def __init__(self, items: Sequence[int]) -> None:
        self.items = np.array(items, np.intp)
        self.of_item = np.argsort(self.items)


class Planner:
    """One cache in one run."""

    def __init__(self, rows: Rows, capacity: Capacity) -> None:
        self._rows = rows
        self._capacity = capacity
        self._table = np.zeros((len(ROUND_FEATURES), len(rows.items)))

    def observe(
        self, requests: Mapping[int, int], held: Sequence[int], sizes: NDArray[Any]
    ) -> tuple[NDArray[np.float32], NDArray[np.int8]]:
        """The observation and the action mask. `sizes` is by item."""
        last, recent, total, is_held, size, share = self._table
        last[:] = 0
        last[self._rows.of_item[list(requests)]] = list(requests.values())
        recent[:] = _MEMORY * recent + last
        total += last
        is_held[:] = 0
        is_held[self._rows.of_item[list(held)]] = 1
        size[:] = sizes[self._rows.items]
        room = self._capacity.bytes
        share[:] = 1 / (self._capacity.items or 1) if room is None else size / room
        return np.ascontiguousarray(self._table.T, np.float32), (share <= 1).astype(np.int8)

    def placement(self, action: object) -> list[int]:
        """The items with a score above 0, the best first, as far as they fit."""
        scores = self._checked(action)
        *_, is_held, size, _ = self._table
        wanted = np.flatnonzero(scores)
        # Among equals, an item that is held comes first, as that costs no fetch.
        ranked = wanted[np.lexsort((-is_held[wanted], -scores[wanted]))]
        room = self._capacity.bytes
        if room is None:
            chosen = ranked[: self._capacity.items]
        else:
            chosen = _fitting(ranked, size[ranked].astype(np.int64), room)
        items: list[int] = self._rows.items[chosen].tolist()
        return items

    def _checked(self, action: object) -> NDArray[np.float64]:
        count = len(self._rows.items)
        rule = f"an action is {count} scores from 0 to 1, one for each row"
        try:
            scores = np.asarray(action, np.float64)
        except (TypeError, ValueError) as error:
            raise Error(f"{rule}: {error}") from None
        if scores.shape != (count,):
            raise Error(f"{rule}, but this has the shape {scores.shape}")
        outside = scores[~((scores >= 0) & (scores <= 1))]
        if len(outside):
            raise Error(f"{rule}, and {outside[0]} is out of range")
        return scores


def _fitting(rows: NDArray[np.intp], sizes: NDArray[np.int64], room: int) -> NDArray[np.intp]:
    chosen = []
    for row, size in zip(rows.tolist(), sizes.tolist(), strict=True):
        if size <= room:
            chosen.append(row)
            room -= size
    return np.array(chosen, np.intp)
