"""Miner's rule, against sums done by hand and against parts that are loaded block by block."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import probfat as pf
from probfat.api.part_inputs import describe_spectrum
from probfat.prediction.part.life import PartLife
from tests.conftest import ROOT
from tests.known_curves import CENTRE, CURVES, LIVES, as_fit, known, scale, signed_share, table

LOADS, COUNTS = np.array([380.0, 300.0, 170.0, 120.0]), np.array([10, 90, 4000, 95_900])
EXPONENT = 7 * (1 - 190 / CENTRE)  # of the known Stromeyer curve


def blocks(loads=LOADS, counts=COUNTS, header="stress_amplitude_mpa", **columns):
    return pd.DataFrame({header: loads, "cycles": counts, **columns})


def miner(lives, counts=COUNTS):
    return np.sum(counts) / np.sum(counts / lives, axis=-1)


def basquin(load):
    return 2e5 * (load / CENTRE) ** -7.0


def walker(amplitude, ratio):
    """The reference load is put on one ratio by SWT, and a third of the known table is at R = 0.1."""
    return basquin(amplitude * (2 / (1 - ratio)) ** 0.6 / (2 / 0.9) ** (0.5 / 3))


def stromeyer(load):
    return 2e5 * ((load - 190) / (CENTRE - 190)) ** -EXPONENT


@pytest.mark.parametrize("rule", ["elementary", "haibach"])
def test_a_basquin_line_gives_the_closed_form(rule):
    result = known("basquin", build_sd=0.3).spectrum_life(blocks(), [0.5, 0.99], rule=rule, damage_sum=0.3)
    expected = 0.3 * miner(basquin(LOADS)) * np.exp(np.hypot(0.4, 0.3) * stats.norm.ppf([0.5, 0.01]))
    for key in ("estimate", "allowable"):
        assert result[key].values == approx(expected, rel=1e-6)
        assert result[f"{key}_repeats"].values == approx(expected / 1e5, rel=1e-6)
    assert result["predictive"].values == approx(expected, rel=0.002)


def test_parts_loaded_block_by_block_fail_at_the_stated_life():
    """Each part has one build and one score. Scatter differs by load, so the sum is no multiple of the median's."""
    fit = known("basquin", "weibull", scatter_terms=("load",), scatter_by_load=2.0)
    loads, counts, rng = np.array([400.0, 300.0, 220.0]), np.array([5, 50, 900]), np.random.default_rng(0)
    sigma = 0.4 * 2.0 ** (0.5 - np.log(loads / 220) / np.log(400 / 220))
    lives = basquin(loads) * np.exp(sigma * stats.gumbel_l(-np.log(np.log(2))).rvs((40_000, 1), rng))
    result = fit.spectrum_life(blocks(loads, counts), 0.9, damage_sum=0.5)
    damage = np.zeros(len(lives))
    for _ in range(round(result["estimate_repeats"].item())):
        for count, life in zip(counts, lives.T, strict=True):
            damage += count / life
    assert np.mean(damage >= 0.5) == approx(0.1, abs=4 * np.sqrt(0.09 / len(lives)))
    assert not result["capped"] and not result["extrapolated"]


def test_the_keys_summarise_draws_and_parts():
    fit, rng = known("basquin", draws=1000, life=(1e5, 4e5), slope=(5, 9)), np.random.default_rng(0)
    life, slope = (fit.idata["posterior"][name].values.reshape(-1, 1) for name in ("life", "slope"))
    median = miner(life * (LOADS / CENTRE) ** -slope)
    result = fit.spectrum_life(blocks(), 0.9, damage_sum=1)
    expected = np.quantile(median, [signed_share(1000), 0.5, 0.95]) * np.exp(0.4 * stats.norm.ppf(0.1))
    assert [result[key] for key in ("allowable", "estimate", "upper")] == approx(expected, rel=0.005)
    parts = median * np.exp(rng.normal(0, 0.4, (1000, len(median))))
    assert result["predictive"] == approx(np.quantile(parts, 0.1), rel=0.01)


@pytest.mark.parametrize(("rule", "slope"), [("elementary", 7), ("haibach", 13)])
@pytest.mark.parametrize("survival", [0.5, 0.95])
def test_blocks_below_a_limit_do_damage_once_one_exceeds_it(rule, slope, survival):
    factor, knee = np.exp(0.4 * stats.norm.isf(survival)), basquin(190.0)
    strength = optimize.brentq(lambda load: factor * stromeyer(load) - knee, 191, 400)
    lives = np.r_[factor * stromeyer(LOADS[:2]), knee * (LOADS[2:] / strength) ** -float(slope)]
    long_tests = table("stromeyer").replace({"cycles": {2e6: 2e9}})  # so that no life lies beyond them
    result = known("stromeyer", frame=long_tests).spectrum_life(blocks(), survival, rule=rule, damage_sum=1)["estimate"]
    assert result == approx(miner(lives), rel=1e-5)
    assert result < 0.98 * miner(np.r_[lives[:2], np.inf, np.inf])


@pytest.mark.parametrize(("rule", "slope"), [("elementary", 6), ("haibach", 11)])
def test_a_bilinear_curve_is_continued_from_its_knee(rule, slope):
    def ln_strength(cycles):
        x = np.log(np.array([cycles, np.exp(np.log(LIVES).mean())]) / 1e6)
        shape = -x / 6 + (1 / 6 - 1 / 48) * 0.25 * np.logaddexp(0, x / 0.25)
        return np.log(290) + shape[0] - shape[1] + 0.05 * stats.norm.ppf(0.1)

    lives = [optimize.brentq(lambda n, at: ln_strength(n) - at, 1, 1e6, args=at) for at in np.log(LOADS[:2])]
    lives = np.r_[lives, 1e6 * (LOADS[2:] / np.exp(ln_strength(1e6))) ** -float(slope)]
    assert known("bilinear").spectrum_life(blocks(), rule=rule, damage_sum=1)["estimate"] == approx(
        miner(lives), rel=1e-5
    )


def test_a_spectrum_below_the_limit_follows_the_rule_for_long_lives():
    fit, loads = known("stromeyer"), np.array([189.0, 150.0])
    lives = 2e6 * (fit.strength(2e6)["estimate"].item() / loads) ** 13
    allowed = fit.spectrum_life(blocks(loads, [1, 1000]), rule="haibach", damage_sum=1)["allowable"]
    assert allowed == approx(1001 / (1 / lives[0] + 1000 / lives[1]), rel=1e-4)


@pytest.mark.parametrize("curve", CURVES)
def test_on_a_rough_surface_one_block_is_constant_amplitude_and_life_falls_with_load(curve):
    fit, at, header = known(curve, kf=True), {"roughness": 8.0}, table(curve).columns[0]
    alone = fit.life(250 * scale(curve), at=at)["estimate"].item()
    assert fit.spectrum_life(blocks([250 * scale(curve)], [7], header), at=at)["estimate"] == approx(alone)
    # Straight to the sum, since the predictive would take twenty times as long.
    part = describe_spectrum(fit.model, blocks(LOADS * scale(curve), header=header), 1, "haibach")
    life = PartLife(fit.model, fit.values, part, at)
    lives = [life.fleet(load).life(0.1)[0] for load in np.exp(np.linspace(-1.2, 0.1, 9))]
    lives = np.minimum(lives, 100)
    assert (np.diff(lives) <= 0).all() and lives[-1] < lives[0]


def test_kinds_units_and_ratios_are_converted():
    fit, ratios = known("basquin", walker=True), np.array([-1.0, 0.1, -1.0, 0.1])
    expected = miner(walker(LOADS, ratios))
    tables = [
        blocks(stress_ratio=ratios),
        blocks(2 * LOADS / 6.894757, header="stress_range_ksi", stress_ratio=ratios),
        blocks(2 * LOADS / (1 - ratios), header="stress_max_mpa", stress_ratio=ratios),
        blocks(mean_stress_mpa=LOADS * (1 + ratios) / (1 - ratios)),
    ]
    for spectrum in tables:
        assert fit.spectrum_life(spectrum, 0.5, damage_sum=1)["estimate"] == approx(expected, rel=1e-5)
    at_one = fit.spectrum_life(blocks(), 0.5, damage_sum=1, at={"stress_ratio": 0.1})["estimate"]
    assert at_one == approx(miner(walker(LOADS, 0.1)))


def test_blocks_about_one_mean_keep_their_own_ratios():
    # The first two, -0.58 and -0.5, would count as one ratio in a table of tests.
    result = known("basquin", walker=True).spectrum_life(blocks(mean_stress_mpa=100.0), 0.5, damage_sum=1)
    assert result["estimate"] == approx(miner(walker(LOADS, (100 - LOADS) / (100 + LOADS))), rel=1e-6)


def test_idle_cycles_count_and_split_blocks_add_up():
    spectrum = blocks([300.0, 0.0, 300.0, 5000.0], [1.5, 6, 0.5, 0])
    result = known("basquin").spectrum_life(spectrum, 0.5)
    assert [result["estimate"], result["estimate_repeats"]] == approx([4 * basquin(300.0), basquin(300.0) / 2])
    assert not result["extrapolated"]


def test_the_cap_and_other_liberties_are_reported():
    growing = known("basquin", slope=2.0, scatter=0.6, scatter_terms=("load",), scatter_by_load=6.0)
    with pytest.warns(pf.ProbfatWarning, match="capped"):
        assert growing.spectrum_life(blocks([400.0, 230.0], [1, 100]), 0.999)["capped"]
    with pytest.warns(pf.ProbfatWarning, match="above the highest load"):
        assert known("basquin").spectrum_life(blocks(10 * LOADS))["extrapolated"]
    with pytest.warns(pf.ProbfatWarning, match="damage sum above 1"):
        known("basquin").spectrum_life(blocks(), damage_sum=2)
    with pytest.raises(pf.ConvergenceError):
        as_fit(known("basquin").model, converged=False).spectrum_life(blocks())


@pytest.mark.parametrize(
    ("spectrum", "options", "message"),
    [
        (blocks(counts=[1, -1, 1, 1]), {}, r"row 2, column 'cycles'.*negative"),
        (blocks([300, 200, -5, 100]), {}, r"row 3, column stress_amplitude_mpa"),
        (blocks(counts=[1, np.nan, 1, 1]), {}, r"row 2.*missing"),
        (blocks(counts=0), {}, "no block"),
        (blocks(np.tile(LOADS, 10), np.arange(40) // 4 + 1, time=np.arange(40)), {}, "rainflow"),
        (blocks().drop(columns="cycles"), {}, "cycles"),
        (blocks(header="stress_mpa"), {}, "cannot be converted.*stress_amplitude_mpa"),
        (blocks(header="stress_amplitude"), {}, "cannot be converted"),
        (blocks(LOADS / 1e5, header="strain_amplitude"), {}, "cannot be converted"),
        (blocks(stress_ratio=0.5), {}, "says nothing of 0.5. Test at a second ratio; or .* `walker_exponent="),
        (blocks(stress_ratio=1.0), {}, "below 1"),
        (blocks(stress_ratio=[-1, np.nan, -1, -1]), {}, "row 2"),
        (blocks(stress_ratio=-1), {"at": {"stress_ratio": -1}}, "out of `at`"),
        (blocks(), {"damage_sum": 0}, "above zero"),
        (blocks(), {"damage_sum": [0.3, 0.5, 1]}, "one damage_sum"),
        (blocks(), {"rule": "original"}, "elementary or haibach"),
    ],
)
def test_bad_spectra_are_refused(spectrum, options, message):
    with pytest.raises(pf.InputError, match=message):
        known("basquin").spectrum_life(spectrum, **options)


def test_the_command_sums_the_lives_that_life_gives(run, fit_path, tmp_path):
    path, spectrum = fit_path("alsi10mg_builds"), ROOT / "data" / "block_spectrum.csv"
    common = ["--at", "condition=machined", "--survival", 0.5, "--format", "json"]
    (row,) = json.loads(run("spectrum", path, spectrum, "--damage-sum", 0.5, *common).stdout)
    given = pd.read_csv(spectrum)
    each = json.loads(run("life", path, *(f"--load={load}" for load in given["stress_range_mpa"]), *common).stdout)
    # The median of a sum over draws is close to the sum at the medians, though not the same.
    expected = 0.5 * miner(np.array([life["estimate"] for life in each]), given["cycles"].to_numpy())
    assert row["estimate"] == approx(expected, rel=0.05)
    assert row["allowable"] < row["estimate"] and row["allowable_repeats"] == approx(row["allowable"] / 1e4)
    text = run("spectrum", path, spectrum)
    assert "repeats of 10,000 cycles" in text.stdout and "as_built" in text.stdout and "extrapolated" in text.stdout
    given.rename(columns={"stress_range_mpa": "S"}).to_csv(tmp_path / "odd.csv", index=False)
    assert run("spectrum", path, tmp_path / "odd.csv").exit_code == 2
    assert run("spectrum", path, tmp_path / "odd.csv", "--column", "stress_range_mpa=S").stdout == text.stdout


@pytest.mark.parametrize("rule", ["elementary", "haibach"])
def test_below_the_knee_the_textbooks_rule_is_pylifes_and_ours_has_another_name(rule):
    from pylife.materiallaws import WoehlerCurve

    fit, low = known("bilinear"), blocks([200.0, 180.0, 150.0], counts := np.array([1, 10, 100]))
    curve = getattr(WoehlerCurve(fit.to_pylife(estimate=True)), f"miner_{rule}")()
    for survival in (0.5, 0.9):  # this curve's scatter is in strength, so a weaker part sees higher loads
        expected = miner(curve.cycles(low.iloc[:, 0].to_numpy() * np.exp(0.05 * stats.norm.ppf(survival))), counts)
        assert fit.spectrum_life(low, survival, rule=f"miner-{rule}", damage_sum=1)["estimate"] == approx(
            expected, rel=1e-3
        )
    ours = fit.spectrum_life(low, 0.5, rule=rule)
    assert ours["rule"] == f"{rule}-from-peak" and "rule from peak" in [note.kind for note in ours.attrs["notes"]]
    assert fit.spectrum_life(blocks(), rule=rule)["rule"] == rule


def test_a_range_of_damage_sums_is_doubt_and_is_the_default():
    fit = known("basquin", draws=2000)
    exact = fit.spectrum_life(blocks(), damage_sum=1)["estimate"].item()
    assert fit.spectrum_life(blocks())["estimate"] == approx(np.sqrt(0.15) * exact, rel=0.001)
    result = fit.spectrum_life(blocks(), confidence=0.975, damage_sum=(0.2, 0.8))
    lowest = 0.4 * 2 ** (stats.norm.ppf(signed_share(2000, 0.975)) / 1.96)
    assert [result[key] / exact for key in ("allowable", "estimate", "upper")] == approx([lowest, 0.4, 0.8], rel=0.01)


@pytest.mark.parametrize("name", ["s_repeats", "s_mean2", "s_peakvalley2"])
def test_a_column_that_would_change_the_life_is_never_dropped(shared_data, name):
    with pytest.raises(pf.InputError, match="are not used, and might change the spectrum"):
        known("basquin").spectrum_life(shared_data / "lab-files" / "sheets" / f"{name}.csv")


def test_the_life_of_each_draw_is_returned_on_request():
    fit = known("basquin", draws=200, life=(1e5, 4e5))
    result = fit.spectrum_life(blocks(), [0.5, 0.9], damage_sum=1, draws=True)
    medians = miner(fit.values["life"] * (LOADS / CENTRE) ** -7.0)
    assert result["draws"].dims == ("survival", "draw") and result["draws"].values[0] == approx(medians)
    assert "draws" not in fit.spectrum_life(blocks())
