"""The files that the logic options name: ontologies and packs, rules, shapes and synonym lists."""

import csv
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from rdfmatch import sources
from rdfmatch.errors import InputError
from rdfmatch.logic.compiling.rule_files import parse_rules
from rdfmatch.logic.compiling.rules import UNEQUAL, Rule
from rdfmatch.options import Options
from rdfmatch.store import Store
from rdfmatch.support.progress import Progress


class Synonyms(NamedTuple):
    groups: list[list[str]]
    exceptions: list[tuple[str, str]]  # values that are known not to be synonyms


def check_inputs(options: Options) -> None:
    """Fail before any data loads."""
    for source in (*map(_ontology, options.ontology), *options.shapes):
        sources.check_source(source, _reading(options))
    for path in options.rules:
        read_rules(path)
    read_synonyms(options)


def load_ontologies(options: Options, progress: Progress) -> list[Store]:
    return [sources.load(_ontology(source), _reading(options), progress) for source in options.ontology]


def load_shapes(options: Options) -> list[Store]:
    return [sources.load(source, _reading(options), Progress()) for source in options.shapes]


def read_rules(name: str) -> list[Rule]:
    """From a file, or from the shipped rule file of that name."""
    path, shipped = rules_path(name), _shipped("rules", ".rules")
    rules = parse_rules(_read_text(path, f"give a rule file, or one of: {', '.join(shipped)}"), name)
    if not rules:
        raise InputError(f"{name}: holds no rule; write one, or leave out --rules")
    return rules


def rules_path(name: str) -> Path:
    return Path(name) if Path(name).is_file() else _shipped("rules", ".rules").get(name, Path(name))


def read_synonyms(options: Options) -> Synonyms:
    synonyms = Synonyms([], [])
    for name in options.synonyms:
        text = unicodedata.normalize("NFC", _read_text(Path(name), "check the path given to --synonyms"))
        commas = name.lower().endswith(".csv")
        lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip() and not line.startswith("#")]
        if not lines:
            raise InputError(f"{name}: holds no synonyms; write some, or leave out --synonyms")
        for number, line in lines:
            cells = next(csv.reader([line], skipinitialspace=True)) if commas else line.split("\t")
            values = [cell.strip() for cell in cells if cell.strip()]
            if len(values) == 3 and values[1] == UNEQUAL:
                synonyms.exceptions.append((values[0], values[2]))
            elif len(values) > 1 and UNEQUAL not in values:
                synonyms.groups.append(values)
            else:
                raise InputError(
                    f"{name}: line {number}: expected two or more values, or `value != value`, "
                    f"separated by {'commas' if commas else 'tabs'}"
                )
    return synonyms


def _reading(options: Options) -> Options:
    """What selects or decodes the data does not apply to its ontologies and shapes, and nor do its credentials."""
    return Options(
        context=options.context, strict=options.strict, timeout=options.timeout, retries=options.retries, anonymous=True
    )


def _ontology(source: Any) -> Any:
    if not isinstance(source, str) or Path(source).is_file():
        return source
    packs = _shipped("ontologies", ".ttl")
    if source in packs:
        return str(packs[source])
    if source.isidentifier() and not Path(source).exists():
        raise InputError(f"{source}: no such file or pack; the packs are {', '.join(packs)}")
    return source


def _shipped(folder: str, suffix: str) -> dict[str, Path]:
    """The folder is inside the package when installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    home = package / folder if (package / folder).is_dir() else package.parent / folder
    return {path.stem: path for path in sorted(home.glob("*" + suffix))}


def _read_text(path: Path, remedy: str) -> str:
    try:
        return path.read_text("utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}; {remedy}") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line}: not UTF-8; save the file as UTF-8") from error
