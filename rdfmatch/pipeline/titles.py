"""Short titles for paths of properties, such as "a/b/c ~ d|e"."""

from collections import Counter
from collections.abc import Iterable
from urllib.parse import unquote

from rdfmatch.support.vocab import step_title

GAP = "…"
_WHOLE = 3  # the level of detail at which nothing is left out


def titles(subjects: Iterable[str]) -> dict[str, str]:
    """Each is as short as it can be while no other of these reads the same."""
    detail = dict.fromkeys(subjects, 0)
    while True:
        found = {subject: _title(subject, level) for subject, level in detail.items()}
        uses = Counter(found.values())
        clashing = [subject for subject, title in found.items() if uses[title] > 1 and detail[subject] < _WHOLE]
        if not clashing:
            return found
        for subject in clashing:
            detail[subject] += 1


def _title(subject: str, detail: int) -> str:
    if detail == _WHOLE:
        return unquote(subject)
    return " ~ ".join(dict.fromkeys(_alternatives(side, detail) for side in subject.split(" ~ ")))


def _alternatives(side: str, detail: int) -> str:
    paths = list(dict.fromkeys(_path(path, detail) for path in side.split("|")))
    if detail < 2 and len(paths) > 1 and any("/" in path for path in paths):
        paths = [min(paths, key=len), GAP]
    return "|".join(paths)


def _path(path: str, detail: int) -> str:
    steps = [unquote(step_title(step)) for step in path.split("/")]
    if detail < 2 and len(steps) > 2 + detail:
        steps[detail:-2] = [GAP]
    return "/".join(steps)
