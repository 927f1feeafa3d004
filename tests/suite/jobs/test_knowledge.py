"""A method never knows the background of its own scan."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.seeds import GUESSES, SCORED, TUNING
from scatterbench.suite.jobs.knowledge import background_samples, guessed_background, knowledge_of


@sb.background("one_of_few")
def one_of_few(rng, delta):
    height = 1 + rng.integers(int(delta))
    return lambda x, y: height + 0 * x


def heights(media):
    return [round(float(medium(0.1, 0.2)), 6) for medium in media]


def test_a_file_is_split_between_the_scans_and_all_that_a_method_knows(plan):
    np.save("tissue.npy", np.arange(1.0, 41).repeat(2)[:, None, None] * np.ones((4, 4)))  # each image twice
    (cell,) = plan(
        "experiments: {one: {background: {file: tissue.npy}, methods: separate, n_samples: 4, pool: 8}}"
    ).cells
    scans, known = heights(cell.draw(SCORED, index) for index in range(8)), heights(background_samples(cell))
    assert sorted(scans + known) == list(range(1, 41))
    others = [cell.draw(TUNING, 5), *(guessed_background(cell, "guesses 3", index, 3) for index in range(32))]
    assert set(heights(others)) == set(known)
    assert heights([knowledge_of(cell).background_mean]) == pytest.approx([np.mean(known)])


def test_a_plugin_that_repeats_its_pictures_draws_again(plan):
    (cell,) = plan("experiments: {one: {background: one_of_few, delta: 5, background_draws: 100}}").cells
    own = set(heights(cell.draw(SCORED, index) for index in (2, 3)))
    assert own <= set(heights(cell.draw(GUESSES, index) for index in range(100)))
    known = heights(background_samples(cell, range(2, 4)))
    assert len(known) == 100 and set(known) == {1, 2, 3, 4, 5} - own
    guesses = heights(guessed_background(cell, GUESSES, index, 2) for index in range(50))
    assert set(guesses) == {1, 2, 3, 4, 5} - set(heights([cell.draw(SCORED, 2)]))


def test_a_plugin_with_one_picture_has_too_few(plan):
    (cell,) = plan("experiments: {one: {background: one_of_few, delta: 1, background_draws: 3}}").cells
    with pytest.raises(sb.InputError, match="too few different draws"):
        list(background_samples(cell, range(1)))
