"""The review loop, from Python."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Literal, Self, Unpack

from rdfmatch.alignment import Alignment
from rdfmatch.alignment.correspondences import of_rows
from rdfmatch.arguments import GraphLike
from rdfmatch.errors import UsageError
from rdfmatch.keywords import MatchKeywords
from rdfmatch.options import Options
from rdfmatch.options.signatures import with_keywords
from rdfmatch.pipeline.explaining import Explanation, explanation
from rdfmatch.pipeline.rows import row_columns
from rdfmatch.review.decisions import Author
from rdfmatch.review.questions import Question, question
from rdfmatch.review.session import open_session
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress

TOOL = "rdfmatch.Review"


class Review:
    """Matches two or more graphs, then asks about the pairs whose answers help most.

    The graphs and options are those of `match`; with no `target`, those of `dedupe`.
    `decisions` is read if it exists, and written on every change. Without it, nothing is saved.
    Each decision records its `author`, by default the user's account, and its time.

    >>> import polars as pl, rdfmatch
    >>> ours = pl.DataFrame({"id": ["urn:a:1"], "name": ["Tate Gallery"]})
    >>> theirs = pl.DataFrame({"id": ["urn:b:1", "urn:b:2"], "name": ["Tate Gallery", "Tate Gallery"]})
    >>> with rdfmatch.Review(ours, theirs) as review:
    ...     for question in review:
    ...         answer = review.accept if question.target == "urn:b:2" else review.reject
    ...         answer(question.source, question.target)
    ...     review.alignment().pairs()
    {('urn:a:1', 'urn:b:2')}
    """

    @with_keywords(MatchKeywords)
    def __init__(
        self,
        source: GraphLike,
        target: GraphLike | None = None,
        *more: GraphLike,
        decisions: PathLike | None = None,
        author: str | None = None,
        **options: Unpack[MatchKeywords],
    ) -> None:
        self._cleanup, self._author = ExitStack(), Author.called(author, TOOL)
        opening = open_session(source, target, decisions, Options.parse(options), Progress(), more)
        self._session = self._cleanup.enter_context(opening)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the cluster, if there is one. The decisions are saved already."""
        self._cleanup.close()

    def __iter__(self) -> Iterator[Question]:
        """The most informative question given the answers so far, until none is left. No answer counts as a skip."""
        session = self._session
        while len(rows := session.waiting(round_ := session.refresh())):
            key, skipped = int(round_.suggestions.keys[rows[0]]), session.skipped
            yield question(round_, key)
            if session.round is round_ and session.is_current and session.skipped == skipped:
                session.skip(key)

    @property
    def enough(self) -> bool:
        """Whether more answers are expected to gain little."""
        return self._session.has_enough(self._session.refresh())

    def accept(self, source: str, target: str, *, overrule: bool = False, author: str | None = None) -> None:
        """Decide that two entities are the same, or that two properties correspond.

        If that contradicts a proof or an earlier decision, InputError says how, unless `overrule` is true.
        """
        self._decide(source, target, True, overrule, author)

    def reject(self, source: str, target: str, *, overrule: bool = False, author: str | None = None) -> None:
        """The opposite of `accept`."""
        self._decide(source, target, False, overrule, author)

    def mark(
        self,
        source: str,
        target: str,
        relation: Literal["close", "broader", "narrower", "related"],
        *,
        overrule: bool = False,
        author: str | None = None,
    ) -> None:
        """Decide that they are not the same, but have this relation. "broader" says that the target is."""
        self._decide(source, target, False, overrule, author, relation)

    def _decide(self, source: str, target: str, same: bool, overrule: bool, author: str | None, *mark: str) -> None:
        signing = self._author if author is None else Author.called(author, TOOL)
        key = self._session.key(str(source), str(target))
        relation = self._session.relation(str(source), str(target), *mark) if mark else None
        self._session.decide({key: same}, signing, overrule, mark=relation)

    def undo(self, source: str | None = None, target: str | None = None) -> tuple[str, str] | None:
        """Take back the last step, or the decision on this pair. Returns its two IRIs, or None if there is none."""
        if source is None and target is None:
            key = self._session.undo()
        elif source is None or target is None:
            raise UsageError("give both IRIs of a pair, or neither")
        else:
            self._session.withdraw(key := self._session.key(str(source), str(target)))
        return None if key is None else self._session.iris(key)

    def explain(self, source: str, target: str) -> Explanation:
        """As `rdfmatch.explain`, given the decisions so far. Since the last answer, it may be an estimate."""
        return explanation(self._session.refresh().matching, str(source), str(target))

    def alignment(self, *, threshold: float | None = None) -> Alignment:
        """The links that `match` gives with these decisions as `known`. After a new answer, that takes a whole run."""
        return self._session.alignment(threshold)

    @property
    def decisions(self) -> Alignment:
        """Oldest first. `match` takes them as `known`, and `to_polars` has each one's author, tool and time."""
        file, problem = self._session.file, self._session.round.matching.problem
        return of_rows(file.as_alignment(file.decisions), row_columns(problem))
