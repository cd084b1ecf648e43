"""Options that say what to link and what is known already."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rdfmatch.errors import UsageError
from rdfmatch.options.spec import OptionGroup, for_input, option
from rdfmatch.support.vocab import METACLASSES, local_name

CARDINALITIES = ("one-to-one", "one-to-many", "many-to-one", "many-to-many")
LEAST_MEMORY, FOR_A_CLUSTER = 500 * 10**6, "2GiB"


def means_classes(classes: Collection[str]) -> bool:
    """Whether a class option asks for the classes themselves. Beside any other class, it asks for instances."""
    named = set(map(str, classes))  # rdflib's IRIs equal no plain string
    return bool(named) and named <= {"owl:Class", "rdfs:Class", *METACLASSES}


@dataclass(frozen=True, kw_only=True)
class MatchingOptions(OptionGroup):
    source_class: tuple[str, ...] = option(
        (), "Link only source entities of this class. owl:Class links the classes themselves.", metavar="IRI"
    )
    target_class: tuple[str, ...] = option(
        (), "Link only target entities of this class, or with owl:Class its classes.", metavar="IRI"
    )
    cardinality: str = option(
        "one-to-one", "one-to-many lets a source entity have several targets.", choices=CARDINALITIES
    )
    duplicates_in: tuple[Any, ...] = option(
        (),
        "One entity may have several members in this one of the graphs.",
        kind=object,
        metavar="GRAPH",
        takes="GraphLike",
    )
    threshold: float | None = option(
        None, "Lowest confidence of a link. Default: estimated from the data.", kind=float, metavar="X", low=0, high=1
    )
    review_threshold: float | None = option(
        None, "Lowest confidence of a candidate for review.", kind=float, metavar="X", low=0, high=1
    )
    known: tuple[Any, ...] = option(
        (), "An alignment of links and non-links that hold.", kind=object, metavar="FILE", takes="AlignmentLike"
    )
    hints: tuple[Any, ...] = option(
        (), "An alignment of links that may be wrong.", kind=object, metavar="FILE", takes="AlignmentLike"
    )
    schema_alignment: tuple[Any, ...] = option(
        (),
        "An alignment of properties and classes that correspond.",
        kind=object,
        metavar="FILE",
        takes="AlignmentLike",
    )
    ignore: tuple[str, ...] = option((), "A property or column that is no evidence.", metavar="P[=Q]")
    key: tuple[str, ...] = option(
        (), "Equal values of this property or column prove a link. Q is the target's name for it.", metavar="P[=Q]"
    )
    must_agree: tuple[str, ...] = option(
        (), "Different values of this property or column refute a link.", metavar="P[=Q]"
    )
    without: tuple[str, ...] = option(
        (), "Turn a part of the default method off.", choices=("logic", "propagation", "learning")
    )
    jobs: int | None = option(None, "Threads to use. Default: one per core.", kind=int, metavar="N", low=1)
    cluster: str | None = option(None, "Run on the Dask scheduler at this address.", metavar="ADDRESS")
    memory: str | None = option(
        None, "Keep the graphs on disk to stay within this, such as 8GiB. The links are the same.", metavar="SIZE"
    )

    def check(self) -> None:
        super().check()
        if (limit := self.memory_limit) is not None and limit < LEAST_MEMORY:
            raise UsageError(f"--memory must be at least {LEAST_MEMORY // 10**6}MB, not {self.memory}")
        for flag, names in (("--ignore", self.ignore), ("--key", self.key), ("--must-agree", self.must_agree)):
            if not all(name.strip(" =") for name in names):
                raise UsageError(f"{flag} needs a property's IRI or a column's name")
            if names and flag != "--ignore" and "logic" in self.without:
                raise UsageError(f"{flag} is a rule of logic; leave it out, or leave out --without logic")

    def steered_names(self, place: int) -> frozenset[str]:
        """What the three steering options call a column of the input at this place, casefolded."""
        names = (for_input(text.split("="), place) for text in (*self.ignore, *self.key, *self.must_agree))
        return frozenset(local_name(name.strip(" <>")).casefold() for name in names if name)

    @property
    def memory_limit(self) -> int | None:
        """In bytes."""
        if self.memory is None:
            return None
        if not (size := re.fullmatch(r"(?i)\s*(\d{1,15}(?:\.\d+)?)\s*(?:([kmgt])(i?)b?|b?)\s*", self.memory)):
            raise UsageError(f"--memory must be a size such as 8GiB or 900MB, not {self.memory!r}")
        power = " kmgt".index((size[2] or " ").lower())
        return int(float(size[1]) * (1024 if size[3] else 1000) ** power)

    @property
    def one_target_each(self) -> bool:
        return self.cardinality.endswith("to-one")

    @property
    def one_source_each(self) -> bool:
        return self.cardinality.startswith("one-to")
