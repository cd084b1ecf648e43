"""Awkward graphs at two sizes, ten times apart. Exits with 1 if a run fails or its cost grows faster than linearly."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.generate import NAMESPACES, World, write_lines
from benchmarks.scale import MEMORY_GROWTH
from benchmarks.support import tables
from benchmarks.support.running import RunFailed, run
from benchmarks.tasks import Task, write_task
from rdfmatch.support.vocab import OWL, TYPE

TIME_GROWTH = 13


class Side(NamedTuple):
    """What a shape is made of. The graphs describe the same nodes in the same order, under their own IRIs."""

    nodes: pl.Series
    names: pl.Series
    vocabulary: str

    def lines(self, subjects: pl.Series | str, predicate: pl.Series | str, objects: pl.Series | str) -> pl.Series:
        return pl.Series(subjects + f" <{self.vocabulary}" + predicate + "> " + objects + " .")

    @property
    def named(self) -> pl.Series:
        return self.lines(self.nodes, "name", self.names)


def shared_value(side: Side) -> list[pl.Series]:
    return [side.named, side.lines(side.nodes, "status", '"in good standing"')]


def hub(side: Side) -> list[pl.Series]:
    return [side.named, side.lines(side.nodes[0], "member", side.nodes[1:])]


def identical(side: Side) -> list[pl.Series]:
    record = {"name": '"Maria Novak"', "street": '"12 Mill Lane"', "born": '"1970-01-01"'}
    return [side.lines(side.nodes, predicate, value) for predicate, value in record.items()]


def chain(side: Side) -> list[pl.Series]:
    """Nine nodes in ten have nothing but their neighbours."""
    return [side.named.gather_every(10), side.lines(side.nodes[:-1], "next", side.nodes[1:])]


def proved_chain(side: Side) -> list[pl.Series]:
    """Only the first node has a value. Each link follows by logic from the one before."""
    common = side._replace(vocabulary="http://example.org/schema#")
    axioms = {"name": "InverseFunctionalProperty", "next": "FunctionalProperty"}
    schema = pl.Series([f"<{common.vocabulary}{name}> <{TYPE}> <{OWL}{kind}> ." for name, kind in axioms.items()])
    return [schema, common.named[:1], common.lines(side.nodes[:-1], "next", side.nodes[1:])]


def predicates(side: Side) -> list[pl.Series]:
    """Each predicate is used by two nodes, and the graphs number them differently."""
    count = len(side.nodes)
    own = "p" + side.nodes.str.extract(r"(\d+)>")
    turned = np.roll(np.arange(count), 1)
    words = side.names.str.replace(r" .*", '"').reverse()
    return [
        side.named,
        side.lines(side.nodes, own, words),
        side.lines(side.nodes.gather(turned), own, words.shuffle(0)),
    ]


class Shape(NamedTuple):
    make: Callable[[Side], list[pl.Series]]
    size: int
    has_answer: bool = True  # False: nothing tells one node from another
    roles: tuple[str, ...] = ("source", "target")


SHAPES = {
    "shared-value": Shape(shared_value, 100_000),
    "hub": Shape(hub, 1_000_000),
    "identical": Shape(identical, 100_000, has_answer=False),
    "identical-dedupe": Shape(identical, 100_000, has_answer=False, roles=("source",)),
    "chain": Shape(chain, 100_000),
    "proved-chain": Shape(proved_chain, 100_000),
    "predicates": Shape(predicates, 50_000),
}


def build(shape: Shape, size: int, folder: Path) -> Task:
    world = World(size, overlap=1, seed=0)
    names = '"' + world.names(size, (world.vocabulary(6), 2, 3, 30)) + '"'
    meta = {}
    for role, iris, namespace in zip(shape.roles, world.iris, NAMESPACES, strict=False):
        lines = shape.make(Side("<" + iris + ">", names, namespace + "schema#"))
        meta[role] = write_lines(pl.concat(lines), folder, role)
    return write_task(folder, meta, zip(*world.iris, strict=True) if shape.has_answer else ())


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shape", action="append", choices=list(SHAPES), help="repeatable; default: all")
    parser.add_argument("--shrink", type=int, choices=(1, 10, 100), default=1, help="divide every size by this")
    parser.add_argument("--timeout", type=float, default=1800, metavar="SECONDS", help="for one run")
    arguments = parser.parse_args(argv)

    tables.header("Awkward shapes", ["shape", "nodes a side", "s", "peak MiB", "links", "F1"])
    targets, failed = tables.Targets(), False
    for name in arguments.shape or SHAPES:
        shape, costs = SHAPES[name], []
        try:
            for size in (shape.size // arguments.shrink // 10, shape.size // arguments.shrink):
                with tempfile.TemporaryDirectory() as scratch:
                    task = build(shape, size, Path(scratch))
                    result = run(task, timeout=arguments.timeout)
                    f1 = task.quality(result.links).f1 if shape.has_answer else None
                tables.row(name, size, *result.cost.cells, len(result.alignment), f1)
                costs.append(result.cost)
        except RunFailed as error:
            tables.row(name, size, error, None, None, None)
            failed = True
            continue
        small, large = costs
        targets.at_most(f"{name}: growth of time", large.seconds / small.seconds, TIME_GROWTH)
        targets.at_most(f"{name}: growth of memory", large.mib / small.mib, MEMORY_GROWTH)
    return targets.report() or int(failed)


if __name__ == "__main__":
    sys.exit(main())
