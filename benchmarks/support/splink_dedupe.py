"""Splink's side of `benchmarks.dedupe`, for an interpreter that has Splink: TABLE CLUSTERS CUT_OFF."""

import sys

import duckdb
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

# Each error that the table has leaves some rule whole, and no rule's blocks grow large.
BLOCKING = [
    block_on("first_name", "surname"),
    block_on("surname", "birth_date"),
    block_on("first_name", "birth_date"),
    block_on("postcode", "first_name"),
    block_on("postcode", "surname"),
    block_on("postcode", "birth_date"),
    block_on("street", "town"),
    block_on("birth_date", "town"),
    block_on("email"),
]
CERTAIN = [block_on("first_name", "surname", "birth_date"), block_on("email")]
RECALL = 0.7  # a guess at what those two find
# A session cannot train the columns that it blocks on, so each trains the other's.
SESSIONS = [block_on("first_name", "surname"), block_on("birth_date", "postcode")]


def main(table: str, clusters: str, cut_off: float) -> None:
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE people AS SELECT * REPLACE (id::INTEGER AS id), first_name || ' ' || surname AS full_name"
        " FROM read_csv(?, header = true, all_varchar = true)",
        [table],
    )
    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="id",
        blocking_rules_to_generate_predictions=BLOCKING,
        # Town and street follow from the postcode. The model takes columns as independent, and would count it thrice.
        comparisons=[
            compare.ForenameSurnameComparison("first_name", "surname", forename_surname_concat_col_name="full_name"),
            compare.DateOfBirthComparison("birth_date", input_is_string=True),
            compare.PostcodeComparison("postcode"),
            compare.EmailComparison("email"),
        ],
        retain_matching_columns=False,
    )
    linker = Linker(DuckDBAPI(connection).register("people"), settings)
    linker.training.estimate_probability_two_random_records_match(CERTAIN, RECALL)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=0)
    for rule in SESSIONS:
        linker.training.estimate_parameters_using_expectation_maximisation(rule, estimate_without_term_frequencies=True)
    pairs = linker.inference.predict(threshold_match_probability=cut_off)
    found = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, cut_off)
    found.as_duckdbpyrelation().select("id, cluster_id").write_csv(clusters)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]))
