import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading
import zipfile

import pytest

from rdfmatch import InputError, UsageError
from tests.sources.support import CLEAN, EX, FORMS, NT, TURTLE, XML, read, read_noting, write


def zipped(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return out.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"data": data, "__MACOSX/._data": b"\0\5"}),
    "tgz": lambda data: tarred({"./data": data}),
}
LINES = NT.splitlines(keepends=True)


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("form", ["nt", "ttl", "rdf", "jsonld"])
def test_archives(tmp_path, form, packer):
    assert read(write(tmp_path / f"a.{form}.{packer}", PACKERS[packer](FORMS[form].encode()))) == CLEAN


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("lost", [3, 100])
def test_a_truncated_archive_is_an_error(tmp_path, packer, lost):
    with pytest.raises(InputError, match="truncated or damaged"):
        read(write(tmp_path / "a.nt.packed", PACKERS[packer](NT.encode())[:-lost]))


def test_a_large_truncated_turtle_archive_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfmatch.sources.decoding.BLOCK_BYTES", 1000)
    with pytest.raises(InputError, match="truncated or damaged"):
        read(write(tmp_path / "a.ttl.gz", gzip.compress(TURTLE.encode() * 200)[:-20]))


@pytest.mark.parametrize(
    "name", ["A.TTL", "a.nt", "a.rdf", "a.jsonld", "a.csv", "a.txt", "a", "a.gz", "é 日本 [1]%.owl"]
)
@pytest.mark.parametrize("form", FORMS)
def test_the_name_does_not_matter(tmp_path, form, name):
    assert read(write(tmp_path / name, FORMS[form])) == CLEAN


@pytest.mark.parametrize("spell", [lambda p: p.as_uri(), lambda p: f"file:{p}", lambda p: f"file://localhost{p}"])
def test_file_urls(tmp_path, spell):
    assert read(spell(write(tmp_path / "é a#1.ttl", TURTLE))) == CLEAN


def test_standard_input_and_open_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(XML.encode()))))
    assert read("-") == read(io.StringIO(TURTLE)) == read(io.BytesIO(NT.encode())) == CLEAN


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TURTLE.encode()], daemon=True).start()
    assert read(pipe) == CLEAN


@pytest.mark.parametrize("cut", range(1, len(LINES)))
def test_a_dump_may_be_split_anywhere(tmp_path, cut):
    write(tmp_path / "part-0", "".join(LINES[:cut]))
    write(tmp_path / "more" / "part-1.nt.gz", gzip.compress("".join(LINES[cut:]).encode()))
    write(tmp_path / "_SUCCESS", "")
    write(tmp_path / ".git" / "old.nt", f"<{EX}a> <{EX}b> <{EX}c> .")
    assert read(tmp_path) == CLEAN


@pytest.mark.parametrize("suffix", ["nt", "ttl"])
def test_independent_files_keep_their_blank_nodes_apart(tmp_path, suffix):
    for name in "ab":
        write(tmp_path / f"{name}.{suffix}", f'<{EX}{name}> <{EX}p> _:x .\n_:x <{EX}q> "{name}" .\n')
    assert len({s for s, _, _ in read(tmp_path) if s.startswith("_")}) == 2


def test_other_files_in_a_folder_or_archive_are_named_and_left_out(tmp_path):
    files = {"a.ttl": TURTLE, "README.md": "# Data\n\nMuseums, mostly.\n", "logo.png": b"\x89PNG\0\0\0\rIHDR\0\0"}
    for name, content in files.items():
        write(tmp_path / "dump" / name, content)
    for source in (tmp_path / "dump", write(tmp_path / "dump.zip", zipped(files))):
        found, (note,) = read_noting(source)
        assert found == CLEAN
        assert "2 files" in note and "README.md" in note


def test_a_broken_file_in_a_folder_is_an_error(tmp_path):
    write(tmp_path / "a.ttl", TURTLE)
    write(tmp_path / "b.ttl", "@prefix : <a:> .\n:a :b .\n")
    with pytest.raises(InputError, match=r"b\.ttl, line 2"):
        read(tmp_path)


def test_relative_iris_resolve_against_the_file_however_it_is_packed(tmp_path):
    text = b'<#a> <p> "x" .\n'
    expected = [(f"<{tmp_path.as_uri()}/a.ttl#a", f"<{tmp_path.as_uri()}/p", '" x')]
    assert read(write(tmp_path / "a.ttl", text)) == expected
    assert read(write(tmp_path / "a.ttl.gz", gzip.compress(text))) == expected
    assert read(write(tmp_path / "all.zip", zipped({"a.ttl": text}))) == expected


@pytest.mark.parametrize("form", FORMS)
def test_relative_iris_resolve_against_the_given_base(tmp_path, form):
    text = FORMS[form].replace(f"{EX}forum", "forum").replace(":forum", "<forum>")
    assert read(write(tmp_path / f"a.{form}", text), base_iri=EX) == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n# nothing\n", "is empty"),
        (b"@prefix : <a:> .\n", "is empty"),
        (gzip.compress(b""), "is empty"),
        (zipped({}), "is empty"),
        (zipped({"README": "Nothing to see."}), "holds no RDF or CSV file"),
        (zipped({"[Content_Types].xml": "<a/>"}), "save the sheet as CSV"),
        (b"\x28\xb5\x2f\xfd....", "Zstandard"),
        (bytes(range(0, 256, 8)) * 9, "is not a text file"),
        (b"<!DOCTYPE html>\n<html><body>Not found</body></html>", "is a web page"),
        (b"<?xml version='1.0'?><catalog/>", "root element <catalog>"),
        (b'[{"@id": "a:x"}]', 'without a "@context"'),
        (b"Prefix(:=<a:>)\nOntology()", "functional or Manchester"),
        (b"Dear reader", "not in a known format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_holds_no_data_is_explained(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(write(tmp_path / "input", content))
    assert str(caught.value).startswith(str(tmp_path / "input"))


def test_archives_nest_only_so_deep(tmp_path):
    data = NT.encode()
    for _ in range(4):
        data = gzip.compress(data)
    assert read(write(tmp_path / "a", data)) == CLEAN
    with pytest.raises(InputError, match="limit of 4"):
        read(write(tmp_path / "a", gzip.compress(data)))


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("absent.ttl", InputError, "absent.ttl: no such file"),
        ("x" * 5000, InputError, "no such file"),
        ("s3://bucket/a.nt", InputError, "only http"),
        ("file://elsewhere/a.nt", InputError, "names the host"),
        (TURTLE, InputError, "is text, not a file name"),
        ("", UsageError, "empty"),
        (42, UsageError, "not int"),
    ],
    ids=range(7),
)
def test_wrong_names(source, error, message):
    with pytest.raises(error, match=message):
        read(source)


def test_a_bucket_is_read_through_fsspec():
    fsspec = pytest.importorskip("fsspec")
    from fsspec.implementations.memory import MemoryFileSystem

    class Bucket(MemoryFileSystem):
        protocol, store, pseudo_dirs = "adl", {}, [""]

        @classmethod
        def _strip_protocol(cls, path):
            return super()._strip_protocol(path.removeprefix("adl:/"))

    fsspec.register_implementation("adl", Bucket, clobber=True)
    Bucket().pipe({"/dump/a.nt": b"<urn:a> <urn:p> <urn:b> .\n", "/dump/.crc": b"\0"})
    for url in ("adl://dump", "adl://dump/a.nt"):
        assert len(read(url, memory="1GiB")) == 1
    with pytest.raises(InputError, match="adl://nothing: no such file"):
        read("adl://nothing", memory="1GiB")
