"""The time of day and the zone that follow a date."""

import polars as pl

# Hours east of Greenwich. The American ones are those of RFC 2822. Any other name counts as no zone.
_ZONES = {
    "z ut utc gmt wet": 0, "cet bst west": 1, "cest eet": 2, "eest msk": 3, "jst kst": 9, "aest": 10, "aedt": 11,
    "edt": -4, "est cdt": -5, "cst mdt": -6, "mst pdt": -7, "pst": -8,
}  # fmt: skip
_HOURS = {name: hours for names, hours in _ZONES.items() for name in names.split()}
_MEASURES = "time", "precision", "zone"
_LIKELY = r"[ T:][0-9]{1,2}(?::[0-9]{2}| ?[aApP]\.?[mM])|[0-9]T[0-9]{4}"
_REWRITTEN = (
    (r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", ""),
    (r"^(\w{3} +\d\d?) (\d\d:.*) (\d{4})$", "$1 $3 $2"),  # as `date` prints it
    (r"^(\d{8})T(\d\d)(\d\d)(\d\d)?", "${1}T$2:$3:$4"),
    (r"(?i)( \d\d?) ?([ap]\.?m\b)", "$1:00$2"),
)
_TIMED = (
    r"(?i)^(?<date>.{5,30}?\d)(?:T|:|,? +(?:at +|- +)?)"
    r"(?<hour>[01]?[0-9]|2[0-4]):(?<minute>[0-5][0-9])(?::(?<second>(?:[0-5][0-9]|60)(?:[.,][0-9]+)?)?)?"
    r" *(?:(?<half>[ap])\.?m\.?)? *(?<zone>[a-z]{1,4})?"
    r" *(?:(?<sign>[-+])(?<hours>[01]?[0-9])(?::?(?<minutes>[0-5][0-9]))?)? *(?:\([^()]*\)|\[[^\[\]]*\])?$"
)


def times_of_day(written: pl.Series) -> pl.DataFrame:
    """For each `row` with a time: its `date` as written; and in seconds its `time`, `precision` and `zone`, if any."""
    rows = (written.str.contains(_LIKELY) & (written.str.len_bytes() <= 80)).arg_true()
    if not len(rows):  # compiling the patterns would be most of a small run's reading
        return pl.DataFrame(schema={"row": pl.UInt32, "date": pl.String} | dict.fromkeys(_MEASURES, pl.Float64))
    text = written.gather(rows).str.strip_chars()
    for pattern, standard in _REWRITTEN:
        text = text.str.replace(pattern, standard)
    found = text.str.extract_groups(_TIMED).struct.unnest().with_columns(row=rows).drop_nulls("date")
    hour, minute, second, hours, minutes = (
        pl.col(name).str.replace(",", ".").cast(pl.Float64) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    half, zone = (pl.col(name).str.to_lowercase() for name in ("half", "zone"))
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    offset = (hours + minutes.fill_null(0) / 60) * (1 - 2 * (pl.col("sign") == "-"))
    return found.select(
        "row",
        "date",
        time=3600 * hour + 60 * minute + second.fill_null(0).round(3),
        precision=pl.when(second.is_null()).then(60.0).when(second % 1 == 0).then(1.0).otherwise(0.001),
        zone=3600 * offset.fill_null(zone.replace_strict(_HOURS, default=None, return_dtype=pl.Float64)),
    )
