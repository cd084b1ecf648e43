"""Pairs that name rows by their own ids, where others have IRIs."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, product
from pathlib import PurePath
from urllib.parse import unquote

from rdfmatch.alignment.correspondences import NUMBERED_ROW, Correspondence, RowIds, every, row_ids
from rdfmatch.alignment.frames import frame_of
from rdfmatch.alignment.model import Alignment
from rdfmatch.errors import InputError

SIDES = ("source", "target")
_SCHEME = re.compile(r"[A-Za-z][\w+.-]*:\S")
# A base and an id. In a workbook's URL, the base ends with the sheet's name.
_LAST_PART = re.compile(r"((?!urn:rdfmatch:).*\.(?i:xls[xmb]?|ods)#[^/]*/|.*#|.*/|.*:|)(.*)", re.DOTALL)


def row_finder(ids: Mapping[str, int | str], origin: str) -> Callable[[str], str | None]:
    """From a row's id to its IRI. `ids` is by IRI."""
    rows: dict[str, list[str]] = {}
    for iri, own in ids.items():
        rows.setdefault(str(own), []).append(iri)

    def find(name: str) -> str | None:
        # The second reading is of a whole number that went through floats.
        found = rows.get(name) or rows.get(re.sub(r"^(\d+)\.0$", r"\1", name), [])
        if len(found) > 1:
            raise InputError(f"{origin}: the id {name!r} fits both {' and '.join(sorted(found)[:2])}; give the IRIs")
        return found[0] if found else None

    return find


def with_iris(pairs: Alignment, other: Alignment, origin: str) -> Alignment:
    """The pairs, with the IRIs that `other` has for their bare ids."""
    ends = [{c[:2][side] for c in every(other)} for side in (0, 1)]
    own = [{c[:2][side] for c in every(pairs)} for side in (0, 1)]
    ids = [row_ids(other).get(f"{side}_id", {}) for side in SIDES]
    # An id may look like an IRI, so where the ids are at hand they decide.
    bare = [
        any(map(_SCHEME.match, ends[side]))
        and not (own[side] <= {*ids[side], *ends[side]} if ids[side] else any(map(_SCHEME.match, own[side])))
        for side in (0, 1)
    ]
    if not own[0] or not any(bare):
        return pairs
    ids = [ids[side] or (_last_parts(ends[side], origin) if bare[side] else {}) for side in (0, 1)]
    # Between two tables, 7 and 7 are two rows. Within one, a row may stand on either side.
    if within := not _namespaces(ends[0]).isdisjoint(_namespaces(ends[1])):
        ids = [{**ids[0], **ids[1]}] * 2
    iris: list[dict[str, str]] = [{}, {}]
    for side in (side for side in (0, 1) if bare[side]):
        find = row_finder(ids[side], origin)
        for name in sorted(own[side] - ends[side] - ids[side].keys()):
            unlinked = name if within or _SCHEME.match(name) else f"{name} of the {SIDES[side]}"
            iris[side][name] = find(name) or unlinked
    return pairs._with(
        c._replace(source=iris[0].get(c.source, c.source), target=iris[1].get(c.target, c.target)) for c in every(pairs)
    )


def with_rows_of(links: Alignment, other: Alignment, *, sided: bool = True) -> Alignment:
    """The links, with the IRIs that `other` has for the same rows. What cannot be found stays as it is."""
    if not (_names_rows(links) and _names_rows(other)):
        return links
    from rdfmatch.alignment.following import as_rows, ends_of, follow_links

    found = follow_links(frame_of(every(links), {}), as_rows(ends_of(frame_of(every(other), {}))), sided=sided)
    pairs = zip(every(links), found["source"], found["target"], strict=True)
    return links._with(c._replace(source=source or c.source, target=target or c.target) for c, source, target in pairs)


def one_name_for_each_table(alignments: Sequence[Alignment]) -> list[Alignment]:
    """Where two alignments name one graph, its rows get the IRIs that they have in the later one."""
    found = list(alignments)
    with_rows = [(n, each) for n, each in enumerate(found) if _names_rows(each)]
    for (n, earlier), (_, later) in combinations(with_rows, 2):
        for end, other in product(SIDES, SIDES):
            if (name := getattr(earlier, end)) and PurePath(name).name == PurePath(getattr(later, other)).name:
                followed = with_rows_of(_only(found[n], end), _only(later, other))
                pairs = zip(every(found[n]), followed, strict=True)
                found[n] = found[n]._with(
                    c._replace(source=now.source) if end == "source" else c._replace(target=now.source)
                    for c, now in pairs
                )
    return found


def _names_rows(links: Alignment) -> bool:
    return any(iri.startswith(("urn:rdfmatch:", "file:")) for c in every(links) for iri in c[:2])


def _only(links: Alignment, end: str) -> Alignment:
    return Alignment(Correspondence(getattr(c, end), "", source_label=getattr(c, f"{end}_label")) for c in every(links))


def carried_ids(alignments: Sequence[Alignment], links: Sequence[Correspondence]) -> RowIds:
    """The ids that other alignments hold for the ends of these links."""
    known: dict[str, int | str] = {}
    for alignment in alignments:
        for side in SIDES:
            known.update(row_ids(alignment).get(f"{side}_id", {}))
    ends = {"source_id": [c.source for c in links], "target_id": [c.target for c in links]}
    found = {column: {iri: known[iri] for iri in iris if iri in known} for column, iris in ends.items()}
    return {column: ids for column, ids in found.items() if ids}


def _last_parts(iris: Iterable[str], origin: str) -> dict[str, str]:
    """For links from a format that holds no ids."""
    if any(map(NUMBERED_ROW.search, iris)):
        raise InputError(
            f"{origin} names rows by id, but the links it is compared with have only row numbers;"
            " write them as .csv or .parquet, or match with --id-column"
        )
    return {iri: unquote(_LAST_PART.sub(r"\2", iri, count=1)) for iri in iris}


def _namespaces(iris: Iterable[str]) -> set[str]:
    return {_LAST_PART.sub(r"\1", iri, count=1) for iri in iris}
