"""The YAML above the table."""

import hashlib
import json
import re
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rdfmatch.errors import InputError

NO_LICENSE = "https://w3id.org/sssom/license/unspecified"
_DEEPEST = 20  # levels of nesting; SSSOM needs three


class _Unquoted(str):
    """Every value is read as text, so that a prefix called NO stays one. Written unquoted, a number is one again."""


def content_id(
    prefixes: Mapping[str, str], subjects: Sequence[str], objects: Sequence[str], relations: Sequence[str]
) -> str:
    """From the content, so that the same links give the same file."""
    used = {name: namespace for name, namespace in prefixes.items() if name != "semapv"}
    content = hashlib.sha256(json.dumps([used, subjects, objects, relations]).encode())
    return uuid.uuid5(uuid.NAMESPACE_URL, content.hexdigest()).urn


def uncommented(comments: Sequence[str], delimiter: str) -> list[str]:
    """A spreadsheet pads these lines with separators, and may quote them."""
    padded = all(line.endswith(delimiter) for line in comments[:1])
    lines = [line.rstrip("\t" + delimiter * padded) for line in comments]
    return [(line[1:-1].replace('""', '"') if line.startswith('"') else line)[1:] for line in lines]


def beside(name: str) -> tuple[list[str], str] | None:
    """The lines and the name of the file that SSSOM allows in place of the comments."""
    stem = re.sub(r"\.[ct]sv(\.gz)?$", "", name, flags=re.IGNORECASE)
    for path in (Path(stem + ending) for ending in (".yml", ".yaml") if stem != name):
        try:
            return re.split(r"\r\n|\r|\n", path.read_text("utf-8-sig").rstrip()), str(path)
        except UnicodeError:
            raise InputError(f"{path}: is not UTF-8; save it as that") from None
        except (OSError, ValueError):
            continue
    return None


def parsed(lines: Sequence[str], name: str) -> dict[str, Any]:
    import yaml

    text = "\n".join(lines)
    # The C loader is ten times faster on a long curie_map, but deep nesting overflows its stack, and it refuses
    # half a UTF-16 pair.
    flat = (
        not re.search(r"(?m)^ {100}|(?:[-?:] +){20}|\\u[dD][89a-fA-F]", text)
        and text.count("[") + text.count("{") < 1000
    )
    base: Any = yaml.CBaseLoader if flat and yaml.__with_libyaml__ else yaml.BaseLoader
    loader = type("Loader", (base,), {"construct_scalar": _scalar})
    try:
        metadata = yaml.load(text, loader)
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        place, problem = f", line {mark.line + 1}" if mark else "", getattr(error, "problem", "unreadable")
        raise InputError(f"{name}{place}: the comments above the table must be YAML: {problem}") from None
    if not isinstance(metadata, dict):
        return {}
    if _depth(metadata) > _DEEPEST:
        raise InputError(f"{name}: the metadata is nested more than {_DEEPEST} deep; SSSOM has only lists and maps")
    prefixes = metadata.get("curie_map") or {}
    if not isinstance(prefixes, dict) or not all(isinstance(namespace, str) for namespace in prefixes.values()):
        raise InputError(f"{name}: curie_map must map each prefix to a namespace")
    return metadata | {"curie_map": {str(prefix): str(namespace) for prefix, namespace in prefixes.items()}}


def _scalar(_: object, node: Any) -> str:
    return str(node.value) if node.style else _Unquoted(node.value)


def _depth(value: object) -> int:
    depth, level = 0, [value]
    while level and depth <= _DEEPEST:
        inner = (each for one in level for each in (one.values() if isinstance(one, dict) else one))  # type: ignore[attr-defined]
        depth, level = depth + 1, list({id(each): each for each in inner if not isinstance(each, str)}.values())
    return depth


def as_lines(metadata: Mapping[str, Any]) -> list[str]:
    import yaml

    class Dumper(yaml.SafeDumper):
        def unquoted(self, text: _Unquoted) -> yaml.ScalarNode:
            return self.represent_scalar(self.resolve(yaml.ScalarNode, text, (True, False)), str(text))

    Dumper.add_representer(_Unquoted, Dumper.unquoted)
    rest = {slot: value for slot, value in metadata.items() if slot != "curie_map"}
    is_plain = all(f"{name}{namespace}".isascii() for name, namespace in metadata["curie_map"].items())
    quick = yaml.CSafeDumper if is_plain and yaml.__with_libyaml__ else yaml.SafeDumper
    text = yaml.dump({"curie_map": metadata["curie_map"]}, Dumper=quick, sort_keys=False, width=2**30)
    text += yaml.dump(rest, Dumper=Dumper, sort_keys=False, width=2**30, allow_unicode=True)
    return text.removesuffix("\n").split("\n")


def own_names(metadata: Mapping[str, Any]) -> dict[str, str]:
    """The graphs' names, as we put them into the slot `other`: subject_source must be a CURIE, and is often a path."""
    try:
        found = json.loads(metadata.get("other", ""))
    except (ValueError, TypeError, RecursionError):
        return {}
    ours = isinstance(found, dict) and found.keys() <= {"source", "target"}
    return found if ours and all(isinstance(name, str) for name in found.values()) else {}
