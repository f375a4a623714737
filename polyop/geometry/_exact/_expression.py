"""Expression trees: how a set was built, so that exact mode can redo each step without rounding."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polyop._base import Floats

#: Deeper trees are dropped, so that an endless iteration does not keep every step's arrays.
DEEPEST = 10_000


@dataclass(eq=False, repr=False, slots=True)
class Expression:
    """An operation and its arguments: arrays as they were given, or other expressions."""

    operation: str
    arguments: tuple[Any, ...]
    depth: int
    value: Any = None  #: The exact result, once it has been asked for.

    @classmethod
    def of(cls, operation: str, *arguments: Any) -> Expression:
        """Record one step. `_operations.py` has the names of the operations."""
        depth = 1
        for x in arguments:
            if type(x) is cls and x.depth >= depth:
                depth = x.depth + 1
        return cls(operation, arguments, depth) if depth <= DEEPEST else cls("lost", (), depth)

    def steps(self, is_known: Callable[[Expression], bool]) -> list[Expression]:
        """List each step after its arguments, without recursion. Known ones are not looked into."""
        found, waiting = {self: None}, [self]
        while waiting:
            step = waiting.pop()
            for x in () if is_known(step) else step.arguments:
                if isinstance(x, Expression) and x not in found:
                    found[x] = None
                    waiting.append(x)
        return sorted(found, key=lambda step: step.depth)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle recurses, so it gets a list in which a step names its arguments by their places.
        places = {step: i for i, step in enumerate(self.steps(lambda _: False))}
        flat = [
            (
                x.operation,
                [places[y] if isinstance(y, Expression) else y for y in x.arguments],
                x.depth,
            )
            for x in places
        ]
        return _rebuilt, (flat,)


def _rebuilt(flat: list[tuple[str, list[Any], int]]) -> Expression:
    steps: list[Expression] = []
    for operation, arguments, depth in flat:
        linked = tuple(steps[x] if isinstance(x, int) else x for x in arguments)
        steps.append(Expression(operation, linked, depth))
    return steps[-1]


def unrounded(given: ArrayLike | None, rounded: Floats) -> NDArray[Any]:
    """Return a copy of the fractions or integers behind an array, or else the array itself."""
    if given is None:
        return rounded
    array = np.asarray(given)
    if array.dtype.kind not in "Oiu" or not array.size:
        return rounded
    return (array if array.shape == rounded.shape else np.broadcast_to(array, rounded.shape)).copy()
