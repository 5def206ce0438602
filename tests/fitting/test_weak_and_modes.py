"""A weak subpopulation and competing failure modes, with the real sampler."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import optimize

import probfat as pf
from probfat.fitting.prepare import prepare

LOADS, WEAK_ROWS = np.resize([200.0, 240, 290, 340], 32), [2, 9, 15, 20, 27]
BUILDS = np.repeat(list("abcd"), 8)


def synthetic(ln_factor):
    ln_n = np.log(2e5) - 7 * np.log(LOADS / 260) + np.random.default_rng(0).normal(0, 0.3, 32) + ln_factor
    return pd.DataFrame({"stress_mpa": LOADS, "cycles": np.exp(ln_n).round(), "runout": False, "build": BUILDS})


def with_origins():
    rng = np.random.default_rng(1)
    each = np.array(
        [rng.normal(np.log(life) - k * np.log(LOADS / 260), sd) for life, k, sd in ((1.6e5, 9, 0.3), (2.2e5, 4, 0.5))]
    )
    life = np.exp(each.min(axis=0) + np.repeat(rng.normal(0, 0.2, 4), 8))
    origin = np.where(life < 8e5, np.array(["surface", "<b>pore"])[each.argmin(axis=0)], "")
    origin[1] = ""
    return synthetic(0).assign(cycles=np.minimum(life, 8e5).round(), runout=life >= 8e5, where_it_began=origin)


@pytest.fixture(scope="module")
def modes_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("modes") / "fit.nc"
    pf.fit(with_origins(), modes="where_it_began").save(path)
    return path


def test_weak_specimens_are_named_marked_and_covered():
    fit = pf.fit(synthetic(-np.log(10) * np.isin(np.arange(32), WEAK_ROWS)))
    (weak,) = (own for own in fit.evidence if own["question"] == "weak")
    assert weak["probability"] > 0.9 and 0.06 < weak["life_factor"] < 0.16 and 0.1 < weak["share"] < 0.25
    assert sorted(weak["rows"]) == fit.tests.rows[WEAK_ROWS].tolist()
    assert "The tests show a weak subpopulation" in repr(fit)
    assert fit.life(260)["allowable"] < 2e4 * np.exp(0.3 * 0.36)  # 0.1 of all lies at 0.64 of the 5 in 32
    (rings,) = (line for line in pf.plot.psn(fit).lines if line.get_gid() == "weak")
    plt.close()
    assert sorted(rings.get_ydata()) == sorted(LOADS[WEAK_ROWS])


def test_a_weak_build_is_no_weak_subpopulation():
    fit = pf.fit(synthetic(-np.log(6) * (BUILDS == "b")))
    assert fit.evidence[-1]["question"] == "weak" and fit.evidence[-1]["probability"] < 0.5
    assert fit.summary().loc["build_sd", "lower"] > 0.3


@pytest.mark.parametrize(
    ("options", "weak"),
    [
        ({}, "either"),
        ({"curve": "basquin"}, "either"),
        ({"curve": "basquin", "distribution": "lognormal"}, "no"),
        ({"curve": "basquin", "distribution": "lognormal", "weak": True}, "yes"),
        ({"modes": "where_it_began"}, "no"),
    ],
)
def test_a_model_named_in_full_stays_as_it_is(options, weak):
    assert prepare(with_origins(), **options).spec.weak == weak


def test_each_mode_gets_its_slope_and_its_share(modes_path, run):
    slopes = pf.read_fit(modes_path).summary()
    assert slopes.loc["slope[surface]", "median"] > slopes.loc["slope[<b>pore]", "upper"]
    result = run("life", modes_path, "--load", 200, "--load", 340, "--format", "json")
    low, high = json.loads(result.stdout)
    assert low["share_<b>pore"] > 0.7 and high["share_surface"] > 0.9
    assert low["share_surface"] + low["share_<b>pore"] == pytest.approx(1)


def test_leaving_a_mode_out_never_shortens_an_allowable(modes_path, run):
    fit, asked = pf.read_fit(modes_path), ([200, 340], [0.5, 0.99])
    for mode in ("surface", "<b>pore"):
        assert (fit.life(*asked, without=mode)["allowable"] >= fit.life(*asked)["allowable"] * (1 - 1e-6)).all()
    (row,) = json.loads(run("life", modes_path, "--load", 340, "--without", "surface", "--format", "json").stdout)
    assert row["allowable"] == pytest.approx(float(fit.life(340, without="surface")["allowable"]))


def test_a_simulated_campaign_has_origins_of_its_own(modes_path):
    table = pf.simulate(modes_path, builds=40, specimens=8)
    origin, load = table["where_it_began"], table.filter(like="stress").iloc[:, 0]
    assert ((origin == "") == table["runout"].astype(bool)).all()
    assert (origin[load == 340] == "surface").mean() > 0.9 and (origin[load == 200] == "surface").mean() < 0.3


@pytest.mark.slow
def test_the_report_and_the_pymc_model_know_the_modes(modes_path, tmp_path):
    fit = pf.read_fit(modes_path)
    page = pf.write_report(fit, tmp_path / "report.html", sensitivity=False).read_text()
    assert "slope[&lt;b&gt;pore]" in page and "<b>pore" not in page
    assert sorted(fit.pymc_model().coords["mode"]) == ["<b>pore", "surface"]


def test_an_outcome_is_no_group_and_no_filter():
    table = with_origins()
    for option in ("by", "covariates", "effects"):
        with pytest.raises(pf.InputError, match='modes="where_it_began"'):
            prepare(table, **{option: "where_it_began"})
    with pytest.raises(pf.InputError, match="biased sample"):
        prepare(table, where={"where_it_began": "surface"})
    failures = table[table["where_it_began"] != ""].rename(columns={"where_it_began": "Fracture origin"})
    with pytest.raises(pf.InputError, match="biased sample"):
        prepare(failures, by="Fracture origin")
    seeded = failures.rename(columns={"Fracture origin": "condition"}).replace({"<b>pore": "pore"})
    assert [warning.kind for warning in prepare(seeded, by="condition").table.warnings] == ["outcome column"]
    ovens = failures.rename(columns={"Fracture origin": "oven"}).replace({"surface": "old", "<b>pore": "new"})
    assert not prepare(ovens, by="oven").table.warnings


def test_origins_are_known_by_their_labels_and_by_a_word_for_run_outs():
    table = with_origins().rename(columns={"where_it_began": "Befund"}).replace({"<b>pore": "pore"})
    with pytest.raises(pf.InputError, match="biased sample"):
        prepare(table[~table["runout"]], where={"Befund": "surface"})
    coded = np.where(table["runout"], "run-out", np.where(table["Befund"] == "pore", "A", "B"))
    with pytest.raises(pf.InputError, match="outcome of the test"):
        prepare(table.assign(Befund=coded), by="Befund")


def test_a_failure_in_the_grips_widens_no_range_and_loosens_no_limit():
    grips = pd.DataFrame({"stress_mpa": [700.0, 240, 290], "cycles": [20, 9000, 6000], "origin": "grip"})
    table = pd.concat([synthetic(0).assign(origin="surface"), grips.assign(runout=False, build="a")])
    fit = pf.fit(table, modes="origin", curve="basquin", distribution="lognormal", chains=2)
    assert fit.life([300, 650], without="grip")["extrapolated"].values.tolist() == [False, True]
    limits = fit.accept(load=280, specimens=3)
    assert "rig failures" in [notice.kind for notice in limits.attrs["notices"]]
    assert limits["least_life"][0] == fit.accept(load=280, specimens=3, without="grip")["least_life"][0] > 10_000


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("device_g", {"Surge": (449.5, 0.671), "Wearout": (340.4, 4.337)}),
        ("shock_absorbers", {"Mode1": (31_206, 3.384), "Mode2": (40_866, 2.822)}),
        ("armature_bars", {"ProcessDefect": (1170, 0.635), "Degradation": (344.3, 5.602)}),
    ],
)
def test_published_tables_agree_with_maximum_likelihood(shared_data, name, reference):
    life, mode = pd.read_csv(shared_data / "reference" / f"{name}.csv").iloc[:, :2].T.to_numpy()
    table = pd.DataFrame({"cycles": life, "runout": ~np.isin(mode, list(reference)), "origin": mode, "load": 1})
    fit = pf.fit(table, modes="origin", distribution="weibull")
    model, found = fit.model, fit.summary()
    scale, shape = np.array([reference[label] for label in model.modes.labels]).T
    published = np.r_[scale * np.log(2) ** (1 / shape), 1 / shape]

    def cost(x):
        return -model.total_log_likelihood({"life": np.exp(x[:2]), "scatter": np.exp(x[2:])}, model.data)

    best = optimize.minimize(cost, np.log([life.mean(), life.mean(), 1, 1]), method="Nelder-Mead", tol=1e-8)
    np.testing.assert_allclose(np.exp(best.x), published, rtol=2e-3)
    found = found.loc[[f"{key}[{label}]" for key in ("life", "scatter") for label in model.modes.labels]]
    assert ((found["lower"] < published) & (published < found["upper"])).all()
