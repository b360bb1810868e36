"""What a dense matrix calls for: a coarse stand-in, enough memory, and word of the time left."""

import logging
from itertools import permutations

import numpy as np
import pytest
from small_studies import project, small_study

import stochnet
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.evaluation import allowance, memory
from stochnet.model.case import Case
from stochnet.model.coarse import coarse_weights
from stochnet.traffic import equilibria
from stochnet.traffic.models import EXACT

SIDE = 6


def grid_study(**tables):
    """A trip or so between every two of 36 nodes."""
    random = np.random.default_rng(0)
    ends = [(node, node + 1) for node in range(SIDE**2) if (node + 1) % SIDE]
    ends += [(node, node + SIDE) for node in range(SIDE**2 - SIDE)]
    links = [(*pair, random.uniform(2, 4), 45) for own in ends for pair in (own, own[::-1])]
    trips = [(*pair, random.lognormal(-0.5)) for pair in permutations(range(SIDE**2), 2)]
    projects = [project(f"p{link}", links=[link, link + 1], capacity=2) for link in (25, 35, 85)]
    return small_study(links, trips, projects, **tables)


@pytest.fixture
def taken_for_a_metropolis(monkeypatch):
    monkeypatch.setattr(equilibria, "_COSTLY_SECONDS", 0)
    monkeypatch.setattr(equilibria, "_LEAST_COARSE_CELLS", 400)


def test_a_coarse_matrix_keeps_the_large_cells_and_each_zones_totals():
    origin, destination = np.indices((60, 60)).reshape(2, -1)
    trips = np.random.default_rng(1).lognormal(0, 1.5, len(origin))
    coarse = trips * coarse_weights(origin, destination, trips, 900)
    assert np.count_nonzero(coarse) == pytest.approx(900, rel=0.03)
    assert coarse[np.argsort(trips)[-100:]].all()
    for ends in (origin, destination):
        assert np.bincount(ends, coarse) == pytest.approx(np.bincount(ends, trips), rel=0.005)


@pytest.mark.usefixtures("taken_for_a_metropolis")
def test_rough_solves_are_right_for_one_project_and_within_their_roughness_for_several():
    study = grid_study()
    sets = [[], [0], [1], [2], [0, 1, 2]]
    cases = [Case(study.finished(own), 0.0, gap=1e-5) for own in sets]
    with open_appraiser(study) as appraiser:
        solved = appraiser.equilibria
        assert solved.coarse.study.periods[0].demand.travelled.sum() < 450
        rough, true = (own(cases)[:, 0] for own in (solved.rough_yearly, solved.yearly))
        stated = sum(map(solved.roughness, range(3)))
    assert rough[:4] == pytest.approx(true[:4], rel=1e-4)
    assert rough[4] == pytest.approx(true[4], rel=stated)
    assert stated < 1 - true[4] / true[0]


@pytest.mark.usefixtures("taken_for_a_metropolis")
def test_a_dense_studys_sparse_curve_of_doing_nothing_matches_direct_solves():
    with open_appraiser(grid_study(demand={"growth": 0.03})) as appraiser:
        curve = appraiser.pvc([()], appraiser.nominal)
        assert curve == pytest.approx(appraiser.pvc([()], appraiser.nominal, EXACT), rel=2e-4)


def test_a_study_that_cannot_fit_is_refused_with_the_jobs_that_would(monkeypatch):
    study = grid_study()
    monkeypatch.setattr(memory, "_SOLVE_BYTES", 1e6)
    for gigabytes, remedy in ((2.5, "--jobs 1"), (1.5, "a larger machine")):
        monkeypatch.setattr(memory, "machine_bytes", lambda own=gigabytes: own * 1e9)
        with pytest.raises(stochnet.InputError, match=f"3.0 GB of memory.*{remedy}"):
            stochnet.optimize(study, settings=stochnet.Settings(jobs=2))


def test_the_time_left_is_given_from_the_start_of_a_search_to_its_end(monkeypatch, caplog):
    monkeypatch.setattr(allowance, "_EVERY_SECONDS", 0)
    with caplog.at_level(logging.INFO, "stochnet"):
        stochnet.optimize(grid_study(), settings=stochnet.Settings(cache=False))
    told = [text for text in caplog.messages if text.startswith("Equilibria so far")]
    # The first solve is of today's traffic, before any search.
    assert len(told) > 2
    assert all("Time left" in text for text in told[1:])
