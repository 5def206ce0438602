"""A report for every spec in models/."""

import pytest

import probfat as pf
from probfat.model.parameters import thinned
from tests.conftest import SPECS
from tests.report.pages import assert_rounded_down, figure, read

SPECIAL_FIGURES = {
    "alsi10mg_el_haddad": {"Gumbel plot", "Kitagawa-Takahashi diagram"},
    "alsi10mg_valley_kf": {"Gumbel plot", "Life against roughness"},
    "hastelloy_x_extremes": {"Gumbel plot"},
    "in718_roughness": {"Life against roughness"},
    "synthetic_17-4_locations": {"The build plate"},
    "synthetic_17-4_plate": {"The build plate"},
    "synthetic_notch_strain": {"Gumbel plot", "Life against roughness"},
}


@pytest.mark.parametrize("spec", SPECS)
def test_a_report_has_its_figures_and_the_numbers_of_the_queries(fitted, uncut, tmp_path, spec):
    fit = fitted(spec)
    fit = type(fit)(fit.model, thinned(fit.values, 200), fit.record)  # for speed
    page = read(pf.write_report(fit, tmp_path / "a.html", survival=0.99))
    titles = {image["alt"].partition(".")[0] for image in page.images}
    assert SPECIAL_FIGURES.get(spec, set()) <= titles
    assert "Not drawn" not in page.text
    assert "nan" not in page.text.split()
    assert len(page.table("row")) == len(fit.table)
    if isinstance(fit, pf.ExtremesFit):
        rows = page.table("upper")
        expected = fit.return_level([figure(row["probability"]) for row in rows])["upper"].values
        assert [figure(row["upper"]) for row in rows] == pytest.approx(expected, rel=0.005)
        return
    assert "Survival" in titles and ("P-S-N curves" in titles) == (fit.spec.curve != "constant")
    row = page.table("allowable 99/95")[-1]
    at = {"condition": row["condition"]} if "condition" in row else None
    assert_rounded_down(row["allowable 99/95"], fit.life(figure(row[fit.tests.load.label]), 0.99, at=at))
