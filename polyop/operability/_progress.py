"""Report progress, and check the time, between the parts of a long computation."""

from collections.abc import Generator, Iterable

from polyop._base import Budget


def with_progress[Part](
    parts: Iterable[tuple[int, Part]], total: int, budget: Budget
) -> Generator[Part]:
    """Yield the parts. Each comes with the amount of work that is done once it is ready.

    The time is checked only when more work is asked for, so an answer at hand is never lost.
    """
    for done, part in parts:
        budget.report(done, total)
        yield part
        if done < total:
            budget.check()
