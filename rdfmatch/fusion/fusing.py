"""From an alignment and its graphs to one record for each entity."""

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, Unpack

import polars as pl

from rdfmatch import sources
from rdfmatch.alignment import AlignmentLike
from rdfmatch.alignment.bulk import read_links
from rdfmatch.alignment.entities import Entities, read_entities
from rdfmatch.alignment.following import table_of
from rdfmatch.alignment.relations import DISJOINT, OF_IDENTITY
from rdfmatch.arguments import GraphLike
from rdfmatch.errors import UsageError, counted, warn
from rdfmatch.fusion.choosing import Chooser, Records
from rdfmatch.fusion.fields import fields_of, steer
from rdfmatch.fusion.members import members_of
from rdfmatch.fusion.result import Fusion
from rdfmatch.fusion.values import Texts
from rdfmatch.keywords import FuseKeywords
from rdfmatch.options import Options
from rdfmatch.options.fusion import FusionOptions
from rdfmatch.options.signatures import with_keywords
from rdfmatch.pipeline.preparing.problem import same_input
from rdfmatch.pipeline.rows import current_links, with_bare_ids
from rdfmatch.store import Store
from rdfmatch.support.files import without_folders
from rdfmatch.support.progress import Progress

_ENDS = "source", "target"


@with_keywords(FuseKeywords)
def fuse(alignment: AlignmentLike, graph: GraphLike, *more: GraphLike, **options: Unpack[FuseKeywords]) -> Fusion:
    """One record for each entity of the graphs, linked or not. The commonest value wins, then the fullest.

    The options are those of `rdfmatch fuse`, with underscores for hyphens. No input is changed.

    >>> import polars as pl, rdfmatch
    >>> ours = pl.DataFrame({"id": ["urn:a:1", "urn:a:2"], "name": ["Louvre", "Prado"], "town": [None, "Madrid"]})
    >>> theirs = pl.DataFrame({"id": ["urn:b:1"], "name": ["Musée du Louvre"], "town": ["Paris"]})
    >>> links = rdfmatch.Alignment([rdfmatch.Correspondence("urn:a:1", "urn:b:1")])
    >>> rdfmatch.fuse(links, ours, theirs).to_polars().select("name", "town").rows()
    [('Musée du Louvre', 'Paris'), ('Prado', 'Madrid')]
    """
    return run(alignment, [graph, *more], FusionOptions.parse(options), Progress())


def run(alignment: AlignmentLike, graphs: Sequence[Any], options: FusionOptions, progress: Progress) -> Fusion:
    reading = Options.sharing(options)
    _check(alignment, graphs, reading)
    preferred = [_place(graph, graphs) for graph in options.prefer]
    earlier = options.entities
    earlier = earlier if earlier is None or isinstance(earlier, Entities) else read_entities(earlier)
    name = os.fspath(alignment) if isinstance(alignment, str | os.PathLike) else "the alignment"
    with progress.stage("loading"):
        links = _links(alignment, options.min_confidence)
        stores = sources.load_each(graphs, reading, progress, None)
    with progress.stage("fusing"):
        members = members_of(stores, _current(links, stores, name), name, earlier)
        del links
        fields, by_triple = fields_of(stores, members)
        steer(fields, options.policies)
        records = Records(stores, members, fields, by_triple, list(map(Texts, stores)))
        chooser = Chooser(records, preferred)
        chosen = [chooser.chosen(some) for _, some in records.batches()]
        chooser.warn()
    names = without_folders([store.name for store in stores])
    return Fusion(records, chosen, [names[store.name] for store in stores], sources=options.sources)


def _check(alignment: AlignmentLike, graphs: Sequence[Any], reading: Options) -> None:
    if sum(isinstance(each, str) and each == "-" for each in (alignment, *graphs)) > 1:
        raise UsageError("only one input can come from standard input")
    reading.check_inputs(len(graphs))
    for n, graph in enumerate(graphs):
        sources.check_source(graph, reading)
        if len(set(reading.sheet)) < 2 and any(same_input(graph, other) for other in graphs[:n]):
            raise UsageError(f"graph {n + 1} is given twice, so its values would count twice; give it once")


def _place(named: Any, graphs: Sequence[Any]) -> int:
    """A file also goes by its name alone."""
    found = [n for n, graph in enumerate(graphs) if same_input(named, graph)]
    if not found and isinstance(named, str):
        found = [
            n
            for n, graph in enumerate(graphs)
            if isinstance(graph, str | os.PathLike) and PurePath(graph).name == named
        ]
    if len(found) != 1:
        named = named if isinstance(named, str) else f"({type(named).__name__})"
        raise UsageError(f"--prefer {named} is not one of the graphs; give it as it is given to fuse")
    return found[0]


def _links(alignment: AlignmentLike, lowest: float) -> pl.DataFrame:
    same = pl.col("relation") == "same"
    links = read_links(alignment)
    if mappings := links.filter(~pl.col("relation").is_in(OF_IDENTITY)).height:
        warn(f"no records are fused by {counted(mappings, 'mapping')} of other relations, such as close or broader")
    apart = pl.col("relation").is_in(["different", *DISJOINT])
    links = links.filter(apart | (same & (pl.col("confidence") >= lowest)))
    # Only rows need their labels, and a copy frees the text that these were cut from.
    labels = (
        pl.when(table_of(pl.col(end)).is_not_null()).then(f"{end}_label").otherwise(pl.lit("")) + "" for end in _ENDS
    )
    return links.select(*_ENDS, *labels, same=same)


def _current(links: pl.DataFrame, stores: Sequence[Store], name: str) -> pl.DataFrame:
    """A row that is lost goes by a name that no graph has."""
    links = with_bare_ids(links, stores, name)
    found = current_links(links, stores, None, sided=len(stores) == 2)
    return found.select(*(pl.coalesce(end, " " + links[end]) for end in _ENDS), "same")
