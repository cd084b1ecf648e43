"""The tasks that the priors are fitted to: public ones, variants and controls made from them, and invented ones."""

from pathlib import Path
from random import Random

from benchmarks import invented
from benchmarks.robustness import UNRELATED, VARIANTS
from benchmarks.support.derivations import Case, Derivation, alone, duplicated, halves, unrelated
from benchmarks.tasks import Task

SEED = 1  # not that of the robustness benchmark, which then draws other samples
LARGE = 5000  # true links; such a task gets few variants, for time
_VARIANTS = ("both-20", "both-5", "thirty", "few-duplicates", "joined")
_VARIANTS_OF_LARGE = ("both-20", "few-duplicates")
_DERIVATIONS: dict[str, Derivation] = {name: derivation for name, (derivation, _) in VARIANTS.items()}
_DERIVATIONS["joined"] = duplicated(0.5)
for _end, _role in enumerate(("source", "target")):
    _DERIVATIONS |= {f"{_role}-alone": alone(_end), f"{_role}-halves": halves(_end)}

# The graphs that have next to no duplicates. Each gives two controls.
_WITHOUT_DUPLICATES = {
    "source": """abt-buy dblp-acm anatomy-owl beer silk-movies airports footballers doremus-4ht srprs-en-de person1
        legislators dbpedia-schema""",
    "target": "poi-pittsburgh units dh-periods airports legislators frog-fish restaurants dh-methods bbc-dbpedia",
}
_WITH_UNRELATED = ("person1", "restaurants", "sabine", "abt-buy", "dh-periods", "dh-methods", "beer", "books14")

# A family is left out as one: the tasks from one source or on one subject, and the invented situations that are like
# them. Any other task or situation is a family of its own.
_FAMILIES = {
    "people": "person1 person2 historical invented-people invented-households invented-twins invented-placeholders",
    "registers": "legislators footballers regents guildsmen invented-authorities invented-normalised",
    "synthetic-oaei": "spimbench uobm iimb",
    "music": "doremus-4ht doremus-9ht musicbrainz",
    "dbpedia": "dbp15k-fr-en dbp15k-zh-en srprs-en-de bbc-dbpedia",
    "publications": "dblp-acm cora invented-chapters",
    "products": "abt-buy beer shopee invented-products",
    "films": "imdb-tmdb imdb-dbpedia silk-movies invented-films",
    "thesauri": "dh-periods dh-methods units invented-thesaurus",
    "ontologies": "anatomy-owl frog-fish dbpedia-schema materials",
    "places": "ancient-mints airports station-twins invented-towns invented-quantities",
    "shops": "restaurants poi-pittsburgh invented-branches",
    "organisations": "patstat affiliations invented-firms",
    "oaei-text": "sabine books14 invented-books",
}
INVENTED = "invented"
# These references omit true links. With most of the listed ones removed, those would teach that equal names differ.
_OMITS_LINKS = ("imdb-tmdb", "dh-methods", "dbpedia-schema", "materials", "regents", "guildsmen", "station-twins")
# These sources have duplicates that nothing lists.
_UNSOUND = tuple(f"{task}.{variant}" for task in ("books14", "beer") for variant in ("few-duplicates", "joined"))
# In these, a removed entity leaves behind the nodes that hold its name.
_UNSOUND += ("iimb.both-20", "iimb.both-5")


def origin(name: str) -> str:
    """The public task that a variant comes from, or the situation of an invented task."""
    return name.rpartition("-")[0] if name.startswith(INVENTED) else name.partition(".")[0]


def family(name: str) -> str:
    return next((family for family, members in _FAMILIES.items() if origin(name) in members.split()), origin(name))


def families(name: str) -> set[str]:
    """All that a task has data of."""
    return {family(name)} | ({family(UNRELATED[origin(name)])} if name.endswith(".unrelated") else set())


def is_control(name: str) -> bool:
    return name.endswith(("-alone", "-halves", ".unrelated"))


def variants_of(task: Task, folder: Path) -> list[Task]:
    """Written to `folder`, unless they are there."""
    done = folder / f"{task.name}.derived"
    if not done.exists():
        original = Case.read(task)
        for variant in _wanted(task):
            if case := _DERIVATIONS[variant](original, Random(f"{SEED} {task.name} {variant}")):
                case.write(folder / f"{task.name}.{variant}")
        if task.name in _WITH_UNRELATED:
            other = Case.read(Task(task.folder.with_name(UNRELATED[task.name])))
            unrelated(original, other).write(folder / f"{task.name}.unrelated")
        done.touch()
    return [Task(path.parent) for path in sorted(folder.glob(f"{task.name}.*/task.json"))]


def _wanted(task: Task) -> list[str]:
    variants = _VARIANTS_OF_LARGE if len(task.reference) > LARGE else _VARIANTS
    variants = () if task.name in _OMITS_LINKS else variants
    roles = [role for role, names in _WITHOUT_DUPLICATES.items() if task.name in names.split()]
    controls = [f"{role}-{control}" for role in roles for control in ("alone", "halves")]
    return [variant for variant in variants if f"{task.name}.{variant}" not in _UNSOUND] + controls


def invented_tasks(folder: Path) -> list[Task]:
    return invented.write_all(folder, SEED)
