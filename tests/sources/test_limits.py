"""Past a limit comes a refusal, and below it the cost follows the data. Large inputs are read under a cap on memory."""

import bz2
import gzip
import json
import lzma
import struct
import subprocess
import sys
import zipfile
from random import Random

import openpyxl
import pytest

from rdfmatch import Alignment, InputError, fuse, read_alignment
from rdfmatch.sources import limits
from tests.sources.support import EX, read, read_noting, write
from tests.sources.workbooks import edited, workbook

CAPPED = """
import os, resource, shutil, sys
os.environ.update(POLARS_MAX_THREADS="2", OPENBLAS_NUM_THREADS="1")  # the stacks of threads count too
resource.setrlimit(resource.RLIMIT_DATA, (1200 << 20,) * 2)
import rdfmatch
for path in sys.argv[1:]:
    copy = shutil.copy(path, os.path.join(os.path.dirname(path), "2" + os.path.basename(path)))
    try:
        print(len(rdfmatch.match(path, copy, jobs=1)))
    except rdfmatch.InputError as error:
        print(error)
"""
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")


def capped(*paths):
    """For each input, the number of links to a copy of itself, or the refusal."""
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert len(lines) == len(paths)
    return lines


def with_stray_cell(path, place):
    book = openpyxl.load_workbook(workbook(path, {"Sheet": [["id", "name"], [1, "Ann"], [2, "Bob"]]}))
    book.active[place] = "x"
    book.save(path)
    return path


@linux
def test_a_cell_of_two_gigabytes_is_refused(tmp_path):
    forms = [
        (gzip, "a.csv.gz", b"id,name\n1,", b"x", b"\n"),
        (gzip, "b.csv.gz", b'id,name\n1,"', b"x" * 255 + b"\n", b'"\n'),
        (lzma, "a.tsv.xz", b"id\tname\n1\t", b"x", b"\n"),
        (gzip, "a.json.gz", b'[{"name": "', b'xx\\"', b'"}]'),
        (bz2, "a.json.bz2", b'[{"name": "', b"x", b'"}]'),
        (gzip, "a.nt.gz", b'<a:a> <a:b> "x" .\n<a:a> <a:b> "', b"x", b'" .\n'),
    ]
    paths = []
    for codec, name, start, unit, end in forms:  # streams that are joined unpack as one
        middle = codec.compress(unit * ((1 << 20) // len(unit))) * 2048
        paths.append(write(tmp_path / name, codec.compress(start) + middle + codec.compress(end)))
    assert all("longer than the limit of 15 MiB" in line for line in capped(*paths))


def test_a_long_cell_in_a_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "a.ods", {"Sheet": [["name"], ["Ann"]]})
    with pytest.raises(InputError, match="limit of 15 MiB"):
        read(edited(path, "content.xml", lambda xml: xml.replace(b"Ann", b"x" * (20 << 20))))


def test_json_may_be_long_between_its_strings(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfmatch.sources.decoding.BLOCK_BYTES", 101)
    monkeypatch.setattr(limits, "LITERAL_BYTES", 5000)
    path = write(tmp_path / "a.json", json.dumps([{"a": '\\"' * 1001 + "\\", "b": [1] * 5000}]))
    assert len(read(path)) == 2


@linux
def test_stray_cells_are_refused(tmp_path):
    row = b'<table:table-row table:number-rows-repeated="3000"><table:table-cell/></table:table-row><table:table-row>'
    row += b'<table:table-cell table:number-columns-repeated="16383"/>'
    row += b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    ods = workbook(tmp_path / "a.ods", {"Sheet": [["name"], ["Ann"]]})
    with zipfile.ZipFile(xlsb := tmp_path / "a.xlsb", "w") as book:
        book.writestr("xl/workbook.bin", b"")
        book.writestr("xl/worksheets/sheet1.bin", struct.pack("<BBIBBIId", 0, 4, 2999, 5, 16, 16383, 0, 1.0))
    paths = {
        "IV65536": write(tmp_path / "a.xls", b"\xd0\xcf\x11\xe0" + struct.pack("<5Hd", 0x203, 14, 65535, 255, 0, 1.0)),
        "XFD3000": with_stray_cell(tmp_path / "a.xlsx", "XFD3000"),
        "Z1048576": with_stray_cell(tmp_path / "b.xlsx", "Z1048576"),
        "XFD3003": edited(ods, "content.xml", lambda xml: xml.replace(b"</table:table>", row)),
    }
    for place, line in zip([*paths, "XFD3000"], capped(*paths.values(), xlsb), strict=True):
        assert f"reaches to {place}" in line and "limit of 5,000,000 cells" in line


def test_far_cells_do_no_harm_within_the_limit_or_if_they_are_not_read(tmp_path):
    records = [(f"<{EX}1", '" Ann'), (f"<{EX}2", '" Bob')]
    found, [note] = read_noting(path := with_stray_cell(tmp_path / "a.xlsx", "Z100000"), base_iri=EX)
    assert [(s, o) for s, _, o in found] == records and "row 100000" in note
    book = openpyxl.load_workbook(path)
    book.active["Z100000"], book.active["XFD9000"].number_format = None, "0.0"
    book.create_sheet("Other")["XFD9000"] = "x"
    book.save(path)
    found, [note] = read_noting(path, base_iri=EX)
    assert [(s, o) for s, _, o in found] == records and "several sheets: 'Sheet', 'Other'" in note


def test_csv_that_is_too_wide_or_too_sparse(tmp_path):
    with pytest.raises(InputError, match="limit of 16,384 columns"):
        read(write(tmp_path / "a.csv", "a," * 17_000 + "\n" + "1," * 17_000))
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read(write(tmp_path / "a.csv", "id," + "a," * 10_000 + "\n" + "1,2\n" * 1000))


def words(count, letters=12):
    random = Random(0)
    return ["".join(random.choices("abcdefghijklmnopqrstuvwxyz", k=letters)) for _ in range(count)]


@linux
def test_the_cost_follows_the_data(tmp_path):
    own_keys = [{"name": name, f"k{n}": "x"} for n, name in enumerate(words(10_000))]
    cells = {f"k{n}": word for n, word in enumerate(words(30_000))}
    many_keys = [{"name": "Ann Lee", **cells}, {"name": "Bob Ray"}, {"name": "Cy Day"}]
    paths = [
        write(tmp_path / "a.json", json.dumps(own_keys)),
        write(tmp_path / "b.json", json.dumps(many_keys)),
        write(tmp_path / "a.csv", "id,name\n" + "".join(f"{n},{w}\n" for n, w in enumerate(words(20, 30_000)))),
    ]
    assert capped(*paths) == ["10000", "3", "20"]


def test_rare_keys_are_read_as_columns_are(tmp_path, cli):
    records = [{"id": n, "name": f"N{n}"} for n in range(50)] + [{"id": 50, " seen": "31/01/2024"}]
    text = "id,name,seen\n" + "".join(f"{n},N{n},\n" for n in range(50)) + "50,,31/01/2024\n"
    path = write(tmp_path / "a.json", json.dumps(records))
    assert read(path, base_iri=EX) == read(write(tmp_path / "a.csv", text), base_iri=EX)
    links = write(tmp_path / "links.tsv", f"{EX}50\turn:x:a\n")
    assert cli("enrich", path, links, "--base-iri", EX, "--format", "csv").out.endswith("50,,31/01/2024,urn:x:a,1\r\n")
    write(path, json.dumps([{"id": n, f"k{n}": "x"} for n in range(3000)]))
    assert "beyond the limit" in cli("enrich", path, links, "--base-iri", EX, "--format", "csv").err
    assert "urn:x:a" in cli("enrich", path, links, "--base-iri", EX, "--format", "nt").out


def test_too_many_properties(tmp_path):
    def triples(count):
        return write(tmp_path / "a.nt", "".join(f'<a:a> <a:k{n}> "x" .\n' for n in range(count)))

    assert len(read(triples(limits.PROPERTIES))) == limits.PROPERTIES
    records = write(tmp_path / "a.json", json.dumps([{f"k{n}": 1} for n in range(limits.PROPERTIES + 1)]))
    for path in (triples(limits.PROPERTIES + 1), records):
        with pytest.raises(InputError, match="limit of 100,000 distinct properties"):
            read(path)


def test_an_endless_cell_in_an_alignment_is_refused(tmp_path):
    (path := tmp_path / "links.csv.gz").write_bytes(gzip.compress(b"source,target\nurn:a," + b"b" * (20 << 20), 1))
    with pytest.raises(InputError, match="longer than the limit"):
        read_alignment(path)


def test_a_fused_table_of_mostly_empty_cells_is_refused(tmp_path):
    (path := tmp_path / "a.nt").write_text("".join(f'<{EX}s{n}> <{EX}p{n}> "{n}" .\n' for n in range(2500)))
    fused = fuse(Alignment(), path)
    with pytest.raises(InputError, match=r"2,500 rows and 2,500 columns.*write RDF"):
        fused.write(tmp_path / "all.csv")
    assert len(fused.to_graph()) == 5000
