"""Marks: values that stand for the lack of one. A list knows the usual ones, and the column has the last word."""

import hashlib

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Ints, Mask, distinct, pack, renumber, unpack

_OF_PROGRAMS = (
    r"n[/.] ?[acdr]|n\.v\.t|k\. ?a|[ns]\. ?n|s[/.] ?[din]|o\. ?a|b[/.]d|н[/.] ?[ад]|na|nan|nat|null|nil|none|undefined"
    r"|nvt|tb[acd]|unk|x{3,}|na_(integer|real|character)_|(np|numpy|pd)\.na[nt]?|(system\.)?dbnull|\[?object object"
    r"|null ?value|no_?data|sysmis"
)
_OF_LANGUAGES = (
    r"unknown|missing|blank|empty|unspecified|unavailable|undisclosed|unassigned|no (data|value|info(rmation)?)"
    r"|not[ _](available|applicable|known|given|provided|specified|stated|set|recorded|reported|assigned|found)"
    r"|to be (announced|confirmed|determined)"
    r"|unbekannt|keine?|(keine|ohne) angaben?|entf[äa]llt|fehlt"
    r"|nicht (bekannt|vorhanden|verfügbar|angegeben|zutreffend)"
    r"|inconnue?|n[ée]ant|aucune?|sans objet"
    r"|non (renseign|communiqu|précis|d[ée]termin)[ée]e?|non (dispon|applic)[ai]b\w+"
    r"|desconocid[oa]|ningun[oa]|sin (datos?|informaci[óo]n|especificar)|no (disponible|aplica|consta|especificado)"
    r"|sconosciut[oa]|nessun[oa]|non (specificato|noto|pervenuto)"
    r"|desconhecid[oa]|nenhuma?|sem (dados|informa[çc][ãa]o)|n[ãa]o (informado|disponível|se aplica|consta)"
    r"|onbekend|geen|niet (bekend|beschikbaar|van toepassing)|okänd|okänt|saknas|ukjent|ukendt|uoplyst"
    r"|tuntematon|ei tie(dossa|toa)|brak( danych)?|nieznan[yae]|nie dotyczy|neznám[ýáéo]|neuveden[oa]?|nezjištěno"
    r"|ismeretlen|nincs adat|necunoscut|nepoznato|bilinmiyor|belirtilmemiş|άγνωστ(ο|ος|η)"
    r"|не (указан[оаы]?|известно|определено|задано)|неизвест(но|ен|на)|нет данных|отсутствует"
    r"|невідомо|не вказано|немає даних"
    r"|不明|不詳|不详|未詳|未知|未定|なし|該当なし|未設定|未記入"
    r"|无|無|暂无|无数据|未填写|未提供|不适用|없음|미상|알 수 없음|해당 ?없음"
    r"|غير (معروف|متوفر|محدد)|نامشخص|לא ידוע|अज्ञात|ไม่ทราบ|ไม่ระบุ|không (rõ|xác định)|tidak (diketahui|ada)"
)
# Tools that hash a mailbox also hash the lack of one.
_EMPTY_HASHES = "|".join(hashlib.sha1(text, usedforsecurity=False).hexdigest() for text in (b"", b"mailto:"))
_GAP = r"[\s\p{P}<>−]"
# A spreadsheet's errors have one form in all languages, but for a few that lack the last sign.
_ERRORS = (
    r"#[¡¿]?\p{Lu}[\p{Lu}\p{M}_/. ]*0?[!?]|#\p{Lu}{1,2}/\p{Lu}"
    r"|#(?i:nv|nb|saknas|puuttuu|hiányzik|yok|brak|error|fehler)"
    r"|#(GETTING_DATA|NENÍ_K_DISPOZICI)|Err:5\d\d|-?1\.#(IND|QNAN)0*"
)
# The ends of the calendars of databases and spreadsheets.
_NO_DATES = (
    r"(9999-(12-31|99-99|01-01|09-09)|0001-01-01|1900-01-00|1899-12-3[01]|1753-01-01|99991231|00010101"
    r"|(31[./-]12|12[/-]31)[./-]9999|(0?0[./-]0?1|0?1/0?0)[./-]1900|0?1[./-]0?1[./-]0001)([T ][\d:.]+)?(Z|[+-][\d:]+)?"
)
_SCHEME = r"(mailto:|tel:|https?:)?"
_WORDS = rf"^(?i){_SCHEME}{_GAP}*({_OF_PROGRAMS}|{_OF_LANGUAGES}|{_EMPTY_HASHES})?{_GAP}*$"
_SIGNS = rf"^\s*(\\+N|{_ERRORS}|{_NO_DATES}|{_SCHEME}{_GAP}*((0{_GAP}*){{3,}}|(9[ -]?){{7,}}))\s*$"
_ZERO = r"^[-+]?0[.,]0+$"  # an amount, unlike an id of 000
_NINES = r"^(-9{2,}|9{4,})(\.(0+|9+))?$"
_NAMES = ["Na", "Nan", "Nat", "Nil", "Null", "Blank", "Geen", "Kein", "Brak", "Unk"]  # no program writes these so
_MOST = 0.75
_FEW = 10  # ways to say "none" in one column; more words than that are names

_TEXT, _HOLDERS = pl.col("text"), pl.col("holders")
_REAL, _SHAPE = ~pl.col("listed"), pl.col("shape")
_VARIETY, _ALIKE = pl.col("variety"), pl.col("alike")  # the real values of the column, and those of this shape
# A number, a hash, or a code with a number in it; not BRCA1, ann77 or a street address.
_IS_NUMBERED = _TEXT.str.contains(r"^[0-9a-f-]{16,}$|^\P{L}*[0-9]\P{L}*$|[0-9]{3}")
_IS_NUMBERED &= ~_TEXT.str.contains(r"\s\p{L}{4}|\p{L}{4}\s")
_IS_CAPITALS = _TEXT.str.contains("^[A-Z][A-Z0-9./-]+$")
_IS_WORD = _TEXT.str.contains(r"^[^\d:@]+$")
_IS_NOUGHT = _TEXT.is_in(["0", "-1"])


def looks_empty(texts: pl.Series) -> Mask:
    """Whether each is a mark, as far as its spelling tells. `missing` asks the column too."""
    listed = (_TEXT.str.contains(_WORDS) | _TEXT.str.contains(_SIGNS)) & ~_TEXT.str.contains(_ZERO)
    return texts.to_frame("text").select(listed).to_series().to_numpy()


def may_be_title(texts: pl.Series) -> Mask:
    """The marks that are plain words of a language. A film or a concept may be called so."""
    return texts.str.contains(f"^(?i)({_OF_LANGUAGES})$").to_numpy()


def missing(columns: Ints, values: Ints, texts: pl.Series, *, shared_by: int = 2) -> Mask:
    """For each use of a value, which is a place in `texts`: whether it is a mark in its column.

    One that no list has must be `shared_by` so many.
    """
    keys, use = renumber(pack(renumber(columns)[1], values))
    (column, value), holders = unpack(keys), np.bincount(use)
    spellings = texts.to_frame("text").select(
        nines=_TEXT.str.contains(_NINES), numbered=_IS_NUMBERED, capitals=_IS_CAPITALS, odd=_IS_WORD | _IS_NOUGHT
    )
    nines, numbered, capitals, odd = (found.to_numpy()[value] for found in spellings)
    listed = looks_empty(texts)[value]
    coded = 2 * np.bincount(column, numbered | capitals | listed) >= np.bincount(column)
    suspect = listed | nines | (coded[column] & odd & (holders >= shared_by))
    rows = np.flatnonzero(np.isin(column, distinct(column[suspect])))
    found = np.zeros(len(keys), bool)
    if len(rows):
        table = pl.DataFrame(
            {"column": column, "holders": holders, "listed": listed, "nines": nines, "numbered": numbered}
        )
        table = table.with_columns(suspect=suspect)[rows].with_columns(text=texts.gather(value[rows]))
        found[rows] = _judged(table)
    return found[use]


def _judged(table: pl.DataFrame) -> Mask:
    """Of the distinct values of some columns."""
    start = _TEXT.str.head(40)  # a longer text is no code
    shape = start.str.replace_all("[A-Z]", "A").str.replace_all("[a-z]", "a").str.replace_all("[0-9]", "9")
    table = table.with_columns(shape=shape, number=_TEXT.cast(pl.Float64, strict=False)).with_columns(
        alike=_REAL.sum().over("column", "shape"),
        variety=_REAL.sum().over("column"),
        numbers=(pl.col("numbered") & _REAL).sum().over("column"),
    )
    is_mark = (~_REAL & ~_fits_in()) | (pl.col("nines") & ~_is_in_range()) | _is_stray()
    return table.select(is_mark.fill_null(False)).to_series().to_numpy()


def _fits_in() -> pl.Expr:
    """NA among the codes of countries, Null among surnames and K.A. among initials, unless too many have it."""
    is_code = _TEXT.str.contains("^[A-Za-z]+$") & (pl.max_horizontal(2, _MOST * _VARIETY) <= _ALIKE)
    is_name = _TEXT.is_in(_NAMES) & (2 * pl.col("numbers") < _VARIETY)
    initials = _SHAPE.str.contains(r"^A\. ?A\.?$") & (_ALIKE >= 2)
    most = (_HOLDERS * _REAL).max().over("column")
    # Where values repeat by right, the commonest may be far ahead of the next.
    return (is_code | is_name | initials) & (pl.max_horizontal(2, most * (most - 1)) >= _HOLDERS)


def _is_in_range() -> pl.Expr:
    """-999 where other numbers are negative too, and 9999 where another comes near it."""
    number = pl.col("number")
    others = number.filter(_REAL & ~pl.col("nines"))
    least, largest = others.min().over("column"), others.max().over("column")
    return pl.when(number < 0).then(least < 0).otherwise(2 * largest > number).fill_null(False)


def _is_stray() -> pl.Expr:
    """One of a few words, or a nought, among numbers or codes of one shape that hardly repeat."""
    enough, suspect = pl.max_horizontal(2, _MOST * (_VARIETY - 1)), pl.col("suspect") & _REAL
    identifying = _HOLDERS.filter(_REAL & (pl.col("numbered") | _IS_CAPITALS)).median().over("column") <= 3
    uniform = (_ALIKE * _SHAPE.str.contains("^A{2,6}$|^[A9][A9./-]{4,}$")).max().over("column") >= enough
    unlike = (pl.col("numbers") >= enough) | (uniform & (enough > _ALIKE) & ~_SHAPE.str.contains("^A{2,4}$"))
    # Letters may stand anywhere in some codes, and a letter is itself a short code.
    lower, upper = (_SHAPE.str.replace_all("9", letter) for letter in "aA")
    slots = pl.when(_SHAPE.str.contains("a")).then(lower).otherwise(upper)
    mixed = _SHAPE.filter(_SHAPE.str.contains("9")).n_unique().over("column", slots) > 2
    mixed |= (_SHAPE.str.len_chars() == 1) & (_SHAPE.str.len_chars().median().over("column") <= 3)
    few = (suspect & _IS_WORD & ~_IS_CAPITALS).sum().over("column") <= _FEW
    return suspect & identifying & ((_IS_WORD & unlike & ~mixed & few) | (_IS_NOUGHT & uniform))
