"""Markdown tables, printed row by row as the figures arrive."""

from collections.abc import Iterable, Mapping


def header(title: str, columns: Iterable[str]) -> None:
    names = list(columns)
    print(f"\n### {title}\n")
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    """Floats get three decimals, integers thousands separators, and None an empty cell."""
    print("| " + " | ".join(map(_text, cells)) + " |", flush=True)


def stages(heading: str, seconds: Mapping[str, Mapping[str, float]]) -> None:
    names = list(dict.fromkeys(name for times in seconds.values() for name in times))
    header("Seconds by stage", [heading, *names])
    for label, times in seconds.items():
        row(label, *(f"{times[name]:.2f}" if name in times else None for name in names))


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.3f}"
    if isinstance(cell, int):
        return f"{cell:,}"
    return "" if cell is None else str(cell).replace("|", "\\|")


class Targets:
    """Measured figures beside their limits."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, float, float]] = []

    def at_most(self, what: str, measured: float, limit: float) -> None:
        self._rows.append((what, measured, limit))

    def report(self) -> int:
        """Prints the table. The exit status is 1 if a target was missed."""
        if self._rows:
            header("Targets", ["figure", "measured", "at most", ""])
        for what, measured, limit in self._rows:
            row(what, f"{measured:.3g}", f"{limit:.3g}", verdict(measured <= limit))
        return int(not all(measured <= limit for _, measured, limit in self._rows))
