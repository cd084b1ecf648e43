"""`compose`, from alignments to an alignment."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np

from rdfmatch.alignment import Alignment, AlignmentLike, read_alignment
from rdfmatch.alignment.correspondences import of_rows
from rdfmatch.alignment.ids import carried_ids, one_name_for_each_table
from rdfmatch.composition.chaining import beside, disjoint_pairs, mapped
from rdfmatch.composition.chains import Chains
from rdfmatch.composition.network import Network, build_network
from rdfmatch.composition.nonlinks import consistent
from rdfmatch.composition.paths import Mappings
from rdfmatch.composition.wording import Wording
from rdfmatch.errors import InputError, UsageError, counted, warn
from rdfmatch.keywords import ComposeKeywords
from rdfmatch.options.composing import ComposeOptions
from rdfmatch.options.signatures import with_keywords
from rdfmatch.options.spec import is_list
from rdfmatch.support.files import with_folder_digest, without_folders

_SHOWN = 8  # sources or paths in one message


@dataclass(frozen=True)
class RatedPath:
    sources: tuple[str, ...]
    effectiveness: float
    used: bool


@dataclass(frozen=True)
class Summary:
    sizes: dict[str, int]
    paths: tuple[RatedPath, ...]  # most effective first; the link-based strategy lists none
    links: int
    withheld: int  # because, with better chains, they would break a non-link
    mappings: int = 0  # of other relations

    def __str__(self) -> str:
        lines = [f"{len(self.sizes):,} sources: {_listed(self.sizes)}"]
        if self.paths:
            used = [path for path in self.paths if path.used]
            lines.append(f"{counted(len(self.paths), 'path')}, {len(used):,} used; by effectiveness:")
            lines += [f"  {path.effectiveness:.2f}  {' > '.join(path.sources)}" for path in used[:_SHOWN]]
            lines += ["  ..."] * (len(used) > _SHOWN)
        withheld = f"; {self.withheld:,} withheld because of non-links" if self.withheld else ""
        more = f" and {counted(self.mappings, 'other mapping')}" if self.mappings else ""
        return "\n".join([*lines, f"{counted(self.links, 'link')}{more} composed{withheld}"])


@with_keywords(ComposeKeywords)
def compose(
    alignments: AlignmentLike | Sequence[AlignmentLike], source: str, target: str, **options: Unpack[ComposeKeywords]
) -> Alignment:
    """Derive links from `source` to `target` out of the alignments that exist among many sources.

    A source is an IRI namespace, or the name of a graph in an alignment's metadata. Each link's reason is its chain.
    Mappings such as broader chain by SSSOM's rules, and are among the result's `mappings`.
    The options are those of `rdfmatch compose`: strategy, top_k, combine, threshold, known, namespace and max_paths,
    and `sizes`, a dict from source to number of entities.

    >>> from rdfmatch import Alignment, Correspondence, compose
    >>> first = Alignment([Correspondence("http://a.example/1", "http://hub.example/7", 0.9)])
    >>> second = Alignment([Correspondence("http://hub.example/7", "http://b.example/x", 0.5)])
    >>> [link[:3] for link in compose([first, second], "http://a.example/", "http://b.example/", combine="minimum")]
    [('http://a.example/1', 'http://b.example/x', 0.5)]
    """
    settings = ComposeOptions.parse(options)
    if not (isinstance(source, str) and isinstance(target, str) and source and target) or source == target:
        raise UsageError("--from and --to must name two different sources")
    given = [*(alignments if is_list(alignments) else [alignments]), *settings.known]
    if not given:
        raise UsageError("give at least one alignment to compose")
    inputs = [read_alignment(alignment) for alignment in given]
    named = partial(_as_named, names={name for alignment in inputs for name in (alignment.source, alignment.target)})
    source, target = named(source), named(target)
    settings = replace(settings, sizes={named(name): size for name, size in (settings.sizes or {}).items()})
    if source == target:
        raise InputError(f"the alignments call both graphs {source}; give --from and --to as namespaces of IRIs")
    inputs = one_name_for_each_table(inputs)
    declared = [source, target, *settings.namespace, *(settings.sizes or {})]
    network = build_network(inputs, declared)
    sizes = _sizes(network, declared, settings)

    ends = network.names.index(source), network.names.index(target)
    others = mapped(network, *ends, settings.combine)
    chains, paths = _chains(network, *ends, sizes, settings)
    reached = _count([*chains, *(group.chains for group in others)])
    others = [group.take(group.chains.confidence >= (settings.threshold or 0)) for group in others]
    chains = [group.take(group.confidence >= (settings.threshold or 0)) for group in chains]
    confident = _count(chains)
    chains = consistent(chains, np.union1d(network.non_links, disjoint_pairs(others)), len(network.iris))
    wording = Wording(network, inputs)
    links, mappings = sorted(wording.links(chains)), sorted(wording.mappings(beside(others, chains)))
    if not reached:
        why = " or breaks a non-link" if len(network.non_links) else ""
        why += ", or has relations that do not chain" if len(network.mappings.left) else ""
        hint = "" if settings.strategy == "links" else "; --strategy links also follows links within one source"
        warn(f"no links: every chain from {source} ends before it reaches {target}{why}{hint}")
    elif not confident and not mappings:
        warn(f"no links: all {reached:,} chains are less confident than --threshold {settings.threshold}")
    summary, found = Summary(sizes, paths, len(links), confident - len(links), len(mappings)), links + mappings
    return of_rows(Alignment(found, source=source, target=target, summary=summary), carried_ids(inputs, found))


def _as_named(path: str, names: Collection[str]) -> str:
    """A file of links names its graphs without their folders."""
    spellings = path, with_folder_digest(path), without_folders([path])[path]
    return next((name for name in spellings if name in names), path)


def _sizes(network: Network, declared: Sequence[str], settings: ComposeOptions) -> dict[str, int]:
    sizes = dict(zip(network.names, network.sizes.tolist(), strict=True))
    for name in declared:
        if name not in sizes:
            found = f"the sources are {_listed(sizes)}" if sizes else "the alignments hold no links"
            raise InputError(f"no IRI starts with {name} and no alignment has a graph of that name; {found}")
    for name, size in (settings.sizes or {}).items():
        if size < sizes[name]:
            raise InputError(f"--size gives {name} {size:,} entities, but the alignments mention {sizes[name]:,}")
        sizes[name] = size
    return sizes


def _chains(
    network: Network, source: int, target: int, sizes: dict[str, int], settings: ComposeOptions
) -> tuple[list[Chains], tuple[RatedPath, ...]]:
    if settings.strategy == "links":
        from rdfmatch.composition.shortest import shortest_chains

        return shortest_chains(network, source, target, settings.combine), ()
    mappings = Mappings(network, list(sizes.values()))
    paths = mappings.paths(source, target, settings.max_paths)
    if settings.strategy == "effectiveness":
        used = set(mappings.by_effectiveness(paths)[: settings.top_k])
    elif settings.strategy == "complement":
        used = set(mappings.by_complement(paths, settings.top_k))
    else:
        used = set(paths)
    rated = [RatedPath(tuple(network.names[s] for s in p), mappings.effectiveness(p), p in used) for p in paths]
    chains = mappings.compose([*mappings.direct(source, target), *used], settings.combine)
    return chains, tuple(sorted(rated, key=lambda path: -path.effectiveness))


def _count(groups: Sequence[Chains]) -> int:
    return sum(len(group.nodes) for group in groups)


def _listed(sizes: dict[str, int]) -> str:
    largest = sorted(sizes, key=lambda name: -sizes[name])[:_SHOWN]
    return ", ".join([f"{name} ({sizes[name]:,})" for name in largest] + ["..."] * (len(sizes) > _SHOWN))
