"""Reading and writing rule files. docs/reference/rules.md has the grammar."""

import json
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn

from rdfmatch.errors import InputError
from rdfmatch.logic.compiling.rules import (
    BUILT_IN,
    DIFFERENT,
    SAME,
    UNEQUAL,
    Atom,
    BadRule,
    Rule,
    is_variable,
    normalized,
    written_atom,
)
from rdfmatch.store.terms import IRI, LITERAL, blank_key, iri_key, literal_key
from rdfmatch.support.vocab import OWL, RDF, RDFS, SKOS, TYPE, XSD

_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "skos": SKOS}
_LETTER = r"\w\u0300-\u1fff\u200c\u200d\u3099\u309a"  # \w lacks accents, vowel signs and joiners
_LOCAL = rf"\w(?:[{_LETTER}.-]*[{_LETTER}])?"
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\n]*)
    |(?P<iri><[^<>\s]*>)
    |(?P<string>"(?:[^"\\\n]|\\.)*")
    |(?P<label>\[[^\]\n]*\])
    |(?P<variable>\?[{_LETTER}]+)
    |(?P<name>(?:[^\W\d][{_LETTER}-]*)?:(?:{_LOCAL})?)
    |(?P<number>[+-]?\d+(?:\.\d+)?)
    |(?P<word>@?[^\W\d][{_LETTER}]*(?:-[{_LETTER}]+)*)
    |(?P<mark>->|!=|\^\^|[(),.])""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\u(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})")
_quoted = json.JSONEncoder(ensure_ascii=False).encode
_IN_XSD = re.compile(re.escape(XSD) + _LOCAL)
_UNCLOSED = {'"': "a string", "<": "an IRI", "[": "a rule's name"}


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


def parse_rules(text: str, origin: str) -> list[Rule]:
    """`origin` names the file in errors, and in proofs by a rule that has no name."""
    return list(_Parser(text, origin).rules())


class _Parser:
    def __init__(self, text: str, origin: str) -> None:
        self.text, self.origin = text, origin
        self.prefixes = dict(_PREFIXES)
        self.line_ends = [found.start() for found in re.finditer("\n", text)]
        self.tokens = self._scan()
        self.next = next(self.tokens)

    def _scan(self) -> Iterator[_Token]:
        offset = end = 0
        while offset < len(self.text):
            found = _TOKEN.match(self.text, offset)
            if not found:
                first = self.text[offset]
                self.fail(
                    offset, f"{_UNCLOSED[first]} is not closed" if first in _UNCLOSED else f"unexpected {first!r}"
                )
            if found.lastgroup != "space":
                yield _Token(
                    found.group() if found.lastgroup == "mark" else str(found.lastgroup), found.group(), offset
                )
                end = found.end()
            offset = found.end()
        while True:
            yield _Token("end", "", end)

    def line(self, offset: int) -> int:
        return bisect_left(self.line_ends, offset) + 1

    def fail(self, offset: int, message: str) -> NoReturn:
        column = offset - self.text.rfind("\n", 0, offset)
        raise InputError(f"{self.origin}: line {self.line(offset)}, column {column}: {message}")

    def accept(self, *kinds: str) -> _Token | None:
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, next(self.tokens)
        return token

    def expect(self, what: str, *kinds: str) -> _Token:
        found = repr(self.next.text) if self.next.text else "the end of the file"
        return self.accept(*kinds) or self.fail(self.next.offset, f"expected {what}, found {found}")

    def rules(self) -> Iterator[Rule]:
        while self.next.kind != "end":
            if self.next.text.lower() in ("@prefix", "prefix"):
                self.prefix()
            else:
                yield from self.rule()

    def prefix(self) -> None:
        self.accept("word")
        name = self.expect("a prefix such as ex:", "name")
        if not name.text.endswith(":"):
            self.fail(name.offset, f"expected a prefix such as ex:, found {name.text!r}")
        self.prefixes[name.text[:-1]] = self.key(self.expect("an IRI in angle brackets", "iri"))[1:]
        self.accept(".")

    def rule(self) -> Iterator[Rule]:
        start = self.next.offset
        label = self.accept("label")
        name = label.text[1:-1].strip() if label else f"{self.origin}, line {self.line(start)}"
        body = self.atoms()
        self.expect("',' or '->'", "->")
        head_start = self.next.offset
        heads = self.atoms()
        self.expect("'.' to end the rule", ".")
        for head in heads:
            if head.predicate == UNEQUAL:
                self.fail(head_start, "!= cannot be concluded; write different(?x, ?y)")
            rule = Rule(tuple(body), head, name)
            try:
                normalized(rule)
            except BadRule as error:
                self.fail(start, str(error))
            yield rule

    def atoms(self) -> list[Atom]:
        atoms = [self.atom()]
        while self.accept(","):
            atoms.append(self.atom())
        return atoms

    def atom(self) -> Atom:
        if left := self.accept("variable"):
            self.expect("'!=' after a variable", UNEQUAL)
            return Atom(UNEQUAL, (left.text, self.argument()))
        token = self.expect("a class, a property, same or different", "iri", "name", "word")
        if token.kind == "word" and token.text not in (SAME, DIFFERENT):
            self.fail(token.offset, f"unknown name {token.text!r}; write same, different, prefix:name or <IRI>")
        predicate = token.text if token.kind == "word" else self.key(token)
        self.expect("'('", "(")
        args = [self.argument()]
        if self.accept(","):
            args.append(self.argument())
        self.expect("')'" if len(args) == 2 else "',' or ')'", ")")
        result = written_atom(predicate, *args)
        if result.predicate in (SAME, DIFFERENT) and len(result.args) != 2:
            self.fail(token.offset, f"{token.text} takes two arguments")
        return result

    def argument(self) -> str:
        token = self.expect("a variable, an IRI or a literal", "variable", "iri", "name", "string", "number")
        if token.kind == "variable":
            return token.text
        if token.kind == "number":
            return literal_key(token.text, XSD + ("decimal" if "." in token.text else "integer"))
        if token.kind != "string":
            return self.key(token)
        try:
            lexical = unicodedata.normalize("NFC", json.loads(token.text, strict=False))  # as the data's are
            lexical.encode()
        except ValueError:
            self.fail(token.offset, r"bad escape in a string; use \", \\, \n, \t or \uXXXX")
        if self.accept("^^"):
            datatype = self.key(named := self.expect("a datatype", "iri", "name"))[1:]
            if datatype.startswith("@") or " " in datatype:
                self.fail(named.offset, f"{named.text} is no datatype; give an IRI without spaces")
            return literal_key(lexical, "" if datatype == XSD + "string" else datatype)
        language = self.accept("word") if self.next.text.startswith("@") else None
        return literal_key(lexical, language.text.lower() if language else "")

    def key(self, token: _Token) -> str:
        if token.kind == "iri":
            return iri_key(_ESCAPE.sub(lambda m: chr(int(m[1], 16)), token.text[1:-1]))
        prefix, _, local = token.text.partition(":")
        if prefix == "_":
            return blank_key(local)
        if prefix not in self.prefixes:
            self.fail(token.offset, f"the prefix {prefix}: is not declared; add `@prefix {prefix}: <...> .` above")
        return iri_key(self.prefixes[prefix] + local)


def format_rules(rules: Iterable[Rule]) -> str:
    """Text that `parse_rules` reads back, if each rule `is_writable`."""
    writer = _Writer()
    lines = [writer.rule(rule) for rule in rules]
    header = "".join(f"@prefix {name}: {_bracketed(namespace)} .\n" for namespace, name in writer.prefixes.items())
    return "\n".join([header, *lines] if header else lines)


def is_writable(rule: Rule) -> bool:
    """In a file owl:sameAs and owl:differentFrom are the built-ins, so no rule there reads their triples."""
    read = rule.body if len(rule.head.args) == 2 else (*rule.body, rule.head)
    return not any(a.predicate in BUILT_IN for a in read)


def format_literal(key: str) -> str:
    tag, _, lexical = key[1:].partition(" ")
    suffix = tag
    if tag[:1] not in ("", "@"):
        suffix = f"^^xsd:{tag[len(XSD) :]}" if _IN_XSD.fullmatch(tag) else f"^^{_bracketed(tag)}"
    return _quoted(lexical) + suffix


def _bracketed(iri: str) -> str:
    return "<" + re.sub(r"[\x00-\x20<>\\\s]", lambda m: f"\\u{ord(m[0]):04X}", iri) + ">"


class _Writer:
    def __init__(self) -> None:
        self.prefixes: dict[str, str] = {}
        self.blanks: dict[str, int] = {}

    def rule(self, rule: Rule) -> str:
        name = re.sub(r"[\]\s]+", " ", rule.name)
        return f"[{name}]\n{', '.join(map(self.atom, rule.body))} -> {self.atom(rule.head)} .\n"

    def atom(self, atom: Atom) -> str:
        if atom.predicate.startswith(LITERAL):  # data may give a text for a class
            atom = Atom(iri_key(TYPE), (*atom.args, atom.predicate))
        args = [self.term(arg) for arg in atom.args]
        return " != ".join(args) if atom.predicate == UNEQUAL else f"{self.term(atom.predicate)}({', '.join(args)})"

    def term(self, key: str) -> str:
        if is_variable(key) or key in (SAME, DIFFERENT):
            return key
        if key.startswith(LITERAL):
            return format_literal(key)
        if not key.startswith(IRI):
            return f"_:class{self.blanks.setdefault(key, len(self.blanks) + 1)}"
        parts = re.fullmatch(rf"(.*[/#])({_LOCAL})", key[1:])
        return f"{self.prefix(parts[1])}:{parts[2]}" if parts else _bracketed(key[1:])

    def prefix(self, namespace: str) -> str:
        if namespace not in self.prefixes:
            words = re.findall(r"[a-z][a-z0-9]+", namespace.lower().partition(":")[2])
            words = [w for w in words if w not in ("owl", "rdf", "org", "com", "www", "net")]
            # schema: would read as schema.org
            stem = words[0] if words[-1:] == ["schema"] else next(reversed(words), "ns")
            name, taken = stem, {*self.prefixes.values(), *_PREFIXES}
            while name in taken:
                name = f"{stem}{len(taken)}"
                stem += "_"
            self.prefixes[namespace] = next((k for k, v in _PREFIXES.items() if v == namespace), name)
        return self.prefixes[namespace]
