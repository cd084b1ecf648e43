"""Written by `make keywords` from the declarations in `rdfmatch.options`. Change those, not this file."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from rdfmatch.alignment import AlignmentLike
from rdfmatch.alignment.entities import Entities
from rdfmatch.arguments import Comparison, GraphLike, Policies, Similarity, Sizes
from rdfmatch.support.files import PathLike

# fmt: off
# ruff: noqa: E501


class MatchKeywords(TypedDict, total=False):
    source_class: str | Sequence[str] | None
    """Link only source entities of this class. owl:Class links the classes themselves."""
    target_class: str | Sequence[str] | None
    """Link only target entities of this class, or with owl:Class its classes."""
    cardinality: Literal["one-to-one", "one-to-many", "many-to-one", "many-to-many"] | None
    """one-to-many lets a source entity have several targets. Default: one-to-one."""
    duplicates_in: GraphLike | Sequence[GraphLike] | None
    """One entity may have several members in this one of the graphs."""
    threshold: float | None
    """Lowest confidence of a link. Default: estimated from the data."""
    review_threshold: float | None
    """Lowest confidence of a candidate for review."""
    known: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of links and non-links that hold."""
    hints: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of links that may be wrong."""
    schema_alignment: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of properties and classes that correspond."""
    ignore: str | Sequence[str] | None
    """A property or column that is no evidence."""
    key: str | Sequence[str] | None
    """Equal values of this property or column prove a link. Q is the target's name for it."""
    must_agree: str | Sequence[str] | None
    """Different values of this property or column refute a link."""
    without: Literal["logic", "propagation", "learning"] | Sequence[Literal["logic", "propagation", "learning"]] | None
    """Turn a part of the default method off."""
    jobs: int | None
    """Threads to use. Default: one per core."""
    cluster: str | None
    """Run on the Dask scheduler at this address."""
    memory: str | None
    """Keep the graphs on disk to stay within this, such as 8GiB. The links are the same."""
    ontology: GraphLike | Sequence[GraphLike] | None
    """An ontology file, or a pack: foaf, schema, bibliographic."""
    rules: PathLike | Sequence[PathLike] | None
    """A file of Horn rules."""
    shapes: GraphLike | Sequence[GraphLike] | None
    """A file of SHACL shapes."""
    synonyms: PathLike | Sequence[PathLike] | None
    """A file of synonymous values, a tab-separated group a line."""
    unique_names: Literal["source", "target", "both"] | None
    """In this graph, different IRIs name different things."""
    local_unique_names: Literal["source", "target", "both"] | None
    """In this graph, the values of one property of one resource are different things."""
    predicate: str | None
    """What states a link, such as skos:exactMatch. Default: what it was read with, else owl:sameAs, or owl:equivalentClass between classes."""
    broader: bool | None
    """Give a source concept with no link a skos:broadMatch to its nearest linked ancestor's partner."""
    method: Literal["auto", "l2r", "n2r", "flooding", "linkage"] | None
    """How pairs are scored. Default: auto."""
    filter: Literal["threshold", "exact", "best", "left", "right", "outer", "stable-marriage", "assignment"] | None
    """Select links by a filter of Similarity Flooding, in place of --cardinality."""
    relative_threshold: float | None
    """For the filters threshold and exact: the share of each end's best score that a link needs. Default: 1.0."""
    epsilon: float | None
    """n2r, flooding, linkage: stop once a sweep changes the scores by no more. Default: 0.005; flooding 0.05."""
    max_sweeps: int | None
    """n2r, flooding, linkage: stop after this many sweeps. Default: 100."""
    value_similarity: Literal['edit', 'digit-edit', 'jaro-winkler'] | Similarity | None
    """n2r, linkage: how two literals are compared. Default: edit."""
    source_threshold: float | None
    """n2r, linkage: a pair above this score brings in its neighbours. Default: 0.4."""
    formula: Literal["basic", "a", "b", "c"] | None
    """flooding: the fixpoint formula. Default: c."""
    coefficients: Literal["inverse-average", "inverse-product"] | None
    """flooding: the propagation coefficients. Default: inverse-average."""
    initial_match: Literal["affixes", "uniform"] | None
    """flooding: start from common prefixes and suffixes, or from 1. Default: affixes."""
    same_type: bool | None
    """flooding: link only nodes that have a class in common."""
    align_schema: bool | None
    """flooding: align classes and properties, not instances."""
    window: int | None
    """linkage: the size of the sorted-neighbourhood window. Default: 11."""
    sort_key: str | Sequence[str] | None
    """linkage: a property to sort records by. Default: each that both graphs use."""
    compare: Comparison | None
    """linkage: the function f(a, b, similarity)."""
    strict: bool | None
    """Refuse broken lines and IRIs instead of repairing or skipping them."""
    encoding: str | None
    """Code page of files that are not UTF-8 and declare none, such as cp1251."""
    base_iri: str | Sequence[str] | None
    """Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a table a name from its first rows."""
    id_column: str | Sequence[str] | None
    """The column that identifies a table's rows; once, or for each graph."""
    sheet: str | int | Sequence[str | int] | None
    """The sheet of a workbook, by name or number; once, or for each graph."""
    context: str | Sequence[str] | None
    """A local copy of a remote JSON-LD context."""
    exclude_graph: str | Sequence[str] | None
    """Leave this named graph out, in files and endpoints."""
    page_size: int | None
    """Most rows to ask an endpoint for at once. Default: 10000."""
    timeout: float | None
    """Seconds to wait for an endpoint's answer. Default: 60."""
    retries: int | None
    """How often a failed request is repeated. Default: 5."""
    connections: int | None
    """Requests to an endpoint at a time. Default: 1."""
    cache: PathLike | None
    """Keep endpoints' answers in this folder, and reuse them."""
    anonymous: bool | None
    """Send no credentials, whatever the environment holds."""
    source_graph: str | Sequence[str] | None
    """Read this named graph of the source endpoint."""
    target_graph: str | Sequence[str] | None
    """Read this named graph of the target endpoint."""
    source_pattern: str | None
    """Read the source endpoint's entities that match this pattern as ?entity."""
    target_pattern: str | None
    """Read the target endpoint's entities that match this pattern as ?entity."""
    source_limit: int | None
    """Select at most this many entities of the source endpoint."""
    target_limit: int | None
    """Select at most this many entities of the target endpoint."""
    depth: int | None
    """Also read what lies this many links from a selected entity. Default: 2, or 1 with --look-up."""
    follow_incoming: bool | None
    """On endpoints, follow links backwards too."""
    no_endpoint_axioms: bool | None
    """Do not search endpoints for axioms."""
    look_up: Literal["source", "target"] | None
    """Do not download this endpoint: look up the other side's labels and keys in it."""
    look_up_language: str | Sequence[str] | None
    """Look labels up in this language too. Default: en."""
    look_up_hits: int | None
    """Ignore a looked-up value that more entities than this have. Default: 25."""


class DedupeKeywords(TypedDict, total=False):
    source_class: str | Sequence[str] | None
    """Link only source entities of this class. owl:Class links the classes themselves."""
    threshold: float | None
    """Lowest confidence of a link. Default: estimated from the data."""
    review_threshold: float | None
    """Lowest confidence of a candidate for review."""
    known: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of links and non-links that hold."""
    hints: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of links that may be wrong."""
    schema_alignment: AlignmentLike | Sequence[AlignmentLike] | None
    """An alignment of properties and classes that correspond."""
    ignore: str | Sequence[str] | None
    """A property or column that is no evidence."""
    key: str | Sequence[str] | None
    """Equal values of this property or column prove a link. Q is the target's name for it."""
    must_agree: str | Sequence[str] | None
    """Different values of this property or column refute a link."""
    without: Literal["logic", "propagation", "learning"] | Sequence[Literal["logic", "propagation", "learning"]] | None
    """Turn a part of the default method off."""
    jobs: int | None
    """Threads to use. Default: one per core."""
    cluster: str | None
    """Run on the Dask scheduler at this address."""
    memory: str | None
    """Keep the graphs on disk to stay within this, such as 8GiB. The links are the same."""
    ontology: GraphLike | Sequence[GraphLike] | None
    """An ontology file, or a pack: foaf, schema, bibliographic."""
    rules: PathLike | Sequence[PathLike] | None
    """A file of Horn rules."""
    shapes: GraphLike | Sequence[GraphLike] | None
    """A file of SHACL shapes."""
    synonyms: PathLike | Sequence[PathLike] | None
    """A file of synonymous values, a tab-separated group a line."""
    unique_names: Literal["source", "target", "both"] | None
    """In this graph, different IRIs name different things."""
    local_unique_names: Literal["source", "target", "both"] | None
    """In this graph, the values of one property of one resource are different things."""
    predicate: str | None
    """What states a link, such as skos:exactMatch. Default: what it was read with, else owl:sameAs, or owl:equivalentClass between classes."""
    method: Literal["auto", "l2r", "n2r", "flooding", "linkage"] | None
    """How pairs are scored. Default: auto."""
    epsilon: float | None
    """n2r, flooding, linkage: stop once a sweep changes the scores by no more. Default: 0.005; flooding 0.05."""
    max_sweeps: int | None
    """n2r, flooding, linkage: stop after this many sweeps. Default: 100."""
    value_similarity: Literal['edit', 'digit-edit', 'jaro-winkler'] | Similarity | None
    """n2r, linkage: how two literals are compared. Default: edit."""
    source_threshold: float | None
    """n2r, linkage: a pair above this score brings in its neighbours. Default: 0.4."""
    formula: Literal["basic", "a", "b", "c"] | None
    """flooding: the fixpoint formula. Default: c."""
    coefficients: Literal["inverse-average", "inverse-product"] | None
    """flooding: the propagation coefficients. Default: inverse-average."""
    initial_match: Literal["affixes", "uniform"] | None
    """flooding: start from common prefixes and suffixes, or from 1. Default: affixes."""
    same_type: bool | None
    """flooding: link only nodes that have a class in common."""
    align_schema: bool | None
    """flooding: align classes and properties, not instances."""
    window: int | None
    """linkage: the size of the sorted-neighbourhood window. Default: 11."""
    sort_key: str | Sequence[str] | None
    """linkage: a property to sort records by. Default: each that both graphs use."""
    compare: Comparison | None
    """linkage: the function f(a, b, similarity)."""
    strict: bool | None
    """Refuse broken lines and IRIs instead of repairing or skipping them."""
    encoding: str | None
    """Code page of files that are not UTF-8 and declare none, such as cp1251."""
    base_iri: str | Sequence[str] | None
    """Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a table a name from its first rows."""
    id_column: str | Sequence[str] | None
    """The column that identifies a table's rows; once, or for each graph."""
    sheet: str | int | Sequence[str | int] | None
    """The sheet of a workbook, by name or number; once, or for each graph."""
    context: str | Sequence[str] | None
    """A local copy of a remote JSON-LD context."""
    exclude_graph: str | Sequence[str] | None
    """Leave this named graph out, in files and endpoints."""
    page_size: int | None
    """Most rows to ask an endpoint for at once. Default: 10000."""
    timeout: float | None
    """Seconds to wait for an endpoint's answer. Default: 60."""
    retries: int | None
    """How often a failed request is repeated. Default: 5."""
    connections: int | None
    """Requests to an endpoint at a time. Default: 1."""
    cache: PathLike | None
    """Keep endpoints' answers in this folder, and reuse them."""
    anonymous: bool | None
    """Send no credentials, whatever the environment holds."""
    source_graph: str | Sequence[str] | None
    """Read this named graph of the source endpoint."""
    source_pattern: str | None
    """Read the source endpoint's entities that match this pattern as ?entity."""
    source_limit: int | None
    """Select at most this many entities of the source endpoint."""
    depth: int | None
    """Also read what lies this many links from a selected entity. Default: 2, or 1 with --look-up."""
    follow_incoming: bool | None
    """On endpoints, follow links backwards too."""
    no_endpoint_axioms: bool | None
    """Do not search endpoints for axioms."""


class IndexKeywords(TypedDict, total=False):
    jobs: int | None
    """Threads to use. Default: one per core."""
    ontology: GraphLike | Sequence[GraphLike] | None
    """An ontology file, or a pack: foaf, schema, bibliographic."""
    rules: PathLike | Sequence[PathLike] | None
    """A file of Horn rules."""
    shapes: GraphLike | Sequence[GraphLike] | None
    """A file of SHACL shapes."""
    synonyms: PathLike | Sequence[PathLike] | None
    """A file of synonymous values, a tab-separated group a line."""
    strict: bool | None
    """Refuse broken lines and IRIs instead of repairing or skipping them."""
    encoding: str | None
    """Code page of files that are not UTF-8 and declare none, such as cp1251."""
    base_iri: str | Sequence[str] | None
    """Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a table a name from its first rows."""
    id_column: str | Sequence[str] | None
    """The column that identifies a table's rows; once, or for each graph."""
    sheet: str | int | Sequence[str | int] | None
    """The sheet of a workbook, by name or number; once, or for each graph."""
    context: str | Sequence[str] | None
    """A local copy of a remote JSON-LD context."""
    exclude_graph: str | Sequence[str] | None
    """Leave this named graph out, in files and endpoints."""
    page_size: int | None
    """Most rows to ask an endpoint for at once. Default: 10000."""
    timeout: float | None
    """Seconds to wait for an endpoint's answer. Default: 60."""
    retries: int | None
    """How often a failed request is repeated. Default: 5."""
    connections: int | None
    """Requests to an endpoint at a time. Default: 1."""
    cache: PathLike | None
    """Keep endpoints' answers in this folder, and reuse them."""
    anonymous: bool | None
    """Send no credentials, whatever the environment holds."""
    source_graph: str | Sequence[str] | None
    """Read this named graph of the source endpoint."""
    source_pattern: str | None
    """Read the source endpoint's entities that match this pattern as ?entity."""
    source_limit: int | None
    """Select at most this many entities of the source endpoint."""
    depth: int | None
    """Also read what lies this many links from a selected entity. Default: 2, or 1 with --look-up."""
    follow_incoming: bool | None
    """On endpoints, follow links backwards too."""
    no_endpoint_axioms: bool | None
    """Do not search endpoints for axioms."""


class ComposeKeywords(TypedDict, total=False):
    strategy: Literal["all", "effectiveness", "complement", "links"] | None
    """Compose along every path of alignments, along the top k by effectiveness or by complement, or along each entity's shortest chain of links. Default: links."""
    top_k: int | None
    """How many paths effectiveness and complement choose. Default: 3."""
    combine: Literal["product", "average", "minimum", "maximum"] | None
    """How the confidences in a chain combine. Default: product."""
    threshold: float | None
    """Lowest confidence of a link."""
    known: AlignmentLike | Sequence[AlignmentLike] | None
    """One more alignment, such as a file of non-links or of review decisions."""
    namespace: str | Sequence[str] | None
    """IRIs that start like this form one source."""
    sizes: Sizes | None
    """The number of entities in each source."""
    max_paths: int | None
    """Refuse more paths of alignments than this. Default: 2000."""


class EnrichKeywords(TypedDict, total=False):
    predicate: str | None
    """What states a link, such as skos:exactMatch. Default: what it was read with, else owl:sameAs, or owl:equivalentClass between classes."""
    strict: bool | None
    """Refuse broken lines and IRIs instead of repairing or skipping them."""
    encoding: str | None
    """Code page of files that are not UTF-8 and declare none, such as cp1251."""
    base_iri: str | Sequence[str] | None
    """Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a table a name from its first rows."""
    id_column: str | Sequence[str] | None
    """The column that identifies a table's rows; once, or for each graph."""
    sheet: str | int | Sequence[str | int] | None
    """The sheet of a workbook, by name or number; once, or for each graph."""
    context: str | Sequence[str] | None
    """A local copy of a remote JSON-LD context."""
    exclude_graph: str | Sequence[str] | None
    """Leave this named graph out, in files and endpoints."""
    page_size: int | None
    """Most rows to ask an endpoint for at once. Default: 10000."""
    timeout: float | None
    """Seconds to wait for an endpoint's answer. Default: 60."""
    retries: int | None
    """How often a failed request is repeated. Default: 5."""
    connections: int | None
    """Requests to an endpoint at a time. Default: 1."""
    cache: PathLike | None
    """Keep endpoints' answers in this folder, and reuse them."""
    anonymous: bool | None
    """Send no credentials, whatever the environment holds."""
    min_confidence: float | None
    """Leave out links below this. Default: 0."""
    provenance: bool | None
    """Describe each link: its confidence, basis, reason, time and run."""
    copy_from: GraphLike | None
    """Copy the partners' facts from this file or endpoint."""
    copy: str | Sequence[str] | None
    """Copy only this property or column. It fills the graph's own, if that corresponds."""
    copy_from_graph: str | Sequence[str] | None
    """Copy from this named graph of that endpoint."""
    merge: bool | None
    """Give each cluster of linked entities one IRI. Files only."""
    into: str | None
    """The named graph for the new triples. An endpoint needs one."""
    sync: bool | None
    """Also take back from --into what enrich wrote there, and no longer would."""
    force: bool | None
    """Sync even if most links would go, or none has an end in the graph."""
    write: bool | None
    """Change the endpoint. Without this, the updates are only shown."""
    dry_run: bool | None
    """Show what would be added or removed, and change nothing."""
    update_url: str | None
    """Where the endpoint takes updates. Default: its URL, with /query changed to /update."""
    batch_size: int | None
    """Triples in one update. Default: 500."""


class FuseKeywords(TypedDict, total=False):
    strict: bool | None
    """Refuse broken lines and IRIs instead of repairing or skipping them."""
    encoding: str | None
    """Code page of files that are not UTF-8 and declare none, such as cp1251."""
    base_iri: str | Sequence[str] | None
    """Base of relative IRIs and of a table's ids; once, or for each graph. Default: the file's URL, and for a table a name from its first rows."""
    id_column: str | Sequence[str] | None
    """The column that identifies a table's rows; once, or for each graph."""
    sheet: str | int | Sequence[str | int] | None
    """The sheet of a workbook, by name or number; once, or for each graph."""
    context: str | Sequence[str] | None
    """A local copy of a remote JSON-LD context."""
    exclude_graph: str | Sequence[str] | None
    """Leave this named graph out, in files and endpoints."""
    page_size: int | None
    """Most rows to ask an endpoint for at once. Default: 10000."""
    timeout: float | None
    """Seconds to wait for an endpoint's answer. Default: 60."""
    retries: int | None
    """How often a failed request is repeated. Default: 5."""
    connections: int | None
    """Requests to an endpoint at a time. Default: 1."""
    cache: PathLike | None
    """Keep endpoints' answers in this folder, and reuse them."""
    anonymous: bool | None
    """Send no credentials, whatever the environment holds."""
    prefer: GraphLike | Sequence[GraphLike] | None
    """Where this graph has a value, that wins."""
    policy: Policies | Sequence[Policies] | None
    """How a field's value is chosen: vote, longest, newest, first, all. Default: vote, and all for lists."""
    sources: bool | None
    """Say which graph or row each value came from."""
    entities: PathLike | Entities | None
    """The file that --entities wrote. Each entity keeps its id."""
    min_confidence: float | None
    """Leave out links below this. Default: 0."""
