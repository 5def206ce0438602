"""Loads that act out of step, against a count of every plane by another counter."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

import probfat as pf
from probfat.measure.loads.counting import count_cycles
from probfat.prediction.part import planes
from probfat.prediction.part.rainflow import closed_cycles
from tests.known_curves import CENTRE, known, table

V0, K, SIGMA, EXPONENT = 50.0, 7.0, 0.4, 0.4
SETTLED = {"size_effect": 1, "walker_exponent": EXPONENT, "damage_sum": 1, "survival": 0.5}
PLACES = {"sxx": (0, 0), "syy": (1, 1), "szz": (2, 2), "sxy": (0, 1), "syz": (1, 2), "sxz": (0, 2)}


@pytest.fixture(scope="module")
def fit():
    return known("basquin", "weibull", frame=table("basquin").assign(volume_mm3=V0))


def random_part(seed, cases, elements=1, samples=60):
    rng = np.random.default_rng(seed)
    tensors = rng.normal(0, 12, (cases, elements, 3, 3))
    loads = lfilter([1], [1, -0.5], rng.standard_normal((samples, cases)), axis=0) + rng.normal(0, 1, cases)
    return tensors + tensors.swapaxes(-1, -2), loads


def fields(tensors, volume=V0):
    return [
        pd.DataFrame({"volume_mm3": volume} | {f"{name}_mpa": case[:, i, j] for name, (i, j) in PLACES.items()})
        for case in tensors
    ]


def result(fit, tensors, loads, constants=(), volume=V0, **options):
    history = pd.DataFrame(loads).add_prefix("force ")
    return fit.part(fields(tensors, volume), history, channel=[*history, *constants], **SETTLED | options)


def repeats(*arguments, **options):
    return result(*arguments, **options)["estimate_repeats"].item()


def damage(signal):
    cycles = count_cycles(signal)
    amplitude = cycles.range / 2
    load = np.maximum(cycles.mean + amplitude, amplitude / 2) ** (1 - EXPONENT) * amplitude**EXPONENT
    return cycles.count @ (load / CENTRE) ** K / 2e5


def worst_damage(stresses):
    """Over 300 planes, of which the worst few are polished."""

    def on_plane(normal):
        return -np.log(damage(stresses @ normal @ normal / (normal @ normal)))

    normals = sorted(Rotation.random(300, 0).apply([0, 0, 1]), key=on_plane)
    polish = {"method": "Nelder-Mead", "options": {"xatol": 0.01, "fatol": 1e-4}}
    return np.exp(-min(minimize(on_plane, normal, **polish).fun for normal in normals[:4]))


def test_the_compiled_counter_gives_the_rainflow_packages_cycles():
    signal = np.random.default_rng(0).integers(-9, 9, 500).astype(float)  # with ties and flat stretches
    peaks, valleys = signal[closed_cycles(signal)]
    cycles = count_cycles(signal)
    expected = np.repeat(cycles.range + 1j * cycles.mean, cycles.count.astype(int))
    assert np.array_equal(np.sort(peaks - valleys + 1j * (peaks + valleys) / 2), np.sort(expected))


@pytest.mark.parametrize(("cases", "preloaded"), [(2, False), (3, False), (6, False), (2, True), (4, True)])
def test_a_count_over_all_planes_agrees_on_the_safe_side(fit, cases, preloaded):
    tensors, loads = random_part(cases, cases, elements=2)
    if preloaded:
        loads[:, -1] = 4.0
    damages = np.array([worst_damage(np.tensordot(loads, element, 1)) for element in tensors.swapaxes(0, 1)])
    expected = (damages ** (1 / SIGMA)).sum() ** -SIGMA
    given = (loads[:, :-1], [4.0]) if preloaded else (loads,)
    assert 0.97 < repeats(fit, tensors, *given, shear_ratio=1) / expected <= 1


def test_rotating_the_axes_changes_nothing(fit):
    tensors, loads = random_part(0, 3, elements=5)
    turn = Rotation.random(None, 1).as_matrix()
    assert repeats(fit, turn @ tensors @ turn.T, loads) == approx(repeats(fit, tensors, loads), rel=1e-3)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-6), (1e-3, 0.03)])
def test_two_loads_in_step_give_the_life_of_their_summed_field(fit, noise, tolerance):
    tensors, loads = random_part(1, 2, elements=20)
    in_step = np.column_stack([loads[:, 0], -2 * loads[:, 0] + noise * loads[:, 1]])
    summed = fit.part(fields([tensors[0] - 2 * tensors[1]])[0], loads[:, 0], **SETTLED)
    assert repeats(fit, tensors, in_step) == approx(summed["estimate_repeats"].item(), rel=tolerance)


def test_tension_and_torsion_a_quarter_apart_follow_trescas_rule_at_a_shear_ratio_of_a_half(fit):
    tensors, angle = np.zeros((2, 1, 3, 3)), np.radians(np.arange(0, 360, 3))
    tensors[0, 0, 0, 0], tensors[1, 0, 0, 1], tensors[1, 0, 1, 0] = 220, 140, 140
    life = repeats(fit, tensors, np.column_stack([np.sin(angle), np.cos(angle)]), shear_ratio=0.5)
    assert life == approx(2e5 * (2 * 140 / CENTRE) ** -K, rel=0.01)


def test_a_preload_shifts_the_mean_and_does_not_grow_with_the_load(fit):
    history = random_part(2, 1)[1][:, 0]
    cases = [pd.DataFrame({"volume_mm3": [V0], "stress_mpa": stress}) for stress in (30.0, 100.0)]
    preloaded = fit.part(cases, pd.DataFrame({"force": history}), channel=["force", "constant"], load=[1, 2], **SETTLED)
    shares = preloaded["estimate_repeats"].values * [damage(30 * load * history + 100) for load in (1, 2)]
    assert (shares > 0.98).all() and (shares <= 1).all()


def test_skipping_the_elements_that_cannot_matter_costs_little_and_is_safe(fit, monkeypatch):
    tensors, loads = random_part(3, 2, elements=600)
    skipping = result(fit, tensors, loads, volume=1.0)
    (searched,) = (notice.facts["searched"] for notice in skipping.attrs["notes"] if notice.kind == "critical planes")
    monkeypatch.setattr(planes, "_FIRST_BATCH", 600)
    assert searched < 500
    assert skipping["estimate_repeats"] == approx(repeats(fit, tensors, loads, volume=1.0), rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "2 load cases .* 0 channels"),
        ({"channel": ["a", "b", "c"]}, "2 load cases .* 3 channels"),
        ({"channel": [1, "constant"]}, "nothing cycles"),
        ({"channel": ["a", np.nan]}, "finite number"),
        ({"channel": ["a", "b"], "history": None}, "there is none"),
        ({"channel": ["a", "b"], "field": None}, "each need a load case"),
        ({"channel": ["a", "b"], "field": [pd.DataFrame({"volume": [V0], "s1": 9, "s3": -9})] * 2}, "directions"),
    ],
)
def test_loads_that_do_not_match_their_cases_are_refused(fit, options, message):
    tensors, loads = random_part(0, 2)
    with pytest.raises(pf.InputError, match=message):
        fit.part(**{"field": fields(tensors), "history": pd.DataFrame(loads, columns=["a", "b"])} | options)
