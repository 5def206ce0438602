"""Files saved in each format must open whole, and give the answers that they gave then. Never make them again.

Most are too short to converge, to stay small.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import probfat as pf

pytestmark = pytest.mark.end_to_end
FOLDER = Path(__file__).parents[1] / "fixtures"
ANSWERS = {
    f"{path.parent.name}/{name}": answers
    for path in sorted(FOLDER.glob("format_*/answers.json"))
    for name, answers in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_saved_fit_gives_its_answers(name, monkeypatch):
    fit, then = pf.read_fit(FOLDER / f"{name}.nc"), ANSWERS[name]
    assert (fit.converged, len(fit.table), list(fit.warnings)) == (then["converged"], then["rows"], then["warnings"])
    assert then["spec"].items() <= json.loads(fit.spec.model_dump_json()).items()
    assert fit.summary()["median"][list(then["medians"])].to_dict() == pytest.approx(then["medians"], rel=1e-9)
    for query in then["queries"]:
        arguments = query["arguments"]
        if fit.model.untested_builds:  # its answers then left out the scatter between builds
            arguments = arguments | {"at": arguments.get("at", {}) | {"build": "tested"}}
        ask = partial(getattr(fit, query["method"]), **arguments, allow_unconverged=not fit.converged)
        with monkeypatch.context() as patched:
            # Bounds now have their numerical error taken off, and keep to a rule beyond the tests.
            patched.setattr("probfat.prediction.results._Z95", 0.0)
            patched.setattr("probfat.prediction.long_lives.LongLives.ln_longest", np.inf)
            result = ask()
        for key, values in query["results"].items():
            np.testing.assert_allclose(result[key].values.ravel(), values, rtol=1e-4)
        today = ask()
        np.testing.assert_allclose(today["estimate"], result["estimate"])
        assert "allowable" not in today or (today["allowable"] <= result["allowable"]).all()


@pytest.mark.parametrize("name", ANSWERS)
def test_its_draws_still_mean_what_they_meant(name, tmp_path):
    pf.read_fit(FOLDER / f"{name}.nc").save(tmp_path / "again.nc")
    then, now = (
        xr.load_dataset(path, group="log_likelihood", engine="h5netcdf")
        for path in (FOLDER / f"{name}.nc", tmp_path / "again.nc")
    )
    xr.testing.assert_allclose(now, then, rtol=1e-6, atol=1e-9)


def test_an_old_fit_keeps_its_wide_priors_and_now_answers_for_a_future_build():
    fit = pf.read_fit(FOLDER / "format_1" / "roughness.nc")
    assert fit.spec.base_priors == "wide" and "learned" not in set(fit.priors()["origin"])
    asked = {"load": 0.004, "allow_unconverged": True}
    future, tested = (fit.life(**asked, at=at)["allowable"] for at in ({}, {"build": "tested"}))
    assert (future < 0.9 * tested).all()


def test_a_strength_curve_of_format_1_keeps_its_priors():
    priors = pf.read_fit(FOLDER / "format_1" / "roughness.nc").priors()
    assert priors.loc["scatter", ["low", "high"]].tolist() == pytest.approx([0.007, 0.35])


def test_a_spec_still_reads():
    spec = pf.Spec.read(FOLDER / "format_1" / "spec.toml")
    assert spec.model_dump(exclude={"table", "surfaces"}, exclude_unset=True) == {
        "title": "Every kind of option",
        "column": {"load": "strain_amplitude"},
        "where": {"condition": ["AB", "GDF"]},
        "curve": "coffin-manson",
        "distribution": "weibull",
        "effects": (),
        "scatter": ("load",),
        "roughness": "hybrid_optical_um",
        "reference": "GDF",
        "seed": 7,
        "priors": {"material_length": (8, 28), "scatter": 0.05},
    }
    assert Path(spec.table).is_file() and Path(spec.surfaces).is_file()
