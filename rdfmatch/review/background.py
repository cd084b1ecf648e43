"""A session that keeps answering while the matcher runs in the background."""

import asyncio
import contextvars
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from rdfmatch.review.session import Session
from rdfmatch.review.views.cards import Json, card
from rdfmatch.support.progress import Progress

T = TypeVar("T")

QUICK = 0.4  # seconds; the next pair waits for a ranking this quick, and otherwise comes from the last one
AHEAD = 5  # pairs to prepare before a slower one
PAUSE = 1.0  # seconds without a decision, after which a whole run starts


class _Outdated(Exception):
    pass


class _Errand(Progress):
    """A whole run that a later decision calls off."""

    def __init__(self) -> None:
        super().__init__()
        self.called_off, self.wanted, self.done = False, threading.Event(), False

    def call_off(self) -> None:
        self.called_off = True
        self.wanted.set()

    def report(self, name: str, done: int, total: int | None = None) -> None:
        if self.called_off and not self.done:
            raise _Outdated


class BackgroundSession:
    """Decisions are made in the event loop. One thread asks the matcher, job by job. Another makes the whole runs."""

    def __init__(self, session: Session) -> None:
        self.session, self._context = session, contextvars.copy_context()  # it has the limit on memory
        self._matcher, self._runner = ThreadPoolExecutor(1, "matcher"), ThreadPoolExecutor(1, "runner")
        self._ranking: Future[Any] | None = None
        self._run: Future[Any] | None = None
        self._errand, self._last_seconds = _Errand(), 0.0
        self._prepared: dict[int, Json] = {}

    def close(self) -> None:
        self._errand.call_off()
        self._runner.shutdown(cancel_futures=True)
        self._matcher.shutdown(cancel_futures=True)

    async def ask(self, job: Callable[..., T], *arguments: Any) -> T:
        """Run a job that uses the matcher."""
        return await asyncio.wrap_future(self._matcher.submit(job, *arguments))

    async def settle(self) -> None:
        """Wait for the whole run, while other jobs go on."""
        while self._run and not self._run.done():
            self._errand.wanted.set()
            await asyncio.sleep(0.02)

    def changed(self) -> None:
        """Call after a decision. Those that arrive during one ranking are taken up together by the next."""
        self._errand.call_off()
        self._errand, self._ranking = _Errand(), self._matcher.submit(self._rerank)
        self._run = self._runner.submit(self._context.run, self._rerun, self._errand)

    def _rerun(self, errand: _Errand) -> None:
        if not self.session.is_settled:
            errand.wanted.wait(PAUSE)
        with suppress(_Outdated):
            errand.report("waiting", 0)
            self.session.rerun(errand)
            errand.done = True
        if not errand.called_off:
            self._matcher.submit(self.session.refresh).result()

    def _rerank(self) -> None:
        session = self.session
        if session.is_current:
            return
        self._prepare(AHEAD if self._last_seconds > QUICK else 0)
        start = time.perf_counter()
        session.refresh()
        self._last_seconds = time.perf_counter() - start

    def _prepare(self, count: int) -> None:
        round_ = self.session.round
        self._prepared = {}
        for key in round_.suggestions.keys[self.session.waiting(round_)[:count]].tolist():
            self._prepared[key] = card(round_, key)

    async def next_card(self) -> Json | None:
        while self._ranking and not self._ranking.done():
            if ready := self._best_prepared():
                return ready
            await asyncio.sleep(0.01)
        return await self.ask(self._best_card)

    def _best_prepared(self) -> Json | None:
        if not (prepared := dict(self._prepared)):
            return None
        keys = np.array(list(prepared), np.int64)
        return next((prepared[key] for key in keys[self.session.is_waiting(keys)].tolist()), None)

    def _best_card(self) -> Json | None:
        round_ = self.session.refresh()
        rows = self.session.waiting(round_)
        return card(round_, int(round_.suggestions.keys[rows[0]])) if len(rows) else None

    async def card(self, key: int) -> Json:
        return await self.ask(lambda: card(self.session.refresh(), key))

    def _failure(self) -> str | None:
        error = self._run.exception() if self._run and self._run.done() else None
        return f"The matcher could not run again, so the figures are only estimates: {error!r}" if error else None

    def status(self) -> Json:
        session, updating = self.session, any(job and not job.done() for job in (self._ranking, self._run))
        round_ = session.round
        waiting, same = session.waiting(round_), session.verdicts.same
        names = [PurePath(store.name).name for store in session.graphs.data]
        if union := round_.matching.problem.union:
            names = [" + ".join(PurePath(name).name for name in union.names)]
        return {
            "graphs": names * 2 if len(names) == 1 else names,
            "clusters": session.graphs.single,
            "file": str(session.file.path),
            "links": len(round_.matching.selection.links),
            "uncertain": int(round_.suggestions.uncertain[waiting].sum()),
            "waiting": len(waiting),
            "enough": session.has_enough(round_),
            "same": int(same.sum()),
            "different": int((~same).sum()),
            "skipped": len(session.skipped),
            "can_undo": session.can_undo,
            "updating": updating,
            "failure": self._failure(),
        }
