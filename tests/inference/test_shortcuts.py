"""Fewer quadrature nodes, and a run that is added to, must leave the posterior as it is."""

from dataclasses import replace

import numpy as np
import pytest

from probfat.fitting.prepare import prepare
from probfat.inference import nuts
from probfat.inference.density import trace
from probfat.inference.diagnostics import Diagnostics
from probfat.inference.fewer_nodes import agree, coarser_models
from tests.campaigns import synthetic_builds
from tests.defect_campaigns import STEEL, TRUTH, synthetic_defects

BRIEF = {"effects": "none", "distribution": "lognormal", "draws": 40, "chains": 2, "retries": 0}


def unseen_defects(scatter):
    """All is known but the scatter. The smaller that is, the narrower the peak that the nodes must resolve."""
    frame = synthetic_defects(2, 1, 6)[0].assign(defect_size_um=[60, *[np.nan] * 5])
    return prepare(frame, curve="el-haddad", priors=STEEL | TRUTH | {"scatter": (scatter, 1.1 * scatter)}, **BRIEF)


@pytest.fixture
def slots_run(monkeypatch):
    """The size of the tape of each run."""
    sizes, run = [], nuts._run
    monkeypatch.setattr(nuts, "_run", lambda model, *a, **k: sizes.append(model.user_data.size) or run(model, *a, **k))
    return sizes


def test_a_coarser_model_is_the_one_with_that_count_and_leaves_the_first_alone():
    table, options = synthetic_builds(1, stop=6e5)[:12], {"curve": "random-limit", **BRIEF}
    model = prepare(table, **options)
    coarse = next(coarser_models(model))
    values = model.sample_prior(np.random.default_rng(0), 5)
    np.testing.assert_array_equal(coarse.pointwise(values), prepare(table, nodes=24, **options).pointwise(values))
    np.testing.assert_array_equal(model.pointwise(values), prepare(table, **options).pointwise(values))
    assert not list(coarser_models(prepare(table)))


@pytest.mark.parametrize(("scatter", "fewer"), [(0.2, True), (0.003, False)])
def test_fewer_nodes_are_used_only_where_they_agree(slots_run, scatter, fewer):
    model = unseen_defects(scatter)
    nuts.sample(model)
    assert (slots_run[-1] < nuts.taped(model, None).compiled.user_data.size) == fewer


def test_draws_that_disagree_are_made_again_although_the_pilot_agreed(monkeypatch):
    model = unseen_defects(0.003)
    exact = nuts.sample(model)
    monkeypatch.setattr(nuts, "PILOT_MARGIN", 0)
    np.testing.assert_equal(nuts.sample(model).values, exact.values)


def test_a_density_that_is_not_finite_does_not_agree():
    program = trace(unseen_defects(0.2)).program
    assert agree(program, program, np.zeros((2, program.inputs)))
    assert not agree(program, program, np.full((2, program.inputs), np.nan))


@pytest.mark.parametrize(
    ("verdict", "added_to"),
    [({"ess_tail": 350}, True), ({"r_hat": 1.012}, True), ({"divergences": 9}, False), ({"r_hat": 1.1}, False)],
)
def test_only_a_sound_run_that_is_a_little_short_is_added_to(monkeypatch, verdict, added_to):
    options = BRIEF | {"curve": "basquin"}
    first = nuts.sample(prepare(synthetic_builds(1), **options))
    sound = replace(first.diagnostics, r_hat=1.0, ess_bulk=900, ess_tail=900, divergences=0)
    monkeypatch.setattr(nuts, "diagnose", lambda *_: replace(sound, **verdict))
    second = nuts.sample(prepare(synthetic_builds(1), **options | {"retries": 1}))
    for before, after in ((first.values["slope"], second.values["slope"]), (first.stats["lp"], second.stats["lp"])):
        assert np.array_equal(after.reshape(2, 80)[:, :40], before.reshape(2, 40)) == added_to
        assert len(np.unique(after)) > 1.5 * len(np.unique(before))


@pytest.mark.parametrize(("r_hat", "attempts"), [(1.012, 4), (1.1, 3)])
def test_a_last_attempt_that_is_a_little_short_is_added_to_and_thinned(monkeypatch, r_hat, attempts):
    def diagnose(values, chains, divergences, attempt):
        return Diagnostics(r_hat, 900, 900, 0, len(values["slope"]), "slope", attempt)

    monkeypatch.setattr(nuts, "diagnose", diagnose)
    drawn = nuts.sample(prepare(synthetic_builds(1), **BRIEF | {"curve": "basquin", "retries": 2}))
    assert drawn.diagnostics.attempts == attempts and len(drawn.values["slope"]) == len(drawn.stats["lp"]) == 2 * 4 * 40
