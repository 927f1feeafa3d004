"""A matrix, as people type it."""

import pytest

import scatterbench as sb
from scatterbench.suite.matrix.schema import load_matrix


@pytest.fixture
def read(tmp_path):
    def matrix(text):
        (tmp_path / "mine.yaml").write_text("experiments: {one: {}}\n" + text)
        return load_matrix(tmp_path / "mine.yaml")

    return matrix


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("fields: off", ""),
        ("fields: on", "fields: {}"),
        ("defaults: {spectral_scale: 1/4}", "defaults: {spectral_scale: 0.25}"),
        ("defaults: {phaseless: [no, Yes]}", "defaults: {phaseless: [false, true]}"),
        ("defaults: {draws: 1e3, delta: '5', alpha: '2'}", "defaults: {draws: 1000, delta: 5, alpha: 2}"),
        ("defaults: {k: {start: '1', stop: 2, step: 1/2}}", "defaults: {k: [1, 1.5, 2]}"),
        (
            "defaults: {methods: {method: tv, options: {absorbing: no}}}",
            "defaults: {methods: {method: tv, options: {absorbing: false}}}",
        ),
        ("description: no", "description: 'no'"),
    ],
)
def test_a_value_is_read_as_its_key_means_it(read, typed, plain):
    assert read(typed).model_dump() == read(plain).model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("defaults: {draws: 1.5}", "draws: must be a valid integer"),
        ("defaults: {delta: 1/0}", "delta"),
        ("defaults: {delta: yes}", "delta"),
        ("defaults: {<<: {noise: 0.1}, delta: 1, delta: 2}", 'duplicate key "delta"'),
    ],
)
def test_what_cannot_be_meant_is_refused(read, text, message):
    with pytest.raises(sb.InputError, match=message):
        read(text)


def test_a_pasted_matrix_keeps_the_dashes_of_its_text(read):
    matrix = read("description:\u00a0a – b, 2–3\ndefaults: {data_tol: 1e−3}\n```")
    assert (matrix.description, matrix.defaults.data_tol) == ("a – b, 2–3", 1e-3)
