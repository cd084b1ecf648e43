"""A generated table of people, deduplicated by rdfmatch and by Splink. Exits with 1 on a missed target."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase

import numpy as np
import polars as pl

from benchmarks.generate import TYPOS, World, entity_count
from benchmarks.invented.words import MEN, STREETS, SURNAMES, WOMEN
from benchmarks.support import tables
from benchmarks.support.running import RDFMATCH, Cost, measure
from benchmarks.tasks import Quality

TIME = 2  # times Splink's, at most
CUT_OFFS = (0.95, 0.99, 0.999, 0.9999)  # Splink's. The targets hold for each.

RECORDS = (0.6, 0.22, 0.1, 0.05, 0.03)  # the shares of people with one to five rows
HOUSEHOLD = 2.2  # people at one address, on average
SAME_SURNAME, TWINS, JUNIORS = 0.8, 0.02, 0.02  # of those who live with the person before them
# The chances for each row.
MOVED, RENAMED, OTHER_EMAIL, INITIAL, SWAPPED, WRONG_DIGIT = 0.08, 0.02, 0.1, 0.03, 0.01, 0.04
MISTYPED = {"first_name": 0.08, "surname": 0.08, "street": 0.08, "town": 0.04, "email": 0.04}
MISSING = dict(first_name=0.02, surname=0.02, birth_date=0.1, street=0.1, town=0.05, postcode=0.1, email=0.35)  # noqa: C408


def _drawn(world: World, words: pl.Series, count: int, offset: float) -> pl.Series:
    return words.gather(world.zipf(len(words), count, offset))


def _names(world: World, real: Sequence[str], richness: float) -> pl.Series:
    return pl.Series([*real, *world.vocabulary(richness).str.to_titlecase()]).unique(maintain_order=True)


def _numbers(world: World, low: int, high: int, count: int) -> pl.Series:
    return pl.Series(world.integers(low, high, count)).cast(pl.String)


def _addresses(world: World, count: int) -> pl.DataFrame:
    """A postcode, in the British form, is some fifteen houses of one street."""

    def letters(count: int) -> pl.Series:
        return pl.Series(list(ascii_uppercase)).gather(world.integers(0, 26, count))

    towns, codes = _names(world, [], 0.3), count // 15 + 1
    town = world.zipf(len(towns), codes)
    district = (letters(len(towns)) + letters(len(towns))).gather(town) + _numbers(world, 1, 20, codes)
    streets = _drawn(world, _names(world, [], 1), codes, 10) + " " + _drawn(world, pl.Series(STREETS), codes, 1)
    postcodes = district + " " + _numbers(world, 0, 10, codes) + letters(codes) + letters(codes)
    found = pl.DataFrame({"street": streets, "town": towns.gather(town), "postcode": postcodes})
    found = found[world.integers(0, codes, count)]
    return found.with_columns(street=_numbers(world, 1, 120, count) + " " + found["street"])


def _emails(world: World, people: pl.DataFrame, hosts: pl.Series) -> pl.Series:
    """No two people have the same."""
    count, first = len(people), people["first_name"]
    start = (first + ".").zip_with(world.chance(0.6, count), first.str.head(1))
    number = _numbers(world, 1, 100, count).zip_with(world.chance(0.5, count), pl.Series([""] * count))
    user, host = (start + people["surname"] + number).str.to_lowercase(), _drawn(world, hosts, count, 0.5)
    taken = ~(user + "@" + host).is_first_distinct()
    return (user + _numbers(world, 100, 100_000, count)).zip_with(taken, user) + "@" + host + ".example"


def people(rows: int, seed: int = 0) -> pl.DataFrame:
    """Rows in random order. The column `person` is the answer."""
    world = World(rows, 1, seed)
    person = np.repeat(np.arange(rows), 1 + world.random.choice(len(RECORDS), rows, p=RECORDS))[:rows]
    count = person[-1] + 1
    first_names = _names(world, [name for pair in zip(WOMEN, MEN, strict=True) for name in pair], 0.7)
    surnames, hosts = _names(world, SURNAMES, 6), world.words(200)

    joins = world.chance(1 - 1 / HOUSEHOLD, count).scatter(0, False)
    home = (~joins).cum_sum().to_numpy() - 1
    addresses = _addresses(world, home[-1] + 1 + count // 5)  # some are only moved to
    first, family = _drawn(world, first_names, count, 10), _drawn(world, surnames, count, 30)
    born = pl.Series(np.datetime64("1935-01-01") + world.integers(0, 75 * 365, count).astype("timedelta64[D]"))
    truth = pl.DataFrame(
        {
            "first_name": first.shift().zip_with(joins & world.chance(JUNIORS, count), first),
            "surname": family.gather(home).zip_with(world.chance(SAME_SURNAME, count), family.reverse()),
            "birth_date": born.shift().zip_with(joins & world.chance(TWINS, count), born).cast(pl.String),
        }
    )
    emails = _emails(world, pl.concat([truth, truth]), hosts)  # two for each person

    def sometimes(chance: float, other: pl.Series, usual: pl.Series) -> pl.Series:
        return other.zip_with(world.chance(chance, rows), usual)

    def with_wrong_digit(texts: pl.Series, at: pl.Series) -> pl.Series:
        text = pl.lit(texts)
        wrong = pl.select(text.str.head(at) + pl.lit(_numbers(world, 0, 10, rows)) + text.str.slice(at + 1))
        return sometimes(WRONG_DIGIT, wrong.to_series(), texts)

    lives = np.where(world.random.random(rows) < MOVED, world.integers(0, len(addresses), count)[person], home[person])
    cells = truth[person].to_dict() | addresses[lives].to_dict()
    cells["email"] = sometimes(OTHER_EMAIL, emails.gather(count + person), emails.gather(person))
    first = sometimes(INITIAL, cells["first_name"].str.head(1), cells["first_name"])
    family = sometimes(RENAMED, _drawn(world, surnames, count, 30).gather(person), cells["surname"])
    swapped = world.chance(SWAPPED, rows)
    cells["first_name"], cells["surname"] = family.zip_with(swapped, first), first.zip_with(swapped, family)
    cells["birth_date"] = with_wrong_digit(cells["birth_date"], pl.Series(world.random.choice([2, 3, 6, 9], rows)))
    cells["postcode"] = with_wrong_digit(cells["postcode"], cells["postcode"].str.len_chars().cast(pl.Int64) - 3)
    for name, chance in MISTYPED.items():
        cells[name] = sometimes(chance / TYPOS, world.mistyped(cells[name]), cells[name])
    for name, chance in MISSING.items():
        cells[name] = cells[name].set(world.chance(chance, rows), None)
    return pl.DataFrame(cells | {"person": person})[world.random.permutation(rows)].with_row_index("id", 1)


def quality(truth: pl.DataFrame, found: pl.DataFrame) -> Quality:
    """Over the pairs of rows in one cluster. `found` has the columns `id` and `cluster`."""
    both = truth.join(found, on="id", how="left")

    def pairs(*columns: str) -> int:
        sizes = both.drop_nulls(columns).group_by(columns).len()["len"].cast(pl.Int64)
        return int((sizes * (sizes - 1) // 2).sum())

    right, links, true = pairs("person", "cluster"), pairs("cluster"), pairs("person")
    return Quality(right / max(links, 1), right / true, 2 * right / (links + true), links)


def by_rdfmatch(table: Path) -> tuple[Cost, pl.DataFrame]:
    links, entities = table.with_name("links.csv"), table.with_name("entities.csv")
    cost = measure([*RDFMATCH, "dedupe", table, "-o", links, "--entities", entities])
    return cost, pl.read_csv(entities).select(id=pl.col("iri").str.extract(r"(\d+)$").cast(pl.UInt32), cluster="entity")


def by_splink(python: Path, table: Path, cut_off: float) -> tuple[Cost, pl.DataFrame]:
    clusters = table.with_name(f"splink-{cut_off}.csv")
    cost = measure([python, "-P", Path(__file__).parent / "support/splink_dedupe.py", table, clusters, str(cut_off)])
    return cost, pl.read_csv(clusters).select(pl.col("id").cast(pl.UInt32), cluster="cluster_id")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", type=entity_count, default=1_000_000, help="such as 100k; default: 1m")
    parser.add_argument("--splink", type=Path, metavar="PYTHON", help="an interpreter that has Splink 5")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the table, the answers and the results here")
    arguments = parser.parse_args(argv)

    targets = tables.Targets()
    with tempfile.TemporaryDirectory() as scratch:
        table = (arguments.keep or Path(scratch)) / "people.csv"
        table.parent.mkdir(parents=True, exist_ok=True)
        truth = people(arguments.rows, arguments.seed)
        truth.drop("person").write_csv(table)
        truth = truth.select("id", "person")
        truth.write_csv(table.with_name("answers.csv"))

        def shown(program: str, cost: Cost, clusters: pl.DataFrame) -> tuple[float, float]:
            found = quality(truth, clusters)
            tables.row(program, *cost.cells, *found)
            return cost.seconds, found.f1

        tables.header(f"Dedupe of {arguments.rows:,} rows", ["program", "s", "peak MiB", "P", "R", "F1", "pairs"])
        seconds, f1 = shown("rdfmatch", *by_rdfmatch(table))
        for cut_off in CUT_OFFS if arguments.splink else ():
            name = f"Splink at {cut_off}"
            its_seconds, its_f1 = shown(name, *by_splink(arguments.splink, table, cut_off))
            targets.at_most(f"time, against {name}", seconds / its_seconds, TIME)
            targets.at_most(f"F1 behind {name}", its_f1 - f1, 0)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
