"""The child process of `scale`: one match, then a look at its candidate pairs, which the command does not show.

Arguments: SOURCE TARGET REFERENCE LINKS REPORT.
"""

import json
import os
import sys
import time
from pathlib import Path


def main(source: str, target: str, reference: str, links: str, report: str) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before numpy loads
    import polars as pl

    from rdfmatch.pipeline import run
    from rdfmatch.support.arrays import contains, pack

    matching = run(source, target)
    matching.alignment.write(links)

    start = time.perf_counter()
    true_links = pl.read_csv(reference, separator="\t", has_header=False, quote_char=None)
    keys = pack(*(matching.problem.graphs.terms.ids(column) for column in true_links))
    figures = {
        "candidates": len(matching.scores.keys),
        "candidate_recall": float(contains(matching.scores.keys, keys).mean()),
        "triples": sum(map(len, matching.problem.graphs.data)),
        "seconds": matching.problem.progress.seconds,
        "observing_seconds": time.perf_counter() - start,
    }
    Path(report).write_text(json.dumps(figures), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
