"""`fit --earlier` from end to end, on synthetic campaigns that share no code with the model."""

import hashlib
import json
import warnings

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from benchmarks.earlier import CENTRE, Process
from probfat.fitting.earlier import refuse_shared_tests
from probfat.fitting.earlier.campaigns import Campaign
from probfat.fitting.prepare import prepare
from probfat.fitting.run import refit
from probfat.model.fatigue import FatigueModel
from probfat.report.page.earlier import earlier_figures, earlier_listings
from tests.known_curves import STRAIGHT


def campaign(seed, builds=4, specimens=8):
    frame = Process().campaign(builds, specimens, np.random.default_rng(seed))
    return frame.assign(cycles=frame["cycles"].round(), runout=False, stress_ratio=0.1)


NEW = campaign(0, 2, 6)


def lent(*earlier, **options):
    return prepare(NEW, earlier=list(earlier), **STRAIGHT | options).earlier


@pytest.fixture(scope="module")
def made(tmp_path_factory, run):
    """The folder, with the earlier table taken away again; that table's checksum; and the command's result."""
    folder = tmp_path_factory.mktemp("earlier")
    new, old = folder / "new.csv", folder / "old.csv"
    NEW.to_csv(new, index=False)
    pd.concat([campaign(year).assign(year=year) for year in range(2020, 2024)]).to_csv(old, index=False)
    options = ["--earlier", folder / "o*.csv", "--earlier-by", "year", "--weak", "no", "--chains", 2]
    result = run("fit", new, *options, "-o", folder / "fit.nc", "--format", "json")
    assert result.exit_code == 0, result.output
    checksum = hashlib.sha256(old.read_bytes()).hexdigest()
    old.unlink()
    return folder, checksum, json.loads(result.stdout)


def test_a_fair_history_raises_the_allowable_and_leaves_it_safe(made):
    for row in made[2]["allowables"]:
        true = np.exp(Process().ln_life(row["load"], row["survival"]))
        assert row["allowable_without_earlier"] + 3 * row["allowable_without_earlier_mcse"] < row["allowable"] < true
    assert not any(row["conflict"] for row in made[2]["borrowed"])


def test_the_saved_fit_stands_alone(made):
    folder, checksum, document = made
    fit, row = pf.read_fit(folder / "fit.nc"), document["allowables"][0]
    assert float(fit.life(row["load"])["allowable"]) == row["allowable"]
    assert fit.borrowed()["predicted"].tolist() == [entry["predicted"] for entry in document["borrowed"]]
    assert "Borrowed from 4 earlier campaigns (128 specimens)" in repr(fit) and " builds." in repr(fit)
    plain = pf.fit(NEW, weak="no", chains=2)
    assert float(plain.life(row["load"])["allowable"]) == row["allowable_without_earlier"]
    assert fit.spec.earlier == ("old.csv",) and str(folder).encode() not in (folder / "fit.nc").read_bytes()
    beside, _, sources = earlier_listings(fit, [0.9], 0.95)
    assert beside.headers[-1] == "allowable 90/95, without"
    assert sources.rows[0] == ["old.csv, year 2020", "32", "4", checksum]
    lines = earlier_figures(fit, 0.9, 0.95)[0].axes[0].lines
    assert [len(line.get_xdata()) for line in lines if line.get_gid() == "earlier failures"] == [128]


def test_a_tenfold_loss_is_named_and_overrules_the_level(made):
    fit = pf.read_fit(made[0] / "fit.nc")
    weak = refit(fit, fit.tests.with_columns(cycles=NEW["cycles"] / 10))
    (conflict,) = [text for text in weak.warnings if text.kind == "earlier conflict"]
    assert "level of life" in conflict and "slope" not in conflict
    assert weak.life(CENTRE)["allowable"] < np.exp(Process().ln_life(CENTRE, 0.9)) / 10


def test_a_plan_borrows_too(made):
    fit = pf.read_fit(made[0] / "fit.nc")
    table = pf.plan(fit, [{"specimens": 1, "load": 240}], load=240, simulations=2, workers=1)
    assert table["gain"][0] > -0.15  # without the history the allowable would halve


def test_units_and_kinds_of_load_are_converted():
    old = campaign(1)
    other = old.drop(columns="stress_range_mpa").assign(stress_max_ksi=old["stress_range_mpa"] / 0.9 / 6.894757)
    first, second = (lent(frame)["campaigns"][0]["curves"][0] for frame in (old, other))
    assert second["load"] == pytest.approx(first["load"])
    assert second["medians"][0]["ln_load"] == pytest.approx(first["medians"][0]["ln_load"])
    assert second["medians"][0]["ln_life"] == pytest.approx(first["medians"][0]["ln_life"], abs=0.08)


def test_a_saved_fit_and_its_table_count_once_and_a_force_lends_no_level(made):
    force = NEW.rename(columns={"stress_range_mpa": "force_kn"})
    earlier = prepare(campaign(2), earlier=[made[0] / "fit.nc", force, campaign(3, 1, 2)], **STRAIGHT).earlier
    assert [(kept["name"], len(kept["curves"][0]["cycles"])) for kept in earlier["campaigns"]] == [("fit.nc", 12)]
    kinds = {notice["kind"] for notice in earlier["notices"]}
    assert {"earlier counted once", "earlier in other loads", "earlier had borrowed", "earlier left out"} <= kinds


@pytest.mark.parametrize(
    ("earlier", "options", "words"),
    [
        (pd.concat([campaign(1), NEW[:3]]), {}, r"has 3 tests that .* \(rows 1, 2, 3\)"),
        (
            NEW.rename(columns={"stress_range_mpa": "stress_amplitude_mpa"}).eval(
                "stress_amplitude_mpa = stress_amplitude_mpa / 2"
            ),
            {},
            "has 12 tests",
        ),
        (campaign(1), {"earlier_by": "year"}, "No earlier table has a column 'year'"),
        (
            campaign(1)
            .rename(columns={"stress_range_mpa": "strain_range_pct"})
            .eval("strain_range_pct = strain_range_pct / 400"),
            {},
            "do not share a slope",
        ),
        (campaign(1).assign(runout=True), {}, "No earlier campaign can lend"),
        ("missing.csv", {}, "missing.csv"),
        ((), {"earlier_by": "year"}, "Give one"),
    ],
)
def test_refusals(earlier, options, words):
    with pytest.raises(pf.InputError, match=words), warnings.catch_warnings(action="ignore"):
        prepare(NEW, earlier=earlier, **options)


def test_rounded_lives_that_agree_by_chance_are_not_refused_unless_their_names_agree():
    def rounded(frame):
        tests = pf.read_tests(frame.assign(cycles=[float(f"{life:.3g}") for life in frame["cycles"]]))
        return Campaign("tests", tests, frame["stress_range_mpa"].to_numpy())

    history = [rounded(campaign(seed)) for seed in range(1, 31)]
    assert refuse_shared_tests(history, rounded(NEW), "")[0].kind == "earlier lives agree"
    named = NEW.assign(specimen=[f"N{k}" for k in range(12)])
    with pytest.raises(pf.InputError, match=r"rows 1\b"):
        refuse_shared_tests(
            [rounded(pd.concat([campaign(1).assign(specimen=range(32)), named[:1]]))], rounded(named), ""
        )


def test_the_level_is_borrowed_from_specimens_of_the_same_size():
    small, large = campaign(1).eval("cycles = 4 * cycles").assign(volume_mm3=10), campaign(2).assign(volume_mm3=1000)
    earlier = lent(pd.concat([small, large]))

    def level(new):
        model = prepare(new, **STRAIGHT)
        loan = FatigueModel(model.table, model.spec, earlier=earlier).knowledge[0].loans.get("life")
        return loan and loan.axis.value(loan.predictions[0].quantile([0.5])).item()

    assert level(NEW.assign(volume_cm3=1)) == level(NEW) < level(NEW.assign(volume_mm3=10)) / 2
    assert level(NEW.assign(volume_mm3=100)) is None
