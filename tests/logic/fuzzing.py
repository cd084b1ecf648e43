"""Random rule files and OWL/XML ontologies, mostly valid, and what must hold of any of them."""

import copy
import re
import warnings
from contextlib import contextmanager, suppress
from xml.etree import ElementTree as xml

import rdfmatch
from rdfmatch import logic
from rdfmatch.logic.compiling.hierarchy import closed
from rdfmatch.logic.compiling.inputs import read_rules
from rdfmatch.logic.compiling.rule_files import is_writable
from rdfmatch.logic.compiling.rules import written_atom
from rdfmatch.logic.compiling.theory import read_theory
from rdfmatch.options import Options
from rdfmatch.store import unify
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import OWL, RDF, RDFS, XSD
from tests.logic.support import EX, PREFIXES

GRAPHS = {
    "a.ttl": """:a a :C ; :name "Ann Lee" ; :code 1 ; :p :b ; :q [ :name "x"@en ] . :b a :D ; :name "Oslo" ; :p :b .
    :c a :C, :D ; :name "Bo Ray", "x" ; :code 1.0 ; :q :a, :b ; :p :b . :g :p :c ; owl:differentFrom :a .""",
    "b.ttl": """:d a :C ; :name "Ann Lee" ; :code "01"^^xsd:integer ; :p :e . :e a :D ; :name "Oslo" ; :q :d .
    :f a :E ; :name "Bo Ray" ; :code 2 ; :p :e, :b ; :q "x" ; owl:sameAs :g .""",
}
ODD = [
    *"\0\t\r\n \"#%'(),-.:<>?@[\\]^_/&\x1c\x85\xa0\u2003\u2028\ufeff²٣é😀",
    "e\u0301",
    r"\u0020",
    r"\ud83d",
    r"\u0301",
]


def _pick(random, usual, odd=(), rate=0.06):
    return random.choice(odd if odd and random.random() < rate else usual)


def _word(random):
    return "".join(random.choices([*ODD, *"abc12" * 4], k=random.randrange(4)))


def _damaged(random, text, pieces):
    parts = re.findall(pieces, text, re.DOTALL)
    for _ in range(random.choice([0, 0, 0, 1, 1, 3])):
        at = random.randrange(len(parts))
        parts[at] = random.choice(["", random.choice(parts), parts[at] * 2, parts[at] + random.choice(ODD)])
    return "".join(parts)


def rule_file(random):
    def name(*usual):
        odd = ["rdf:type", "owl:sameAs", "owl:differentFrom", "owl:Thing", "rdfs:subClassOf", "_:b", ":", ":none"]
        return _pick(random, usual, [*odd, ":C", ":p", f"<{EX}{_word(random)}>", f"<{_word(random)}>"])

    def constant():
        tag = random.choice(["", "@en", "@EN-gb", f"^^{name('xsd:integer', 'xsd:date')}", f"^^<{XSD}{_word(random)}>"])
        texts = [f'"{random.choice(["x", "1", "Oslo", _word(random)])}"{tag}', "1", "-1.0", "9" * 5000, '"Ann Lee"']
        return random.choice([name(":a", ":b", ":e", ":C"), random.choice(texts)])

    def term(used):
        return constant() if random.random() < 0.1 else random.choice(used)

    def rule():
        used, atoms = ["?x"], []
        for _ in range(random.choice([1, 2, 2, 3, 4, 6])):
            pair = [random.choice(used), term(["?x", "?y", "?y", "?v", "?w"])]
            used += [arg for arg in pair if arg[0] == "?"]
            if pair[1][0] == "?":
                random.shuffle(pair)
            unary = f"{name(':C', ':D', ':E')}({pair[0]})"
            binary = f"{name(':p', ':q', ':name', ':code')}({', '.join(pair)})"
            atoms.append(random.choice([unary, binary, binary, binary]))
        used = list(dict.fromkeys(used))

        def two():
            return random.sample(used, 2) if len(used) > 1 and random.random() < 0.85 else [term(used), term(used)]

        if random.random() < 0.3:
            atoms.append(random.choice(["same({}, {})", "different({}, {})", "{} != {}", "{} != {}"]).format(*two()))
        random.shuffle(atoms)
        forms = ["same({}, {})", "different({}, {})"] * 2 + ["{2}({0})", "{3}({0}, {1})"]
        heads = [random.choice(forms).format(*two(), name(":C", ":E"), name(":p", ":q")) for _ in range(2)]
        title = random.choice(["", f"[{_word(random)}] "])
        return f"{title}{', '.join(atoms)} -> {', '.join(heads[: _pick(random, [1], [2])])} .\n"

    rules = "".join(rule() for _ in range(random.choice([1, 1, 2, 3])))
    return f"@prefix : <{EX}> .\n" + _damaged(random, rules, r"\w+|.")


# By symbol: an element's name, and the symbols of its children.
_GRAMMAR = {
    "axiom": """Declaration entity, SubClassOf class class, SubClassOf class class, EquivalentClasses class class class,
        DisjointClasses class class, DisjointClasses class class class, DisjointUnion Class class class,
        SubObjectPropertyOf edge edge, SubObjectPropertyOf chain edge, EquivalentObjectProperties edge edge,
        DisjointObjectProperties edge edge, DisjointDataProperties DataProperty DataProperty DataProperty,
        InverseObjectProperties edge edge, ObjectPropertyDomain edge class, ObjectPropertyRange edge class,
        FunctionalObjectProperty edge, InverseFunctionalObjectProperty edge, IrreflexiveObjectProperty edge,
        SymmetricObjectProperty edge, AsymmetricObjectProperty edge, TransitiveObjectProperty edge,
        SubDataPropertyOf DataProperty DataProperty, DataPropertyDomain DataProperty class,
        DataPropertyRange DataProperty range, FunctionalDataProperty DataProperty, DatatypeDefinition Datatype range,
        HasKey class edge DataProperty, HasKey class DataProperty, SameIndividual thing thing,
        DifferentIndividuals thing thing, DifferentIndividuals thing thing thing, ClassAssertion class thing,
        ObjectPropertyAssertion edge thing thing, DataPropertyAssertion DataProperty thing Literal,
        NegativeObjectPropertyAssertion edge thing thing, AnnotationAssertion AnnotationProperty IRI Literal,
        SubClassOf note class class, Annotation AnnotationProperty Literal, EntityAnnotation Class note, Import,
        DLSafeRule body head, DLSafeRule body head, DLSafeRule note body head""",
    "class": """Class, Class, Class, Class, Class, Class, Class, Class, Class, ObjectIntersectionOf class class,
        ObjectUnionOf class class, ObjectComplementOf class, ObjectOneOf thing, ObjectSomeValuesFrom edge class,
        ObjectHasSelf edge, ObjectMaxCardinality edge, ObjectExactCardinality edge class,
        DataMaxCardinality DataProperty range, DataHasValue DataProperty Literal""",
    "range": "Datatype, Datatype, DataOneOf Literal, DataComplementOf range, DatatypeRestriction Datatype facet",
    "facet": "FacetRestriction Literal",
    "edge": "ObjectProperty, ObjectProperty, ObjectInverseOf ObjectProperty",
    "chain": "ObjectPropertyChain edge edge",
    "thing": "NamedIndividual, NamedIndividual, AnonymousIndividual",
    "entity": "Class, ObjectProperty, DataProperty, NamedIndividual, Datatype",
    "note": "Annotation AnnotationProperty Literal, Label, Comment Literal",
    "body": "Body link, Body link atom, Body link link atom",
    "head": "Head atom",
    "link": "ObjectPropertyAtom ObjectProperty Variable Variable, DataPropertyAtom DataProperty Variable value",
    "atom": """ClassAtom class who, ObjectPropertyAtom edge who who, SameIndividualAtom who who,
        DifferentIndividualsAtom who who, BuiltInAtom value value, DataRangeAtom range value""",
    "who": "Variable, Variable, Variable, Variable, thing",
    "value": "Variable, Variable, Literal",
}
_RULES = {symbol: [form.split() for form in forms.split(",")] for symbol, forms in _GRAMMAR.items()}
_NAMES = {
    "Class": "CDE",
    "ObjectProperty": "pq",
    "DataProperty": ["name", "code"],
    "AnnotationProperty": [RDFS + "label"],
    "NamedIndividual": "abdef",
    "Variable": "xy",
    "Datatype": [XSD + "integer", RDFS + "Literal"],
    "BuiltInAtom": [f"http://www.w3.org/2003/11/swrlb#{name}" for name in ("equal", "notEqual", "add")],
}
_RESERVED = [RDF + "type", RDF + "nil", OWL + "Thing", OWL + "Nothing", OWL + "sameAs", OWL + "differentFrom"]


def _element(random, symbol):
    name, *children = random.choice(_RULES[symbol]) if symbol in _RULES else [symbol]
    if name in _RULES:
        return _element(random, name)
    element, word = xml.Element(name), _word(random)
    element.extend(_element(random, child) for child in children)
    if name in _NAMES:
        element.set("IRI", _pick(random, _NAMES[name], [*_RESERVED, "C", "p", word, f"http://{word}/{word}#x"]))
    elif name == "AnonymousIndividual":
        element.set("nodeID", _pick(random, "mn", [word]))
    elif name.endswith("Cardinality"):
        element.set("cardinality", _pick(random, "1112", [word, "-1", "9" * 5000]))
    elif name == "FacetRestriction":
        element.set("facet", _pick(random, [XSD + "minInclusive"], [word]))
    elif name in ("Literal", "Label", "IRI", "Import"):
        element.text = _pick(random, ["a", "1", "Oslo"], [word], 0.3)
        tags = [("xml:lang", _pick(random, ["en"], [word], 0.5)), ("datatypeIRI", XSD + _pick(random, ["int"], [word]))]
        element.attrib.update(random.sample(tags, random.randrange(2)))
    return element


def owl_xml(random):
    root = xml.Element("Ontology", {"xmlns": OWL, "xml:base": EX, "ontologyIRI": _pick(random, ["o"], [_word(random)])})
    root.extend(_element(random, "axiom") for _ in range(random.randint(1, 8)))
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        one, other = random.choices(list(root.iter())[1:], k=2)
        match random.randrange(6):
            case 0:
                one.tag = random.choice([other.tag, "Object", "ObjectX", "AbbreviatedIRI", "Prefix"])
            case 1:
                one[:] = one[1:]
            case 2:
                one.insert(random.randint(0, len(one)), copy.deepcopy(other))
            case 3:
                one.set(random.choice(["IRI", "abbreviatedIRI", "xml:base", "annotationURI"]), _word(random))
            case _:
                one[random.randint(0, len(one)) - 1 :] = [copy.deepcopy(other)]
    # XML cannot hold these at all, and so they would only ever test its parser.
    text = re.sub("[\0\x1c]", "", xml.tostring(root, "unicode"))
    return _damaged(random, text, r"<[^>]*>|[^<]+") if random.random() < 0.1 else text


def _meanings(rules):
    """Unnamed classes are numbered anew when rules are written."""
    numbers = {}

    def plain(atom):
        atom = written_atom(atom.predicate, *atom.args)
        return [numbers.setdefault(key, len(numbers)) if key[0] == "_" else key for key in (atom.predicate, *atom.args)]

    return [list(map(plain, (*rule.body, rule.head))) for rule in rules]


@contextmanager
def _only_our_warnings():
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", rdfmatch.RdfmatchWarning)
        yield


def compiles(folder, option, text):
    """The file, if it gives rules. It is refused by name, or else its rules are read back as they are printed."""
    (path := folder / {"rules": "fuzz.rules", "ontology": "fuzz.owx"}[option]).write_bytes(text.encode())
    options = Options(**{option: (str(path),)})
    with _only_our_warnings():
        try:
            stores = logic.load_ontologies(options, Progress())
            rules = closed(list(filter(is_writable, read_theory(unify(stores) if stores else [], options).written)))
        except rdfmatch.InputError as error:
            assert path.name in str(error) and "\n" not in str(error)
            return None
        if rules:
            (printed := folder / "printed.rules").write_bytes(logic.compiled_rules(options, Progress()).encode())
            assert _meanings(read_rules(str(printed))) == _meanings(rules)
    return path if rules else None


def matches(folder, random, **axioms):
    """A run with these axioms ends, and so does the explanation of a pair."""
    for name, triples in GRAPHS.items():
        (folder / name).write_text(PREFIXES + triples, "utf-8")
    a, b = (folder / name for name in GRAPHS)
    options = axioms | {"method": random.choice(["auto", "l2r", "l2r", "n2r"])}
    with _only_our_warnings(), suppress(rdfmatch.RdfmatchError):
        if random.random() < 0.2:
            rdfmatch.dedupe(a, **options)
        elif random.random() < 0.5:
            rdfmatch.match(a, b, **options)
        else:
            str(rdfmatch.explain(a, b, EX + random.choice("abc"), EX + random.choice("def"), **options))
