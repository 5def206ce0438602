"""What is drawn is what the queries say, and the specimens stand where the table puts them."""

import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import probfat as pf
from probfat._text import supported
from probfat.model.parameters import thinned
from probfat.report.plots.series import plot_draws
from tests.conftest import ROOT
from tests.known_curves import fit_of

BUILDS = pd.read_csv(ROOT / "data/alsi10mg_builds.csv")
DEFECTS = pd.read_csv(ROOT / "data/alsi10mg_defects.csv")
STEEL = pd.read_csv(ROOT / "data/synthetic_17-4_builds.csv")
AS_BUILT = {"condition": "as_built"}


def lines(ax, gid):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def points(ax, gid):
    return sorted(map(tuple, np.vstack(lines(ax, gid))))


def drawn_text(figure):
    """Each piece of text as the file holds it. Mathematics would arrive in single glyphs."""
    out = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(out, format="svg")
    return [node.text or "" for node in ElementTree.fromstring(out.getvalue()).findall(".//{*}text")]


def assert_is_the_allowable(drawn, fit, question, *arguments, **options):
    """It is the query's on the draws that were plotted. Being few, they have more numerical error taken off."""
    plotted = pf.Fit(fit.model, plot_draws(fit, 0.95), fit.record)
    assert_allclose(drawn, getattr(plotted, question)(*arguments, **options)["allowable"], rtol=1e-3)
    result = getattr(fit, question)(*arguments, **options)
    assert (drawn < result["allowable"] + 3 * np.sqrt(fit.diagnostics.draws / 400) * result["allowable_mcse"]).all()


def test_psn_curves_and_bands_are_the_queries(builds, ax):
    builds = fit_of(builds.model, thinned(builds.values, 2000), builds.record)  # so that the plot takes them all
    assert pf.plot.psn(builds, ax, survival=[0.9, 0.99], confidence=0.9, at=AS_BUILT) is ax
    (median,) = lines(ax, "median")
    loads = median[:, 1]
    lives = builds.life(loads, [0.5, 0.9, 0.99], 0.9, at=AS_BUILT).squeeze()
    assert_allclose(median[:, 0], lives["estimate"].sel(survival=0.5))
    for key in ("estimate", "allowable"):
        assert_allclose(np.array(lines(ax, key))[..., 0].T, lives[key].sel(survival=[0.9, 0.99]))
    for band, share in zip(ax.collections, [0.5, 0.9, 0.99], strict=True):
        edge, own = band.get_paths()[0].vertices, lives.sel(survival=share)
        ends = [np.sort(edge[edge[:, 1] == load, 0])[[0, -1]] for load in loads]
        assert_allclose(ends, np.c_[own["allowable"], own["upper"]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("life (cycles)", "stress range (MPa)")
    assert {"allowable 99/90", "80% credible band"} <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_every_specimen_is_shown_and_each_run_out_has_an_arrow_to_longer_life(builds, ax):
    pf.plot.psn(builds, ax)
    for gid, rows in (("failures", ~BUILDS.runout), ("run-outs", BUILDS.runout), ("arrows", BUILDS.runout)):
        assert points(ax, gid) == sorted(zip(BUILDS.cycles[rows], BUILDS.stress_range_mpa[rows], strict=True))
    arrow = next(line for line in ax.lines if line.get_gid() == "arrows").get_marker().vertices
    assert arrow[:, 0].min() > 0 and arrow[arrow[:, 0].argmax(), 1] == 0
    assert BUILDS.cycles.between(*ax.get_xlim()).all() and BUILDS.stress_range_mpa.between(*ax.get_ylim()).all()
    # Groups differ in marker, and not in colour alone.
    assert len({line.get_marker() for line in ax.lines if line.get_gid() == "failures"}) == 2


def test_each_volume_has_its_own_curve_and_specimens(fitted, ax):
    fit = fitted("alsi10mg_el_haddad")
    pf.plot.psn(fit, ax)
    volumes = sorted(set(DEFECTS.volume_mm3), reverse=True)
    for volume, curve, shown in zip(volumes, lines(ax, "allowable"), lines(ax, "failures"), strict=True):
        assert sorted(shown[:, 0]) == sorted(DEFECTS.cycles[DEFECTS.volume_mm3 == volume])
        cycles, load = curve[len(curve) * 2 // 3]
        assert_is_the_allowable(load, fit, "strength", cycles, at={"volume": volume})


def test_survival_is_the_query_over_scipys_kaplan_meier(fitted, ax):
    fit = fitted("synthetic_17-4_locations")
    pf.plot.survival(fit, ax)
    (steps,), (curve,) = lines(ax, "kaplan-meier"), lines(ax, "estimate")
    expected = stats.ecdf(stats.CensoredData.right_censored(STEEL.cycles, STEEL.runout)).sf
    assert len(steps) == STEEL.cycles.nunique() + 1
    assert_allclose(steps[:, 1], expected.evaluate(steps[:, 0]))
    assert points(ax, "arrows") == [(3_900_000, pytest.approx(1 / 45))]
    asked = fit.survival(867, curve[::9, 0])
    assert_allclose(curve[::9, 1], asked["estimate"], atol=1e-3)  # NumPy interpolates between draws
    edge = ax.collections[0].get_paths()[0].vertices
    ends = [np.sort(edge[edge[:, 0] == cycles, 1])[[0, -1]] for cycles in curve[::9, 0]]
    assert_allclose(ends, np.c_[asked["lower"], asked["upper"]], atol=1e-3)
    assert_allclose(points(ax, "allowable"), [(fit.life()["allowable"].item(), 0.9)])


def test_kaplan_meier_takes_one_group_at_one_load(builds, ax):
    pf.plot.survival(builds, ax, load=150, at={"condition": "machined"})
    assert_allclose(lines(ax, "kaplan-meier")[0][1:], [(614_000, 0.5), (5_000_000, 0.5)])


def test_kitagawa_is_strength_with_a_known_defect(fitted, ax):
    fit = fitted("alsi10mg_el_haddad")
    pf.plot.kitagawa(fit, ax, cycles=[1e6, 1e5], survival=0.99)
    for cycles, curve in zip([1e5, 1e6], lines(ax, "allowable"), strict=True):
        sizes, loads = curve[::8].T
        assert_is_the_allowable(loads, fit, "strength", cycles, 0.99, at={"defect_size": sizes})
    assert points(ax, "failures") == sorted(zip(DEFECTS.defect_size_um, DEFECTS.stress_max_mpa, strict=True))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("defect size, √area (µm)", "maximum stress (MPa)")


def test_the_gumbel_plot_passes_through_the_return_levels(fitted, ax):
    fit = fitted("hastelloy_x_extremes")
    pf.plot.gumbel(fit, ax)
    (curve,), shares = lines(ax, "estimate"), np.array([0.5, 0.9, 0.99])
    drawn = np.interp(stats.gumbel_r.ppf(shares), curve[:, 1], curve[:, 0])
    assert_allclose(drawn, fit.return_level(shares)["estimate"], rtol=0.02)  # from a quarter of the draws
    depths = np.sort(pd.read_csv(ROOT / "data/hastelloy_x_valleys.csv").valley_depth_um)
    assert_allclose(points(ax, "failures"), np.c_[depths, stats.gumbel_r.ppf(np.arange(1, 10) / 10)])
    (line,) = lines(ax, "maximum likelihood")
    assert_allclose(np.polyfit(line[:, 1], line[:, 0], 1)[::-1], stats.gumbel_r.fit(depths), rtol=1e-3)


def test_life_against_roughness_is_the_query(fitted, ax):
    fit = fitted("in718_roughness")
    pf.plot.roughness(fit, ax, load=0.003)
    roughness, lives = lines(ax, "allowable")[0][::6].T
    assert_is_the_allowable(lives, fit, "life", 0.003, at={"roughness": roughness})
    table = pd.read_csv(ROOT / "data/in718.csv").merge(pd.read_csv(ROOT / "data/in718_surfaces.csv"))
    own = table[(table.strain_amplitude == 0.003) & ~table.runout]
    measured = own.hybrid_optical_um.where(own.condition != "GDF", 0)  # the reference surface is no notch
    assert_allclose(points(ax, "failures"), sorted(zip(measured, own.reversals / 2, strict=True)))


def test_the_plate_quotes_each_locations_allowable_and_names_the_worst(fitted, ax):
    fit, places = fitted("synthetic_17-4_locations"), STEEL.groupby("location")[["x_mm", "y_mm"]].first()
    pf.plot.plate(fit, ax)
    lives = fit.life(at={"location": list(places.index)}).to_dataframe()
    assert {text.get_text(): text.xy for text in ax.texts} == {
        f"{name}: {supported(row.allowable, row.allowable_mcse)}": tuple(places.loc[name])
        for name, row in lives.iterrows()
    }
    worst = lives.allowable.idxmin()
    assert ax.get_label().startswith(f"Worst place: location {worst},")
    assert points(ax, "worst") == [tuple(places.loc[worst])]


@pytest.mark.slow
def test_no_corner_of_a_smooth_plate_is_worse_than_the_place_named(fitted, ax):
    fit = fitted("synthetic_17-4_plate")
    pf.plot.plate(fit, ax)
    ((x, y),) = points(ax, "worst")
    named = fit.life(at={"x": x, "y": y})
    assert f"of {supported(named['allowable'].item(), named['allowable_mcse'].item())} cycles" in ax.get_label()
    corners = {axis: [STEEL[f"{axis}_mm"].min(), STEEL[f"{axis}_mm"].max()] for axis in "xy"}
    assert (fit.life(at=corners)["allowable"] >= named["allowable"].item()).all()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (mm)", "y (mm)")


@pytest.mark.parametrize("kind", ["psn", "survival"])
def test_labels_of_groups_stay_text(relabelled, ax, kind):
    labels = {"machined": "_$x$ <script>", "as_built": r"=1+1 $\frac$"}
    getattr(pf.plot, kind)(relabelled("alsi10mg_builds", {"condition": labels}), ax)
    texts = drawn_text(ax.figure)
    assert all(any(label in text for text in texts) for label in labels.values())


@pytest.mark.parametrize("drop", [(), ("x_mm", "y_mm")], ids=["map", "ranking"])
def test_labels_of_locations_stay_text(relabelled, ax, drop):
    fit = relabelled("synthetic_17-4_locations", {"location": {"1-1": "$x$", "3-4": "<b>$^$"}}, drop=drop)
    texts = drawn_text(pf.plot.plate(fit, ax).figure)
    assert {"$x$", "<b>$^$"} <= {text.partition(":")[0] for text in texts}
    assert any(text.startswith("Worst place: location $x$,") for text in texts)


@pytest.mark.parametrize("kind", ["psn", "survival", "kitagawa", "plate", "roughness"])
def test_an_unconverged_fit_is_not_drawn_unasked(unconverged, ax, kind):
    with pytest.raises(pf.ConvergenceError):
        getattr(pf.plot, kind)(unconverged, ax)
    assert not ax.lines


@pytest.mark.parametrize("kind", ["psn", "survival"])
def test_a_picture_of_an_unconverged_fit_says_so(builds, unconverged, kind):
    for fit in (builds, unconverged):
        ax = getattr(pf.plot, kind)(fit, Figure().add_subplot(), at=AS_BUILT, allow_unconverged=True)
        assert ("NOT CONVERGED" in drawn_text(ax.figure)) is not fit.converged


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")], ids=["png", "svg", "pdf"]
)
def test_the_command_writes_the_format_named(run, fit_path, tmp_path, name, start):
    assert run("plot", fit_path("hastelloy_x_extremes"), "gumbel", "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_command_prints_the_worst_place(run, fit_path, tmp_path):
    result = run("plot", fit_path("synthetic_17-4_locations"), "plate", "-o", tmp_path / "a.png", "--survival", 0.99)
    assert re.match(r"Worst place: location \d-\d, with allowable 99/95 of [\d,]+ cycles", result.stdout)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["kitagawa"], "--curve el-haddad"),
        (["gumbel"], "probfat extremes"),
        (["plate"], "--effects"),
        (["roughness"], "--roughness"),
        (["psn", "--load", 100], "no use for --load"),
        (["psn", "--survival", 99], "0.99 for 99%"),
        (["psn", "--at", "condition=polished"], "as_built"),
        (["survival", "--survival", 0.9, "--survival", 0.99], "Give one"),
        (["survival", "--load", -1], "above zero"),
    ],
)
def test_a_plot_that_cannot_be_drawn_leaves_the_old_file(run, fit_path, tmp_path, arguments, remedy):
    (path := tmp_path / "a.png").write_text("old")
    result = run("plot", fit_path("alsi10mg_builds"), *arguments, "-o", path, "--overwrite")
    assert (result.exit_code, path.read_text()) == (2, "old")
    assert remedy in result.stderr
