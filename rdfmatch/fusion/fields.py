"""The fields of the fused records: which properties make up each, and how its value is chosen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from rdfmatch.descriptions.columns.dates import OF_A_RECORD
from rdfmatch.errors import InputError
from rdfmatch.fusion.correspondence import Kinded, corresponding, kind_names, kinds_of
from rdfmatch.fusion.members import Members
from rdfmatch.fusion.values import called, list_properties, listed, title
from rdfmatch.store import Store
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.rows import columns_of
from rdfmatch.support.arrays import Ints, marked, pack, renumber, unpack


@dataclass
class Field:
    iri: str  # its property in the first graph that has it
    properties: set[str] = field(default_factory=set)
    is_list: bool = False
    policy: str | None = None  # as the user gave it

    @property
    def dates_records(self) -> bool:
        return any(OF_A_RECORD.fullmatch(re.sub(r"[\W_]", "", title(iri))) for iri in self.properties)


def fields_of(stores: Sequence[Store], members: Members) -> tuple[list[Field], list[Ints]]:
    """Also for each graph, by triple: its field, or -1 if it is no value of a record."""
    fields: dict[str, Field] = {}
    homes: list[dict[Kinded, str]] = []
    by_triple = []
    for n, store in enumerate(stores):
        rows = marked(members.terms[n], len(store.terms))[store.s] & (store.p != store.terms.id(ACCEPTED))
        used, use = renumber(pack(kinds_of(store)[store.s[rows]] + 1, store.p[rows]))
        kinds, properties = unpack(used)
        own = list(zip(kind_names(store, kinds - 1), store.terms.texts(properties), strict=True))
        homes.append(_homes(own, n, stores, members, homes))
        lists, order = list_properties(store), {key[1:]: at for at, key in enumerate(dict.fromkeys(columns_of(store)))}
        for kinded in sorted(own, key=lambda kinded: (order.get(kinded[1], len(order)), kinded[1])):
            home = fields.setdefault(homes[n][kinded], Field(homes[n][kinded]))
            home.properties.add(kinded[1])
            home.is_list |= kinded[1] in lists
        numbers = {iri: at for at, iri in enumerate(fields)}
        by_triple.append(np.full(len(store), -1, np.int32))
        by_triple[n][rows] = np.array([numbers[homes[n][kinded]] for kinded in own], np.int32)[use]
    return list(fields.values()), by_triple


def _homes(
    own: list[Kinded], n: int, stores: Sequence[Store], members: Members, earlier: list[dict[Kinded, str]]
) -> dict[Kinded, str]:
    """The field of each property of this graph. Two properties of one class never share one."""
    known = {iri for homes in earlier for iri in homes.values()}
    found = {kinded: kinded[1] for kinded in own if kinded[1] in known}
    for m, homes in enumerate(earlier):
        if len(found) < len(own):
            pairs = corresponding(stores[m], stores[n], *members.linked(m, n))
            taken = {(kind, home) for (kind, _), home in found.items()}
            for kinded in own:
                home = homes.get(pairs.get(kinded, ("", "")))
                if home and kinded not in found and (kinded[0], home) not in taken:
                    found[kinded] = home
                    taken.add((kinded[0], home))
    return {kinded: found.get(kinded, kinded[1]) for kinded in own}


def steer(fields: list[Field], policies: Sequence[tuple[str, str]]) -> None:
    """A field goes by the name of any of its properties."""
    every = {iri for own in fields for iri in own.properties}
    for name, policy in policies:
        if not (meant := called(name, every)):
            raise InputError(f"--policy: no record has a field {name!r}; choose from {listed(every)}")
        for own in fields:
            own.policy = policy if own.properties.intersection(meant) else own.policy


def as_frame(fields: Sequence[Field]) -> pl.DataFrame:
    """By field: its `policy`, and whether the user has `chosen` it."""
    policies = [own.policy or ("all" if own.is_list else "vote") for own in fields]
    columns = {"policy": policies, "chosen": [own.policy is not None for own in fields]}
    return pl.DataFrame(columns, {"policy": pl.Categorical, "chosen": pl.Boolean})
