"""Prefixes for SSSOM, whose identifiers are CURIEs."""

import os.path
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

from rdfmatch.alignment.formats.fields import BadField
from rdfmatch.support.vocab import OWL, RDF, RDFS, SKOS, XSD

# SSSOM declares these itself, and forbids another meaning for them.
BUILT_IN = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": SKOS,
    "sssom": "https://w3id.org/sssom/",
    "xsd": XSD,
    "linkml": "https://w3id.org/linkml/",
}

# What may not stand in a local part: sssom-py drops a row whose CURIE is not ASCII.
_unfit = re.compile(r"[^A-Za-z0-9._~!$&'()*+,;=:@/?#%-]|%(?![0-9A-Fa-f]{2})|#(?=[^#]*#)|\A/+")
_plain = re.compile(r"[A-Za-z0-9._-]*").fullmatch
_site = re.compile(r"[^:/]*:(?://[^/#?]*[/#?]?)?|")
_prefix = re.compile(r"(?<![^|])([\w.-]+)(?=:(?!//))")  # of each value in a cell


def fits(local: str) -> bool:
    return bool(_plain(local)) or not _unfit.search(local)


def expanded(curie: str, prefixes: Mapping[str, str], column: str) -> str:
    curie = curie.strip()
    prefix, colon, local = curie.partition(":")
    if colon and prefix in prefixes:
        return prefixes[prefix] + local
    if local.startswith("//") or prefix == "urn":
        return curie
    if not colon:
        raise BadField(f"{column} must be a CURIE such as ex:name, not {curie[:60]!r}")
    raise BadField(f"the prefix {prefix[:60]!r} is not declared; add it to curie_map, in the comments above the table")


def overlapping(prefixes: Mapping[str, str]) -> set[str]:
    """Those with IRIs that another prefix could name too."""
    neighbours = pairwise(sorted(set(prefixes.values())))
    shared = {namespace for namespace, following in neighbours if following.startswith(namespace)}
    shared |= {namespace for namespace, count in Counter(prefixes.values()).items() if count > 1}
    return {name for name, namespace in prefixes.items() if namespace in shared}


class Prefixes:
    """Keeps to the declared prefixes. Beyond those, gives each site one prefix in each column.

    That is the namespace which its IRIs there share.
    A prefix for each IRI's own namespace would make one for every entity of `http://example.org/things/1#id`.
    Characters that a local part cannot hold go into a longer prefix, since escaping them would change the IRI.
    """

    def __init__(self, declared: Mapping[str, str]) -> None:
        self._namespaces = {**BUILT_IN, **declared}
        self._names = {namespace: name for name, namespace in self._namespaces.items()}
        self._uses: dict[str, int] = defaultdict(int)
        self._declared = set(self._namespaces.values() if declared else ())
        self.used = dict(declared)

    def offer(self, prefixes: Mapping[str, str]) -> dict[str, str]:
        """Takes another set's prefixes, to be declared once they are used. Returns the name that each has here."""
        self._declared.update(prefixes.values())
        return {
            name: name if self._namespaces.get(name) == namespace else self._reserved(namespace, name)
            for name, namespace in prefixes.items()
        }

    def adopt(self, cell: str, names: Mapping[str, str]) -> str:
        """A cell of that set, with these names for its prefixes."""
        return _prefix.sub(lambda found: self._use(names[found[0]]) if found[0] in names else found[0], cell)

    def shorten(self, column: Iterable[str]) -> list[str]:
        iris = list(column)
        groups: dict[str, list[int]] = defaultdict(list)
        site, lengths = "", sorted(set(map(len, self._declared)), reverse=True)
        for row, iri in enumerate(iris):
            if lengths and (cut := next((n for n in lengths if iri[:n] in self._declared and fits(iri[n:])), 0)):
                iris[row] = f"{self._use(self._names[iri[:cut]])}:{iri[cut:]}"
                continue
            if not (site.endswith("/") and site.count("/") == 3 and iri.startswith(site)):
                site = _site.match(iri)[0]  # type: ignore[index]  # the pattern matches anything
            groups[site].append(row)
        for site, rows in sorted(groups.items()):
            namespace = _shared_namespace([iris[row] for row in rows])
            name = self._name(namespace, site)
            for row in rows:
                local = iris[row][len(namespace) :]
                if fits(local):
                    iris[row] = f"{name}:{local}"
                else:
                    local = _unfit.split(local)[-1].lstrip("/")
                    iris[row] = f"{self._name(iris[row].removesuffix(local), site)}:{local}"
        return iris

    def _name(self, namespace: str, site: str) -> str:
        words = (word for word in re.findall(r"[a-z][a-z0-9]*", site.lower()) if word not in ("http", "https", "www"))
        return self._use(self._reserved(namespace, next(words, "ns")))

    def _reserved(self, namespace: str, word: str) -> str:
        if namespace not in self._names:
            name = word
            while name in self._namespaces:
                self._uses[word] += 1
                name = f"{word}{self._uses[word] + 1}"
            self._names[namespace], self._namespaces[name] = name, namespace
        return self._names[namespace]

    def _use(self, name: str) -> str:
        self.used[name] = self._namespaces[name]
        return name


def _shared_namespace(iris: list[str]) -> str:
    """The longest start that ends at a separator and leaves each IRI a local part."""
    shared = os.path.commonprefix([min(iris), max(iris)])  # noqa: RUF071  # of strings, not of paths
    if shared == min(iris):
        shared = shared[:-1]
    cut = max(shared.rfind("/"), shared.rfind("#"))
    return shared[: (cut if cut >= 0 else shared.rfind(":")) + 1]
