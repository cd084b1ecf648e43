"""What a name says by other means than its letters and digits, put into words before its punctuation is dropped."""

import polars as pl

from rdfmatch.values.quantities import with_amounts_as_words

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho - sigma tau"
_GREEK += " upsilon phi chi psi omega"
_LETTERS = {chr(0x3B1 + n): f" {name} " for n, name in enumerate(_GREEK.split()) if name != "-"}
_END = r"(\s|[,;/)]|$)"
_MARKER = r"[A-Z]{2,4}[0-9]{1,3}[A-Z]{0,2}"  # as in "CD4+CD8- cell"
# By what a text must have for them to apply.
_SYMBOLS = {
    r"[A-Z][0-9]+[A-Z]*(?:\+[A-Z]|-\s|-\S+\+)": (
        (rf"({_MARKER})-({_MARKER}(?:\+|-\s))", "$1 minus $2"),
        (rf"({_MARKER})\+([A-Z])", "$1 plus $2"),
        (rf"({_MARKER})-\s", "$1 minus "),
    ),
    r"\+": ((rf"(\w)\+\+{_END}", "$1 plus plus$2"), (rf"(\w)\+{_END}|\(\+\)", "$1 plus $2")),
    r"[-\u2212](?:[,;/)]|$)": ((r"(\b[A-Z]{1,2}[0-9]*)[-\u2212]([,;/)]|$)|\([-\u2212]\)", "$1 minus $2"),),  # "B-"
    r"[#♯♭]": ((rf"(\b[A-G]) ?[#♯]{_END}", "$1 sharp$2"), (r"(\b[A-G]) ?♭", "$1 flat ")),
    r"%": ((r"([0-9]) ?%(\s|$)", "$1 percent$2"),),
    # Or 1.5 would be 15, and 5.1 in another order.
    r"[0-9]\.[0-9]": ((r"(^|[^0-9.])([0-9]+)\.([0-9]{1,2})([^0-9.]|$)", "$1${2}p$3$4"),),
}
_ANY = "|".join(_SYMBOLS)
_BREATH = r"([PTKptkhs])['\u2019\u02bb]([aeiouŏŭü])"
_SYLLABLES = rf"^[^ ]+ [^a-z0-9 -][^ -]*-[^A-Z0-9 -]+$|^[A-Z][^ -]+-[^A-Z0-9 -]+ [A-Z][^ -]*$|{_BREATH}"
_WITHIN_A_WORD = rf"(\pL)-(\p{{Ll}})|{_BREATH}"
_NAME = 24  # characters
_WORDY = r"^[^@/:]*\pL[^@/:]*$|\pL.* | .*\pL"  # and no address


def in_words(written: pl.Series) -> pl.Series:
    written = with_amounts_as_words(written)
    rows = written.str.contains(_ANY).arg_true()
    if len(rows := rows.filter(written.gather(rows).str.contains(_WORDY))):
        texts = written.gather(rows)
        for sign, rules in _SYMBOLS.items():
            for symbol, words in rules if texts.str.contains(sign).any() else ():
                texts = texts.str.replace_all(symbol, words)
        written = written.clone().scatter(rows, texts)
    # Some romanisations part the syllables of a given name, and mark a breath.
    if len(rows := (written.str.contains(_SYLLABLES) & (written.str.len_chars() <= _NAME)).arg_true()):
        written = written.clone().scatter(rows, written.gather(rows).str.replace_all(_WITHIN_A_WORD, "$1$2$3$4"))
    # A Greek letter by itself is a symbol.
    rows = written.str.contains(r"\p{Greek}").arg_true()
    if len(rows := rows.filter(~written.gather(rows).str.contains(r"\p{Greek}{2}"))):
        written = written.clone().scatter(rows, written.gather(rows).str.replace_many(_LETTERS))
    return written
