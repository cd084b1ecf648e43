"""Time and peak memory of `diff` and `fuse`, by number of links.

Two graphs of people in two vocabularies have four values for each, and a tenth more people than links. One value in
twenty differs. From the old alignment to the new, one link in ten is removed, added or changed.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.support.running import RDFMATCH, measure
from benchmarks.support.tables import Targets, header, row
from rdfmatch import Alignment, Correspondence
from rdfmatch.store.rows import table_name

SECONDS, MIB = 60, 2048  # for a million links
_SYLLABLES = pl.Series([c + v for c in "bdfghklmnprstvz" for v in "aeiou"])
_FIELDS = {"a": ("name", "born", "town", "phone"), "b": ("label", "dob", "city", "tel")}
COMMANDS = {
    "diff, Alignment format": "diff old.rdf new.rdf --json -o changes.csv",
    "diff, CSV, renamed tables": "diff rows-old.csv rows-new.csv",
    "fuse graphs to N-Triples": "fuse new.rdf a.nt b.nt -o fused.nt",
    "fuse tables to CSV": "fuse rows-new.csv a.csv b.csv -o fused.csv --conflicts conflicts.csv",
}


def people(size: int, rng: np.random.Generator) -> pl.DataFrame:
    def words(syllables: int) -> pl.Expr:
        parts = [_SYLLABLES.gather(rng.integers(len(_SYLLABLES), size=size)) for _ in range(syllables)]
        return pl.concat_str(map(pl.lit, parts)).str.to_titlecase()

    return pl.select(
        name=words(3) + " " + words(4),
        born=pl.Series(rng.integers(-25_000, 12_000, size), dtype=pl.Int32).cast(pl.Date).cast(pl.String),
        town=words(2),
        phone=pl.Series(rng.integers(10**9, 10**10, size)).cast(pl.String),
    )


def write_inputs(links: int, folder: Path) -> None:
    rng, size = np.random.default_rng(0), links + links // 10
    a, others = people(size, rng), people(size, rng)
    differs = (rng.random((4, size)) < 0.05) | (np.arange(size) >= links)
    b = pl.DataFrame([others[name].zip_with(pl.Series(x), a[name]) for name, x in zip(a.columns, differs, strict=True)])
    tables = {}
    for side, values in (("a", a), ("b", b)):
        values = values.rename(dict(zip(values.columns, _FIELDS[side], strict=True))).with_row_index("id")
        values.write_csv(folder / f"{side}.csv")
        tables[side] = table_name(f"{n}\t{_FIELDS[side][0]}={name.lower()}" for n, name in enumerate(values[:3, 1]))
        line = pl.format(
            f'<http://{side}.example/people/{{}}> <http://{side}.example/{{}}> "{{}}" .', "id", "variable", "value"
        )
        values.unpivot(index="id").select(line).write_csv(
            folder / f"{side}.nt", include_header=False, quote_style="never"
        )

    new = pl.DataFrame(
        {"a": np.arange(links), "b": np.arange(links), "confidence": rng.uniform(0.8, 1, links).round(4)}
    )
    fate, n = pl.col("a") % 40, pl.col("a")
    old = new.with_columns(
        a=pl.when(fate == 0).then(links + n // 40).otherwise("a"),
        b=pl.when(fate <= 1).then(links + n // 40 * 2 + fate).otherwise("b"),
        confidence=pl.when(fate == 2).then(0.5).otherwise("confidence"),
    )
    graphs = "http://a.example/people/", "http://b.example/people/"
    for name, pairs, bases in (
        ("old.rdf", old, graphs),
        ("new.rdf", new, graphs),
        ("rows-old.csv", old, ("file:///exports/a.csv#", "file:///exports/b.csv#")),
        ("rows-new.csv", new, (tables["a"], tables["b"])),
    ):
        labels = pairs.with_columns(x=a["name"].gather(pairs["a"]), y=b["name"].gather(pairs["b"])).iter_rows()
        reason = "name ~ label; born ~ dob; shared text"
        Alignment(
            Correspondence(f"{bases[0]}{i}", f"{bases[1]}{j}", confidence, "same", "scored", reason, x, y)
            for i, j, confidence, x, y in labels
        ).write(folder / name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--links", type=int, default=1_000_000, help="the largest input")
    largest, costs, targets = parser.parse_args().links, {}, Targets()
    header("Whole processes", ["command", "links", "s", "MiB"])
    for links in (largest // 4, largest):
        with tempfile.TemporaryDirectory() as folder:
            write_inputs(links, Path(folder))
            for name, words in COMMANDS.items():
                costs[name, links] = measure([*RDFMATCH, *words.split()], Path(folder))
                row(name, links, *costs[name, links].cells)
    for name in COMMANDS:
        small, large = costs[name, largest // 4], costs[name, largest]
        targets.at_most(f"{name}: s", large.seconds, SECONDS)
        targets.at_most(f"{name}: MiB", large.mib, MIB)
        targets.at_most(f"{name}: exponent of growth (1 is linear)", math.log(large.seconds / small.seconds, 4), 1.15)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
