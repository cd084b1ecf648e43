"""The functions that users call."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

from rdfmatch.alignment import Alignment
from rdfmatch.arguments import GraphLike
from rdfmatch.errors import UsageError
from rdfmatch.keywords import DedupeKeywords, MatchKeywords
from rdfmatch.options import Options
from rdfmatch.options.signatures import with_keywords
from rdfmatch.pipeline.explaining import Explanation, check_pair, explanation
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.runs import finished, running
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress


@with_keywords(MatchKeywords)
def match(
    source: GraphLike,
    target: GraphLike,
    *more: GraphLike,
    save: PathLike | None = None,
    **options: Unpack[MatchKeywords],
) -> Alignment:
    """Link the resources of two or more graphs that denote the same thing.

    A graph is a path, a URL, `sparql+` and an endpoint's URL, an open file, an rdflib Graph or a data frame.
    The options are the flags of `rdfmatch match`, with underscores for hyphens; a repeatable flag takes one value or
    a list. `save` is a folder to keep the run in. With that folder as the target, later records get the run's model.

    >>> import polars as pl, rdfmatch
    >>> ours = pl.DataFrame({"id": [1, 2], "name": ["Musée du Louvre", "Rijksmuseum Amsterdam"]})
    >>> theirs = pl.DataFrame({"id": ["a", "b"], "title": ["Rijksmuseum, Amsterdam", "Musee du Louvre"]})
    >>> links = rdfmatch.match(ours, theirs)
    >>> links.to_polars().select("source_id", "target_id").rows()
    [(1, 'b'), (2, 'a')]
    """
    if target is None:
        raise UsageError("match needs two graphs; to find duplicates within one, use dedupe")
    return finished(_alignment, source, target, Options.for_graphs(options, single=False), Progress(), more, save)


@with_keywords(DedupeKeywords)
def dedupe(source: GraphLike, **options: Unpack[DedupeKeywords]) -> Alignment:
    """Link the duplicates within one graph. Takes the options of `match`, except those that need two graphs.

    >>> import polars as pl, rdfmatch
    >>> books = pl.DataFrame({"id": [1, 2, 3], "title": ["Emma", "Dune", "Emma: a novel"], "code": ["E7", "D2", "E7"]})
    >>> rdfmatch.dedupe(books, key="code").to_polars().select("source_id", "target_id", "basis").rows()
    [(1, 3, 'proved')]
    """
    return finished(_alignment, source, None, Options.for_graphs(options, single=True), Progress())


@with_keywords(MatchKeywords)
def explain(
    source: GraphLike,
    target: GraphLike | None,
    first: str | GraphLike,
    second: str | GraphLike,
    *more: str | GraphLike,
    **options: Unpack[MatchKeywords],
) -> Explanation:
    """Why two IRIs are linked, or are not, under these options of `match`. With `target` None, as by `dedupe`.

    Further graphs come before the two IRIs: `explain(a, b, c, first, second)`.

    >>> import polars as pl, rdfmatch
    >>> ours = pl.DataFrame({"id": ["urn:a:1"], "title": ["Solaris"], "year": [1972]})
    >>> theirs = pl.DataFrame({"id": ["urn:b:1"], "title": ["Solaris"], "year": [1972]})
    >>> why = rdfmatch.explain(ours, theirs, "urn:a:1", "urn:b:1", key="title")
    >>> why.linked, why.confidence, "--key title" in why.proof
    (True, 1.0, True)
    """
    *further, first, second = first, second, *more
    parsed = Options.for_graphs(options, single=target is None)
    return explained(source, target, parsed, Progress(), further, str(first), str(second))


def run(source: Any, target: Any, *more: Any, save: PathLike | None = None, **options: Any) -> Matching:
    """The whole run, for a closer look."""
    parsed = Options.for_graphs(options, single=target is None)
    with running(source, target, parsed, Progress(), more, save) as matching:
        matching.alignment  # noqa: B018 - needs the executor, which closes here
        return matching


def explained(
    source: Any, target: Any, options: Options, progress: Progress, more: Sequence[Any], *pair: str
) -> Explanation:
    check_pair(*pair, single=target is None or bool(more or options.duplicates_in))
    return finished(partial(_explanation, pair), source, target, options, progress, more, about=pair)


def _alignment(matching: Matching, _: list[str]) -> Alignment:
    return matching.alignment


def _explanation(pair: Sequence[str], matching: Matching, _: list[str]) -> Explanation:
    return explanation(matching, *pair)
