"""Options for reading files."""

import codecs
import re
from dataclasses import dataclass

from rdfmatch.errors import UsageError
from rdfmatch.options.endpoint import check_iri
from rdfmatch.options.spec import OptionGroup, is_list, option


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(OptionGroup):
    strict: bool = option(False, "Refuse broken lines and IRIs instead of repairing or skipping them.", kind=bool)
    encoding: str | None = option(
        None, "Code page of files that are not UTF-8 and declare none, such as cp1251.", metavar="NAME"
    )
    base_iri: tuple[str, ...] = option(
        (),
        "Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a"
        " table a name from its first rows.",
        metavar="IRI",
    )
    id_column: tuple[str, ...] = option(
        (), "The column that identifies a table's rows; once, or for each graph.", metavar="NAME"
    )
    sheet: tuple[str, ...] = option(
        (), "The sheet of a workbook, by name or number; once, or for each graph.", metavar="NAME", takes="str | int"
    )
    context: tuple[str, ...] = option((), "A local copy of a remote JSON-LD context.", metavar="URL=FILE")
    exclude_graph: tuple[str, ...] = option((), "Leave this named graph out, in files and endpoints.", metavar="IRI")

    def __post_init__(self) -> None:
        sheets = self.sheet if is_list(self.sheet) else [self.sheet]
        object.__setattr__(self, "sheet", tuple(str(each) if type(each) is int else each for each in sheets))
        super().__post_init__()

    def check(self) -> None:
        super().check()
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise UsageError(f"--encoding {self.encoding!r} is unknown; give a name such as cp1252") from None
        for iri in self.base_iri:
            if not re.fullmatch(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*', iri):
                raise UsageError(f"--base-iri must be an absolute IRI such as http://example.org/id/, not {iri!r}")
        for graph in self.exclude_graph:
            check_iri("exclude_graph", graph)
        for pair in self.context:
            if not all(pair.rpartition("=")):
                raise UsageError(f"--context must have the form URL=FILE, not {pair!r}")

    def check_inputs(self, count: int) -> None:
        for flag, values in (("--base-iri", self.base_iri), ("--id-column", self.id_column), ("--sheet", self.sheet)):
            if len(values) not in (0, 1, count):
                each = "twice for the source and the target" if count == 2 else f"once for each of the {count} graphs"
                raise UsageError(f"give {flag} once, or {each}")
