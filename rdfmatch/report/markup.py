"""Elements and charts. Data enters the page only through `h`, as text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from rdfmatch.support.arrays import Floats

BINS = 20


def h(selector: str, *content: Element | str | None, **attributes: str) -> Element:
    """h("p.quiet", "text", child, title="..."). None is left out."""
    tag, *classes = selector.split(".")
    element = Element(tag, attributes | ({"class": " ".join(classes)} if classes else {}))
    for item in content:
        if isinstance(item, Element):
            element.append(item)
        elif item and len(element):
            element[-1].tail = (element[-1].tail or "") + item
        elif item:
            element.text = (element.text or "") + item
    return element


def table(heads: Sequence[str], rows: Iterable[Sequence[Element | str]]) -> Element:
    """On a narrow screen each row is a block, and each cell has its heading from the table's style."""
    body = (h("tr", *(h("td", cell) for cell in row)) for row in rows)
    style = ";".join(f"--h{n}:'{head}'" for n, head in enumerate(heads, 1))
    return h("table", h("thead", h("tr", *(h("th", head) for head in heads))), h("tbody", *body), style=style)


def bar(weight: float, largest: float) -> Element:
    """To the right of the middle for a link, to the left against it."""
    filled = h("i.for" if weight >= 0 else "i.against", style=f"width:{50 * abs(weight) / max(largest, 1e-9):.1f}%")
    return h(
        "div.weight",
        h("b", f"{round(weight, 2) + 0.0:+.2f}".replace("+0.00", "0.00").replace("-", "−")),
        h("span", filled),
    )


def histogram(linked: Floats, others: Floats, cut_off: float) -> Element:
    counts = [np.histogram(np.clip(values, 0, 1), BINS, (0, 1))[0] for values in (linked, others)]
    totals, columns = counts[0] + counts[1], []
    for n, (links, rest, total) in enumerate(zip(*counts, totals, strict=True)):
        height = 100 * np.log1p(total) / np.log1p(max(totals.max(), 1))
        parts = h("i", style=f"flex:{rest}"), h("i.for", style=f"flex:{links}")
        title = f"{n / BINS:.2f} to {(n + 1) / BINS:.2f}: {links:,} linked, {rest:,} not"
        columns.append(
            h("div.bin", h("small", f"{total:,}" if total else ""), *parts, style=f"height:{height:.1f}%", title=title)
        )
    line = h("div.cut", h("span", f"cut-off {cut_off:.2f}"), style=f"left:{100 * cut_off:.1f}%")
    axis = h("div.axis", *(h("span", f"{n / 4:g}") for n in range(5)))
    return h("figure", h("div.histogram", *columns, line), axis)
