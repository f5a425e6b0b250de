"""Running tasks side by side, a few at a time, with their results in the order given."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

_SPELL = 0.2  # seconds


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Any]
    window: int  # tasks in flight; bounding them keeps memory flat
    can_cancel: bool = True
    cores: str = ""  # that do the work, in words

    def in_order(self, tasks: Iterable[tuple[Any, Callable[[], Any]]]) -> Iterator[tuple[Any, Any]]:
        """Run each (tag, task), and yield (tag, result) in the order given."""
        pending: deque[tuple[Any, Any]] = deque()

        def oldest() -> tuple[Any, Any]:
            tag, future = pending.popleft()
            return tag, _result_of(future)

        try:
            for tag, task in tasks:
                pending.append((tag, self.submit(task)))
                if len(pending) >= self.window:
                    yield oldest()
            while pending:
                yield oldest()
        finally:
            for _, future in pending:
                if self.can_cancel:
                    future.cancel()
                elif not future.running():  # let it reach its queue, so that the pool can be killed cleanly
                    wait([future], timeout=_SPELL)


def _result_of(future: Any) -> Any:
    """Wait in short spells, since on Windows an interrupt does not end a wait."""
    while isinstance(future, Future) and not wait([future], timeout=_SPELL).done:
        pass
    return future.result()
