"""Options for adding links to a graph."""

from dataclasses import dataclass
from typing import Any

from rdfmatch.errors import UsageError
from rdfmatch.options.endpoint import ConnectionOptions, check_iri
from rdfmatch.options.mappings import PredicateOption
from rdfmatch.options.reading import ReadingOptions
from rdfmatch.options.spec import flag_of, option


@dataclass(frozen=True, kw_only=True)
class EnrichmentOptions(ConnectionOptions, ReadingOptions, PredicateOption):
    min_confidence: float = option(0, "Leave out links below this.", kind=float, metavar="X", low=0, high=1)
    provenance: bool = option(False, "Describe each link: its confidence, basis, reason, time and run.", kind=bool)
    copy_from: Any = option(  # noqa: RUF009
        None,
        "Copy the partners' facts from this file or endpoint.",
        kind=object,
        metavar="OTHER_GRAPH",
        takes="GraphLike",
    )
    copy: tuple[str, ...] = option(
        (), "Copy only this property or column. It fills the graph's own, if that corresponds.", metavar="PROPERTY"
    )
    copy_from_graph: tuple[str, ...] = option((), "Copy from this named graph of that endpoint.", metavar="IRI")
    merge: bool = option(False, "Give each cluster of linked entities one IRI. Files only.", kind=bool)
    into: str | None = option(None, "The named graph for the new triples. An endpoint needs one.", metavar="IRI")
    sync: bool = option(False, "Also take back from --into what enrich wrote there, and no longer would.", kind=bool)
    force: bool = option(False, "Sync even if most links would go, or none has an end in the graph.", kind=bool)
    write: bool = option(False, "Change the endpoint. Without this, the updates are only shown.", kind=bool)
    dry_run: bool = option(False, "Show what would be added or removed, and change nothing.", kind=bool)
    update_url: str | None = option(
        None, "Where the endpoint takes updates. Default: its URL, with /query changed to /update.", metavar="URL"
    )
    batch_size: int = option(500, "Triples in one update.", kind=int, metavar="N", low=1)

    def check(self) -> None:
        super().check()
        for name, needed in (("copy", "copy_from"), ("sync", "into")):
            if getattr(self, name) and getattr(self, needed) is None:
                raise UsageError(f"{flag_of(name)} needs {flag_of(needed)}")
        if self.force and not self.sync:
            raise UsageError("--force goes only with --sync")
        if self.sync and self.merge:
            raise UsageError("--merge rewrites the graph's own triples, which --sync could not take back; give one")
        if self.into is not None:
            check_iri("into", self.into)
        for graph in self.copy_from_graph:
            check_iri("copy_from_graph", graph)
