"""Tables and JSON with known records, laid out at random. Each record has a name that nothing else has."""

import csv
import io
import json

from tests.sources.support import EX, read_noting, write
from tests.sources.workbooks import workbook

USUAL = ["name", "town", "born", "price", "email", "notes"]
UNUSUAL = ["kunde", "wohnort", "Geboren am", "Betrag", "Kontakt", "Vermerk"]
TITLES = [["Customers"], ["Customers", "May 2024"], ["Report:", "all"], ["List", "", "Printed", "2024-05-03"], ["# a"]]
FOOTERS = [["Source: our survey"], ["Total", "", "7"], ["Printed on the third of May"]]
SIGNS = [*',;\t|"\n\r {}[]:\\#0é\0', "\ufeff", "NULL", "sep=", '""', "\\ud83d", "1e999", "²", "//"]


def records(random):
    def word():
        return "".join(random.choice("bdklmnrst") + random.choice("aeiou") for _ in range(3)).title()

    makers = [
        lambda: f"{word()} {word()}",
        lambda: random.choice([word(), "Oslo", "Rome, Italy"]),
        lambda: f"{random.randint(1950, 2000)}-0{random.randint(1, 9)}-1{random.randint(0, 9)}",
        lambda: random.choice([str(random.randint(1, 3000))] * 9 + ["N/A"]),
        lambda: f"{word()}@example.org",
        lambda: random.choice(["", "", "", "checked", "two\nlines"]),
    ]
    columns, gaps = [0, *sorted(random.sample(range(1, 6), random.randint(0, 5)))], random.choice([0, 0, 0.2, 0.6])
    rows = [[makers[c]() * (not c or random.random() >= gaps) for c in columns] for _ in range(random.randint(3, 40))]
    return [random.choice([USUAL, USUAL, UNUSUAL])[c] for c in columns], rows


def table(random, folder):
    """The file, and the names of its records."""
    header, rows = records(random)
    names = {row[0] for row in rows}
    if len(header) > 1 and random.random() < 0.3:
        for n in random.sample(range(len(header)), random.randint(1, len(header) - 1)):
            header[n] = ""
    form = random.choice(["plain"] * 4 + ["R", "index", "id", "no header"])
    if form in ("R", "index", "id"):
        rows = [[str(n), *row] for n, row in enumerate(rows, 1)]
        header = {"R": [], "index": [""], "id": ["id"]}[form] + header
    grid = [header, *rows] if form != "no header" or len(header) == 1 else rows
    if random.random() < 0.4:
        grid = [*random.sample(TITLES, random.randint(1, 2)), *[[]] * random.randint(0, 2), *grid]
    if random.random() < 0.2:
        grid.insert(random.randint(1, len(grid)), [])
    if random.random() < 0.2:
        grid += [[], random.choice(FOOTERS)]
    if random.random() < 0.15 and form != "R":
        path = folder / random.choice(["a.xlsx", "a.ods"])
        return workbook(path, {"Sheet": [[cell or None for cell in row] for row in grid]}), names
    if random.random() < 0.3 and form != "R":
        grid = [row + [""] * (max(map(len, grid)) - len(row)) for row in grid]
    csv.writer(text := io.StringIO(), delimiter=random.choice(",;\t")).writerows(grid)
    return write(folder / "a.csv", text.getvalue()), names


def document(random, folder):
    header, rows = records(random)
    header = [random.choice(["", "", "dc:", "é"]) + name for name in header]
    gone = random.choice([(), ("",)])
    objects = [{key: cell or None for key, cell in zip(header, row, strict=True) if cell not in gone} for row in rows]
    label = random.choice([lambda n, row: str(n), lambda n, row: f"k{n}", lambda n, row: row[0][:4].lower() + "x" * n])
    by_id = {label(n, row): each for n, (row, each) in enumerate(zip(rows, objects, strict=True))}
    form, value = random.choice(
        [
            *[("wrapped", objects)] * 3,
            ("wrapped", by_id),
            ("bare", {key: {n: each.get(key) for n, each in by_id.items()} for key in header}),
            ("bare", {key: [each.get(key) for each in objects] for key in header}),
            ("bare", {"columns": header, "index": list(by_id), "data": rows}),
            ("bare", [{"page": 1, "items": objects[:2]}, {"page": 2, "items": objects[2:]}]),
            ("lines", objects),
        ]
    )
    for _ in range(random.randint(0, 3) if form == "wrapped" else 0):
        others = [("id", "export-7"), ("count", 3), ("meta", {"count": 3}), ("tags", ["a"]), ("links", [{"a": 1}])]
        value = dict([*random.sample(others, random.randint(0, 3)), (random.choice(["data", "kunden"]), value)])
    indent = random.choice([None, 1])
    text = "\n".join(map(json.dumps, value)) if form == "lines" else json.dumps(value, indent=indent)
    return write(folder / "a.json", text), {row[0] for row in rows}


def lost_in_silence(path, names):
    """The records that are no entity of their own, unless a warning was given."""
    found, notes = read_noting(path, base_iri=EX)
    holders = {o[2:]: s for s, _, o in found if o[2:] in names and s.startswith("<")}
    if any("may mean" not in note and "below the table" not in note for note in notes):
        return set()
    return names - holders.keys() if len(set(holders.values())) == len(holders) else names


def damaged(random, path):
    text = path.read_text()
    for _ in range(random.randint(1, 6)):
        at = random.randint(0, random.choice([len(text), min(len(text), 60)]))
        text = text[:at] + random.choice(["", *SIGNS]) + text[at + random.choice([0, 0, 1, 8, len(text)]) :]
    return write(path, text)


def any_json(random, depth=0):
    keys = ["id", "name", "data", "items", "columns", "index", "schema", "fields", "primaryKey", "0", "1", "", " "]
    keys += ["type", "properties", "geometry", "coordinates", "$oid", "$date", "@id", "page", "a:b", "\ud83d"]
    if depth > 4 or (depth and random.random() < 0.35):
        return random.choice([None, True, 0, 1.5, 10**30, "", "id", "x", "NULL", "Feature", "Point", "\ud83d"])
    if random.random() < 0.4:
        return [any_json(random, depth + 1) for _ in range(random.randint(0, 3))]
    return {key: any_json(random, depth + 1) for key in random.sample(keys, random.randint(0, 4))}
