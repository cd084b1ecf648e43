"""Options that say how links are stated, and which other mappings are wanted."""

from dataclasses import dataclass

from rdfmatch.errors import UsageError
from rdfmatch.options.endpoint import check_iri
from rdfmatch.options.spec import OptionGroup, option
from rdfmatch.support.vocab import spelled_out


@dataclass(frozen=True, kw_only=True)
class PredicateOption(OptionGroup):
    predicate: str | None = option(
        None,
        "What states a link, such as skos:exactMatch."
        " Default: what it was read with, else owl:sameAs, or owl:equivalentClass between classes.",
        metavar="IRI",
    )

    @property
    def predicate_iri(self) -> str | None:
        return None if self.predicate is None else spelled_out(self.predicate)

    def check(self) -> None:
        super().check()
        if (iri := self.predicate_iri) is not None:
            check_iri("predicate", iri)
            scheme, _, rest = iri.partition(":")
            if not rest.startswith("//") and scheme not in ("urn", "tag"):
                raise UsageError(f"--predicate: the prefix {scheme}: is unknown; give the full IRI")


@dataclass(frozen=True, kw_only=True)
class MappingOptions(PredicateOption):
    broader: bool = option(
        False,
        "Give a source concept with no link a skos:broadMatch to its nearest linked ancestor's partner.",
        kind=bool,
    )
