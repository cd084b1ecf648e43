"""An entity as a small page, with no script, as OpenRefine's frame runs none. All stored text is escaped.

OpenRefine leaves the "&", "+" and "#" of an identifier unescaped. So all up to an end mark is the identifier. Without
the mark, the browser has kept a fragment to itself. The page then holds every entity that can be meant, and its style
shows the one that the fragment names.
"""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from urllib.parse import quote, unquote, unquote_plus

from starlette.responses import HTMLResponse

from rdfmatch.index.catalogue import Entity, Value
from rdfmatch.serve.reconcile.graph import Referrers, Served, name_of

WIDTH, HEIGHT = 430, 220
_END = "&end"
QUERY = "id={{id}}" + _END
_STYLE = (
    "body{font:13px/1.4 system-ui,sans-serif;margin:8px;color:#222;background:#fff;overflow-wrap:anywhere}"
    "h1{font-size:15px;margin:0}p{margin:0 0 4px}dt,small{color:#666}dd{margin:0;grid-column:2}"
    "dl{display:grid;grid-template-columns:fit-content(35%) 1fr;gap:2px 10px;margin:0}"
    "body>[id]:not(:target),:target~main{display:none}:target{scroll-margin:8px}"
    "body>a::after{content:' (show details)'}"
)
_DIGEST = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": f"default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'sha256-{_DIGEST}'",
    "Referrer-Policy": "no-referrer",
}
_SHOWN = 20  # values of one property
MOST_IN_FULL = 5000  # entities on one page; more would be slow to load, so each is then a link to its own


class Previews:
    def __init__(self, graph: Served) -> None:
        self._graph = graph
        self._fragments = lru_cache(2)(self._fragments_of)  # all rows of a table share one page

    def page(self, query: str) -> HTMLResponse:
        given = query.removeprefix("id=").removesuffix(_END)
        iris = [unquote(given), unquote_plus(given)]
        entity = next(filter(None, self._graph.catalogue.describe(iris)), None)
        others = "" if query.endswith(_END) else self._fragments(iris[0])
        title = entity.label or entity.iri if entity and not others else iris[0]
        main = self._bodies([entity])[0] if entity else f"<p>The graph has no entity {escape(iris[0])}.</p>"
        return HTMLResponse(
            f'<!DOCTYPE html><html><head><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
            f"</head><body>{others}<main>{main}</main></body></html>",
            200 if entity or others else 404,
            _HEADERS,
        )

    def _fragments_of(self, stem: str) -> str:
        iris, labels = self._graph.starting_with(stem + "#")
        names = [escape(iri[len(stem) + 1 :] + _END) for iri in iris]
        if len(iris) > MOST_IN_FULL:
            return "".join(
                f'<a id="{name}" href="?id={quote(iri)}{escape(_END)}">{escape(label or iri)}</a>'
                for name, iri, label in zip(names, iris, labels, strict=True)
            )
        bodies = self._bodies(list(filter(None, self._graph.catalogue.describe(iris)))) if iris else []
        return "".join(f'<section id="{name}">{body}</section>' for name, body in zip(names, bodies, strict=True))

    def _bodies(self, entities: Sequence[Entity]) -> list[str]:
        referrers = self._graph.referrers([entity.iri for entity in entities], _SHOWN)
        return [self._body(entity, referrers.get(entity.iri, [])) for entity in entities]

    def _body(self, entity: Entity, referrers: Sequence[Referrers]) -> str:
        address, name = escape(entity.iri), self._graph.property_name
        if re.match(r"https?://", entity.iri):
            address = f'<a href="{address}" target="_blank" rel="noopener">{address}</a>'
        own = sorted(entity.values.items(), key=lambda item: sum(len(value.text) for value in item[1]))
        rows = [_row(name(iri), values[:_SHOWN], len(values)) for iri, values in own]
        rows += [_row(f"is {name(iri)} of", values, total) for iri, values, total in referrers]
        classes = escape(", ".join(map(name_of, entity.classes)))
        return f'<h1 dir="auto">{escape(entity.label)}</h1><p>{classes}</p><p>{address}</p><dl>{"".join(rows)}</dl>'


def _row(heading: str, values: Sequence[Value], total: int) -> str:
    more = f"<dd><small>and {total - len(values):,} more</small></dd>" if total > len(values) else ""
    return f"<dt>{escape(heading)}</dt>{''.join(map(_value, values))}{more}"


def _value(value: Value) -> str:
    language = f" <small>{escape(value.tag[1:])}</small>" if value.tag.startswith("@") else ""
    return f"<dd><bdi>{escape(value.text)}</bdi>{language}</dd>"
