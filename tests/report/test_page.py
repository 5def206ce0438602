"""The HTML report, read as a browser reads it."""

import base64
import hashlib
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

import probfat as pf
from probfat._text import supported
from probfat.api.conditions import NOT_COVERED
from probfat.fitting.prepare import prepare
from probfat.model.parameters import thinned
from probfat.notices import Notice
from tests.conftest import ROOT
from tests.known_curves import as_fit, fit_of, known, table
from tests.report.pages import Page, assert_rounded_down, figure, read
from tests.report.programs import in_browser, printed_text

BUILDS = ROOT / "data/alsi10mg_builds.csv"
SCRIPT = "<script>document.title='ran'</script>"
HOSTILE = {
    "condition": {"machined": SCRIPT, "as_built": r"$x$ $\frac$"},
    "build": {"242": "=1+1"},
    "specimen": {"M-FN3-242": '"><img src=x onerror=alert(1)>', "M-FN5-242": "{{ 6 * 7 }} &amp;"},
}


@pytest.fixture(scope="module")
def first(run, uncut, tmp_path_factory):
    """The README's first command: its output, its page and its fit."""
    folder = tmp_path_factory.mktemp("first")
    result = run("fit", BUILDS, "--report", folder / "report.html", "-o", folder / "fit.nc")
    assert result.exit_code == 0
    return result, read(folder / "report.html"), pf.read_fit(folder / "fit.nc")


@pytest.fixture(scope="module")
def hostile(relabelled, uncut, tmp_path_factory):
    fit = relabelled("alsi10mg_builds", HOSTILE, file="a&lt;b $x$.csv", title=f"</title></pre>{SCRIPT}")
    return pf.write_report(fit, tmp_path_factory.mktemp("hostile") / "report.html")


@pytest.mark.end_to_end
def test_the_first_report_has_the_numbers_of_the_queries_and_of_the_terminal(first):
    printed, page, fit = first
    beside = zip(page.table("allowable 99/95"), page.table("estimate 99%"), strict=True)
    rows = [allowables | estimates for allowables, estimates in beside]
    assert {row["condition"] for row in rows} == {"machined", "as_built"}
    for row in rows:
        lives = fit.life(figure(row["stress range (MPa)"]), [0.9, 0.99], at={"condition": row["condition"]})
        for level in (90, 99):
            result = lives.sel(survival=level / 100)
            assert_rounded_down(row[f"allowable {level}/95"], result)
            assert figure(row[f"estimate {level}%"]) == pytest.approx(result["estimate"].item(), rel=0.005)
            *marks, allowable = row[f"allowable {level}/95"].split()
            assert allowable in printed.stdout.split()
            assert ("extrapolated" in marks) == result["extrapolated"].item()
    medians = {row["parameter"]: figure(row["median"]) for row in page.table("95% interval")}
    assert medians == pytest.approx(fit.summary()["median"].to_dict(), rel=0.005)


def test_the_allowables_and_their_curves_come_first_and_the_sampler_far_down(first):
    page = first[1]
    order = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    usual = [name for name in order if name not in ("warnings", "assumed")]
    assert usual == ["results", "limits", "calculator", "doubts", "figures", "checks", "model", "data", "reproduction"]
    opening = page.source.partition('id="results"')[2].partition("</section>")[0]
    assert opening.count('alt="P-S-N curves') == 2 and "R-hat" not in page.source.partition('id="model"')[0]
    assert re.search(r"today\s*[\d,]+ cycles", page.text) and re.search(r"today\s*[\d.]+ MPa", page.text)
    assert "predictive" not in page.text and "twice as wide the allowable" not in page.text


def test_each_notice_stands_in_words_where_its_level_belongs(builds, tmp_path):
    levels = {"warning": "warnings", "note": "assumed", "detail": "data"}
    notices = tuple(Notice(f"A {level} of `runout_at=1e7`.", "made up", level) for level in levels)
    fit = fit_of(builds.model, thinned(builds.values, 200), replace(builds.record, notices=notices))
    source = read(pf.write_report(fit, tmp_path / "a.html")).source
    for level, section in levels.items():
        inside = source.partition(f'id="{section}"')[2].partition("</section>")[0]
        assert f"A {level} of “runout at: 10,000,000”." in inside
    assert 'href="#warnings"' in source.partition("<table")[0]


def test_paper_and_a_page_without_scripts_hold_the_limits_and_every_level(tmp_path):
    fit, shares = known("basquin", frame=table("basquin", kind="range"), draws=200), [0.5, 0.9, 0.95, 0.99, 0.999]
    path = pf.write_report(fit, tmp_path / "a.html", survival=shares, load=[100, 500])
    without_scripts = Page(re.sub(r'<section id="calculator".*?</section>', "", path.read_text("utf-8"), flags=re.S))
    lives = fit.life([100, 500], shares)
    allowables = list(map(supported, lives["allowable"].values.flat, lives["allowable_mcse"].values.flat))
    for text in (without_scripts.text, printed_text(path)):
        assert [words for words in [NOT_COVERED, "twice the amplitude", *allowables] if words not in text] == []
    out_of_sight = """return [...page.querySelectorAll("#results td")]
        .filter(cell => cell.getBoundingClientRect().right > 360).length"""
    assert in_browser(path, out_of_sight) == 0


def test_a_fit_that_assumes_something_says_so_and_is_checked_as_it_was_tested(tmp_path):
    fit = as_fit(prepare(ROOT / "data/synthetic_origins.csv", modes="origin", curve="basquin", effects=[]), 100)
    plain = read(pf.write_report(fit, tmp_path / "a.html", survival=0.9))
    page = read(pf.write_report(fit.assuming(without="pore"), tmp_path / "b.html", survival=0.9))
    assert "cannot fail by pore" in page.text.partition("Life in cycles")[0]
    row = page.table("allowable 90/95")[-1]
    assert_rounded_down(row["allowable 90/95"], fit.life(figure(row[fit.tests.load.label]), without="pore"))
    assert page.table("pooled bound") == plain.table("pooled bound")


def test_the_page_needs_nothing_beside_it(first):
    page = first[1]
    links = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    anchors = {f"#{attributes['id']}" for _, attributes in page.tags if "id" in attributes}
    assert all(link in anchors or link.startswith("data:image/") for link in links)
    assert not re.search(r"url\(|@import|<script src|https?:", page.source)
    assert str(ROOT) not in page.source
    assert len(page.images) > 10
    for image in page.images:
        drawing = ElementTree.fromstring(base64.b64decode(image["src"].partition(",")[2]))
        assert all(
            value.startswith("#") for node in drawing.iter() for key, value in node.items() if key.endswith("href")
        )


def test_the_page_holds_the_data_and_what_fits_them_again(first, tmp_path):
    _, page, fit = first
    tests = pd.read_csv(BUILDS)
    assert [(row["specimen"], figure(row["cycles"]), row["runout"] == "yes") for row in page.table("runout")] == list(
        zip(tests.specimen, tests.cycles, tests.runout, strict=True)
    )
    assert hashlib.sha256(BUILDS.read_bytes()).hexdigest() in page.text
    shutil.copy(BUILDS, tmp_path)
    (tmp_path / "spec.toml").write_text("".join(Page(page.source.partition('<pre id="spec">')[2]).pieces))
    pd.testing.assert_frame_equal(pf.fit(tmp_path / "spec.toml").summary(), fit.summary())


def test_a_fit_that_does_not_converge_writes_no_report(run, tmp_path):
    assert run("fit", BUILDS, "--draws", 10, "--retries", 0, "--report", tmp_path / "a.html").exit_code == 3
    assert not list(tmp_path.iterdir())


def test_an_unconverged_fit_is_reported_only_when_asked_and_then_says_so(unconverged, tmp_path):
    with pytest.raises(pf.ConvergenceError):
        pf.write_report(unconverged, tmp_path / "a.html")
    assert not list(tmp_path.iterdir())
    page = read(pf.write_report(unconverged, tmp_path / "a.html", allow_unconverged=True))
    assert page.text.index("Do not sign any number") < page.text.index("Life in cycles")
    # A printed page can be parted from the first.
    assert "NOT CONVERGED" in page.source.partition("</style>")[0]


def test_what_was_asked_for_leads(run, fit_path, builds, tmp_path):
    at = {"condition": "as_built", "build": "243"}
    asked = ["--load", 200, "--cycles", 1e6, "--survival", 0.95, "--confidence", 0.9]
    asked += [f"--at={key}={value}" for key, value in at.items()]
    assert (
        run("report", fit_path("alsi10mg_builds"), "-o", tmp_path / "a.html", "--no-sensitivity", *asked).exit_code == 0
    )
    page = read(tmp_path / "a.html")
    (life,), (strength,) = (page.table("allowable 95/90", which) for which in (0, 1))
    assert_rounded_down(life["allowable 95/90"], builds.life(200, 0.95, 0.9, at=at))
    assert_rounded_down(strength["allowable 95/90"], builds.strength(1e6, 0.95, 0.9, at=at))
    assert life["allowable 95/90"].startswith("extrapolated")
    assert page.text.index("For build 243") < page.text.index("For a future build")
    assert "Sensitivity to the priors was not measured" in page.text


def test_labels_stay_text(hostile, first):
    page = read(hostile)
    assert {tag for tag, _ in page.tags} <= {tag for tag, _ in first[1].tags}
    assert all(set(image) == {"alt", "src"} and image["src"].startswith("data:") for image in page.images)
    for column, labels in HOSTILE.items():
        assert set(labels.values()) <= {row[column] for row in page.table("runout")}
    assert page.text.startswith(f"</title></pre>{SCRIPT}")
    assert "a&lt;b $x$.csv" in page.text


@pytest.mark.parametrize(
    ("name", "arguments", "remedy"),
    [("a.pdf", [], ".html"), ("a.html", ["--load", -1], "above zero"), ("a.html", ["--at", "build=9"], "242")],
)
def test_a_bad_request_leaves_the_old_report(run, fit_path, tmp_path, name, arguments, remedy):
    (path := tmp_path / name).write_text("old")
    result = run("report", fit_path("alsi10mg_builds"), "-o", path, "--overwrite", *arguments)
    assert (result.exit_code, path.read_text()) == (2, "old")
    assert remedy in result.stderr


def test_a_bad_name_costs_no_fit(run, tmp_path):
    result = run("fit", BUILDS, "--report", tmp_path / "a.pdf", "-o", tmp_path / "a.nc")
    assert result.exit_code == 2
    assert not list(tmp_path.iterdir())


def test_a_browser_shows_every_figure_and_runs_no_label(hostile):
    seen = in_browser(
        hostile,
        """const first = ask(0, 0.9, 0.95, "load", "180");
        return {
            answers: [first.headline.startsWith("Allowable life"), first.meaning.includes("<script>")],
            conditions: [...byId("ask-condition").options].map(option => option.text),
            ran: page.title == "ran" || page.scripts.length != 2,
            drawn: [...page.images].map(image => image.naturalWidth > 0),
            spills: page.documentElement.scrollWidth > page.documentElement.clientWidth,
        }""",
    )
    assert seen.pop("conditions") == list(HOSTILE["condition"].values())
    assert seen == {"answers": [True, True], "ran": False, "drawn": [True] * len(read(hostile).images), "spills": False}
