"""Asking about many items, in requests as large as the server will bear."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from rdfmatch.sources.endpoint.client import Endpoint, Truncated
from rdfmatch.sources.endpoint.http.transport import Overload
from rdfmatch.sources.endpoint.results import Row

T = TypeVar("T")

_FIRST_BATCH = 100
_FILL = 0.8  # of the rows that an answer can hold, since items differ
_MOST_STRIKES = 5  # failures in a row, after which the size is not the cause
_MOST_HALVINGS = 32


@dataclass(frozen=True)
class Question(Generic[T]):
    # (items, FILTER clauses to add, `most` of Endpoint.complete) -> rows
    ask: Callable[[Sequence[T], str, int | None], list[Row]]
    # n -> the nth of a series of independent tests that each divide one item's rows
    halve: Callable[[int], str] | None = None
    largest: int = 1000  # items in one request


class Batches:
    """Learns the server's row cap and speed. Sizes follow from answers alone, never the clock, so a cache replays."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._page = endpoint.options.page_size
        self._room = float(self._page)  # rows
        self._fullest = 0
        self._strikes = 0

    def answers(self, items: Sequence[T], question: Question[T], task: str = "") -> Iterator[list[Row]]:
        """Whole answers that together cover the items."""
        pending, size, ceiling = list(reversed(items)), min(_FIRST_BATCH, question.largest), float(question.largest)
        while pending:
            count = min(self._endpoint.options.connections, -(-len(pending) // size))
            wave = [[pending.pop() for _ in range(min(size, len(pending)))] for _ in range(count)]
            for batch, outcome in zip(wave, self._send(wave, question), strict=True):
                if not isinstance(outcome, Overload):
                    ceiling = min(ceiling * 1.1 + 1, question.largest)
                    fitting = _FILL * self._room * len(batch) / max(len(outcome), 1)
                    size = max(1, int(min(4 * len(batch), fitting, ceiling)))
                    yield outcome
                elif len(batch) == 1:
                    yield from self._halves(batch, question, "", 0)
                else:
                    pending += reversed(batch)
                    size = max(1, len(batch) // 3)
                    ceiling = ceiling if isinstance(outcome, Truncated) else size
            if task:
                self._endpoint.progress.report(task, len(items) - len(pending), len(items))

    def _send(self, wave: list[list[T]], question: Question[T]) -> list[list[Row] | Overload]:
        def attempt(batch: list[T]) -> list[Row] | Overload:
            return self._attempt(batch, question, "", len(batch) > 1 or question.halve is not None)

        if len(wave) == 1:
            return [self._note(attempt(wave[0]))]
        pool = ThreadPoolExecutor(len(wave))
        try:
            return [self._note(outcome) for outcome in list(pool.map(attempt, wave))]
        finally:
            pool.shutdown(wait=False)

    def _halves(self, batch: list[T], question: Question[T], filters: str, level: int) -> Iterator[list[Row]]:
        assert question.halve is not None
        test = question.halve(level)
        for half in (f"{filters} FILTER({test})", f"{filters} FILTER(!({test}))"):
            outcome = self._note(self._attempt(batch, question, half, level + 1 < _MOST_HALVINGS))
            if isinstance(outcome, Overload):
                yield from self._halves(batch, question, half, level + 1)
            else:
                yield outcome

    def _attempt(self, batch: list[T], question: Question[T], filters: str, divisible: bool) -> list[Row] | Overload:
        if not divisible or self._strikes >= _MOST_STRIKES:
            return question.ask(batch, filters, None)
        # One item is rarely too much. Halving it at each passing fault would multiply the requests without end.
        again = len(batch) == 1
        while True:
            try:
                return question.ask(batch, filters, self._page)
            except Overload as error:
                if not again or isinstance(error, Truncated):
                    return error
                again = False

    def _note(self, outcome: list[Row] | Overload) -> list[Row] | Overload:
        if isinstance(outcome, Truncated):
            self._room = min(max(outcome.got, self._fullest), self._page)
        elif isinstance(outcome, Overload):
            self._strikes += 1
        else:
            self._strikes, self._fullest = 0, max(self._fullest, len(outcome))
            self._room = min(self._room + 2, self._page)  # one cut may have been an accident
        return outcome
