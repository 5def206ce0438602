"""What must never lengthen a part's life, and different ways to say one thing."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.model.walker import assumed_exponent
from probfat.notices import Notice
from tests.known_curves import CENTRE, STRAIGHT, as_fit, known, table

V0, K, DRAWS = 50.0, 7.0, 200
ANGLE = np.radians(np.arange(0, 360, 10))
QUARTER_APART = {"history": pd.DataFrame({"a": np.sin(ANGLE), "b": np.cos(ANGLE)}), "channel": ["a", "b"]}
PRELOADED = {"channel": ["load", "constant"]}


def fit_at(ratio, kind="amplitude"):
    frame = table("basquin", kind=kind).assign(volume_mm3=V0, stress_ratio=ratio).dropna(axis=1)
    return known("basquin", "weibull", frame=frame, draws=DRAWS)


def field(volume=V0, **stresses):
    return pd.DataFrame({"volume_mm3": np.atleast_1d(volume)} | {f"{name}_mpa": s for name, s in stresses.items()})


def plane(volume=V0, **stresses):
    return field(volume, **{"sxx": 0.0, "syy": 0.0, "sxy": 0.0} | stresses)


def allowable(fit, *arguments, **options):
    return fit.part(*arguments, **options)["allowable"].item()


@pytest.mark.parametrize("tension", [100.0, 200.0, 300.0])
def test_each_draw_takes_the_plane_that_is_worse_at_its_exponent(tension):
    result = fit_at(0.1).part(plane(sxx=tension, syy=-400.0), shear_ratio=1, survival=0.5, draws=True)
    compressed = 400 * (0.9 / 4) ** (1 - assumed_exponent().draws(DRAWS))  # as at R = -3
    share = result["draws"].values.ravel() / (2e5 * (np.maximum(tension, compressed) / CENTRE) ** -K)
    assert share.max() < 1 + 1e-6 and share.min() > 0.9 and np.median(share) == approx(1)


@pytest.mark.parametrize("header", ["stress", "stress_max", "stress_amplitude", "stress_range"])
@pytest.mark.parametrize("kind", ["amplitude", "max"])
def test_a_slight_preload_changes_nothing(kind, header):
    fit, cycling = fit_at(0.1, kind), field(**{header: 200.0})
    assert 0.98 < allowable(fit, [cycling, field(stress=0.01)], **PRELOADED) / allowable(fit, cycling) <= 1


def test_a_max_principal_stress_is_refused_where_the_load_may_reverse():
    with pytest.raises(pf.InputError, match="no stress ratio"):
        fit_at(np.nan).part(field([V0, V0], max_principal_stress=[0.0, 100.0]))


def test_a_residual_stress_that_stands_in_each_file_counts_once():
    fit, first, second = fit_at(-1.0), field(stress=200.0), field(stress=100.0)
    peened = [case.assign(residual_stress_mpa=-60.0) for case in (first, second)]
    assert allowable(fit, peened, **QUARTER_APART) == allowable(fit, [peened[0], second], **QUARTER_APART)
    with pytest.raises(pf.InputError, match="one of them"):
        fit.part([peened[0], second.assign(residual_stress_mpa=-50.0)], **QUARTER_APART)


def test_only_the_case_that_cycles_gives_the_cycles_mean():
    fit, cycling = fit_at(-1.0), field(stress_amplitude=100.0, mean_stress=100.0)
    beside = allowable(fit, [cycling, field(stress=0.0001, residual_stress=0.0001)], load=2, **PRELOADED)
    assert beside == approx(allowable(fit, cycling, load=2), rel=1e-3)
    with pytest.raises(pf.InputError, match="is constant"):
        fit.part([field(stress=200.0), field(stress=10.0, mean_stress=10.0)], **PRELOADED)


def test_compression_of_unknown_direction_earns_nothing():
    fit, cycling = fit_at(-1.0), plane(sxx=200.0)
    across = allowable(fit, [cycling, plane(syy=-60.0)], **PRELOADED)
    result = fit.part(cycling.assign(residual_stress_mpa=-60.0))
    assert result["allowable"] == approx(across, rel=1e-3)
    assert "compression without direction" in [notice.kind for notice in result.attrs["notes"]]
    peened = cycling.assign(sxx_residual_mpa=-60.0, syy_residual_mpa=-60.0, sxy_residual_mpa=0.0)
    assert allowable(fit, peened) == approx(allowable(fit, [cycling, plane(sxx=-60.0, syy=-60.0)], **PRELOADED))
    assert allowable(fit, peened) > across


def test_a_hot_spot_whose_worst_plane_has_the_smaller_ranges_is_not_skipped():
    history = pd.DataFrame(0.0, range(400), ["reversing", "pulsing"])
    history.iloc[:40, 0], history.iloc[40:80, 1] = np.tile([1, -1], 20), np.tile([1, 0], 20)
    volume, others = np.r_[np.full(100, 5.0), 0.5], np.ones(100)
    cases = [plane(volume, sxx=np.r_[260 * others, 200]), plane(volume, syy=np.r_[0 * others, 380])]
    options = {"channel": list(history), "shear_ratio": 1, "walker_exponent": 0.2, "size_effect": 0.3}
    whole, some = (allowable(fit_at(-1.0), [case[-n:] for case in cases], history, **options) for n in (101, 10))
    assert whole == approx(some, rel=0.01)


def test_a_region_is_counted_on_its_own_slope():
    frame = pd.concat(table("basquin").assign(volume_mm3=V0, condition=name) for name in ("flat", "steep"))
    fit = known("basquin", "weibull", frame=frame.reset_index(drop=True), slope=(3, 30))
    fit = pf.Fit(fit.model, fit.values | {"slope": np.tile([25.0, 3.0], (2, 1))}, fit.record)
    history = pd.DataFrame({"many": np.tile([1.0, -1], 500), "one": 0.0})
    history.iloc[:2] = [[0, 1], [0, -1]]
    labels = {"condition": ["flat", "steep", "steep"]}
    cases = [field([V0] * 3, stress=stress).assign(**labels) for stress in ([1.0, 0, 100], [0.0, 400, 0])]
    options = {"channel": list(history), "size_effect": 0, "walker_exponent": 0.5}
    whole, steep = (allowable(fit, [case[first:] for case in cases], history, **options) for first in (0, 1))
    assert whole == approx(steep, rel=0.02)


def test_a_large_part_of_the_worst_setting_lasts_no_longer_than_one_of_any_setting():
    frame = table("basquin").assign(volume_mm3=V0, setting=np.resize(["A", "B", "B"], 12))
    priors = {"life": 2e5, "slope": 6.0, "scatter": 0.2, "build_sd": 0, "setting_b_shift": 0.5, "setting_b_scatter": 4}
    fit = as_fit(
        prepare(frame, worst_of="setting", scatter_by="setting", scatter="constant", priors=priors, **STRAIGHT), 40
    )
    large = field(1000 * V0, stress=250.0)
    each = fit.part(large, at={"setting": ["A", "B"]}, size_effect=1)["allowable"]
    assert allowable(fit, large, size_effect=1) == approx(each.min().item(), rel=1e-6)


@pytest.mark.parametrize(
    ("curve", "options", "specimens", "load"),
    [
        ("stromeyer", {}, 0.02, 220.0),
        ("random-limit", {}, 100, 400.0),
        ("basquin", {"scatter_terms": ("load",), "scatter_by_load": 3.0}, 0.02, 400.0),
    ],
)
def test_where_scatter_changes_along_the_curve_a_part_does_not_outlast_its_links(curve, options, specimens, load):
    fit = known(curve, "weibull", frame=table(curve).assign(volume_mm3=V0), **options)
    weakest_link = fit.life(load, 0.9 ** (1 / specimens))["allowable"].item()
    assert 0.5 < allowable(fit, field(specimens * V0, stress=load), size_effect=1) / weakest_link <= 1


def test_a_specimens_size_in_millimetres_is_refused_beside_a_field_in_metres():
    in_metres = pd.DataFrame({"volume_m3": [0.05, 0.05], "stress_mpa": 200.0})
    fit = fit_at(-1.0)
    with pytest.raises(pf.InputError, match="no specimen"):
        fit.part(in_metres, stressed_size=V0)
    assert allowable(fit, in_metres, stressed_size=V0 * 1e-9) == approx(allowable(fit, in_metres))


def test_principal_stresses_of_largest_magnitude_are_not_summed():
    cases = [field().assign(**{"Max. Principal (Abs)": stress}) for stress in (250.0, -200.0)]
    with pytest.raises(pf.InputError, match="directions"):
        fit_at(-1.0).part(cases, **QUARTER_APART)
    assert allowable(fit_at(-1.0), cases[0]) == allowable(fit_at(-1.0), field(stress=250.0))


def test_a_preload_does_not_excuse_regions_that_were_tested_at_different_ratios():
    tests = pd.concat([table("basquin").assign(condition=name, stress_ratio=r) for name, r in (("a", -1), ("b", 0.1))])
    cases = [field([V0, V0], stress=stress).assign(condition=["a", "b"]) for stress in (200.0, 0.01)]
    with pytest.raises(pf.InputError, match="one load has one ratio"):
        allowable(known("basquin", frame=tests), cases, stressed_size=V0, **PRELOADED)


def test_a_parts_result_keeps_the_warnings_of_its_fit(monkeypatch):
    fit = fit_at(-1.0)
    doubt = Notice("Two rows are hidden.", "hidden rows", "warning")
    monkeypatch.setattr(pf.Fit, "warnings", (doubt,))
    blocks = pd.DataFrame({"stress_amplitude_mpa": [200.0], "cycles": [10]})
    assert doubt in fit.part(field(stress=200.0)).attrs["notices"]
    assert doubt in fit.spectrum_life(blocks).attrs["notices"]
