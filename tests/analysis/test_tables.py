"""The labels of a table's rows."""

from result_rows import cells
from scatterbench.analysis.tables import variants_as_rivals, with_labels


def test_the_settings_of_one_method_are_ranked_within_their_scene():
    rows = with_labels(cells({"variant": "alpha search"}, {"variant": "alpha evidence"}, {"scatterer": "plane"}))
    assert variants_as_rivals(rows)[["case", "label"]].to_numpy().tolist() == [
        ["bumps, δ = 20", "α search"],
        ["bumps, δ = 20", "α evidence"],
        ["plane, δ = 20", "SISDP"],
    ]
    several = rows.assign(label=["SISDP", "RLA", "RLA"])
    assert variants_as_rivals(several).equals(several)


def test_numbers_of_draws_are_rivals_in_plain_words():
    rows = variants_as_rivals(with_labels(cells({"variant": "background_draws 0"}, {"variant": "background_draws 10"})))
    assert (rows.label.tolist(), rows.case.nunique()) == (["SISDP with 0 draws", "SISDP with 10 draws"], 1)
