"""Real tables, against the results listed for them and against a plain pandas reading."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from probfat.errors import ProbfatWarning
from probfat.tables import Load, read_table, read_tests
from tests.tables.refusals import refusal

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def lab(shared_data):
    return lambda name, **options: read_tests(shared_data / "lab-files" / name, **options)


def counts(tests):
    return len(tests), tests.frame.runout.sum()


@pytest.mark.parametrize(
    "name", ["clean.csv", "european.csv", "paper-table.txt", "units-row-utf16.txt", "workbook.xlsx"]
)
def test_the_ti64_table_in_each_form(lab, name):
    tests, raw = lab(name), pd.read_csv(DATA / "ti64.csv")
    assert tests.load == Load("stress", "max", "MPa")
    if name == "workbook.xlsx":  # whose sheet of notes states the ratio
        assert set(tests.frame.pop("stress_ratio")) == {0.1}
    assert tests.frame.to_dict("list") == {
        "load": list(raw.stress_max_mpa),
        "cycles": list(raw.reversals / 2),
        "runout": list(raw.runout),
        "specimen": list(raw.specimen),
        "condition": list(raw.condition),
    }
    assert tests.warnings == ()


def test_kilocycles_and_words(lab, shared_data):
    raw = pd.read_csv(shared_data / "reference" / "laminate_panel.csv")
    assert lab("kilocycles-and-words.csv").frame.to_numpy().tolist() == raw.to_numpy().tolist()


def test_status_in_comment_equals_the_same_tests_cut_at_their_limit(lab):
    with refusal(r"8 lives .* 10,000,000.*--runout-at 10000000.*--all-failed"):
        lab("no-runout-column.csv")
    assert counts(lab("status-in-comment.csv")) == (30, 8)
    assert lab("no-runout-column.csv", runout_at=1e7).frame.equals(lab("status-in-comment.csv").frame)
    assert counts(lab("no-runout-column.csv", all_failed=True)) == (30, 0)


def test_censor_column(lab):
    with refusal("--column failed=Censor"):
        lab("censor-column.csv")
    right = lab("censor-column.csv", column={"failed": "Censor"})
    assert (counts(right), right.warnings) == ((75, 10), ())
    with refusal("look inverted"):
        lab("censor-column.csv", column={"runout": "Censor"})


def test_retested_runouts(lab):
    with pytest.warns(ProbfatWarning, match="8 rows: 4 .*, 8 .*, 9 .*, 18 .*, 21 .*, 32 .*, 35 .*, 41 "):
        tests = lab("retested-runouts.csv")
    shipped = read_tests(DATA / "alsi10mg_builds.csv").frame[tests.frame.columns]
    corrected = shipped["specimen"].isin(["M-FN6-242", "AB-FN1-245"])  # the lab's file has these ten times too long
    assert tests.frame.equals(shipped.assign(cycles=shipped["cycles"].where(~corrected, 10 * shipped["cycles"])))


def test_labels(lab):
    tests = lab("location-labels.csv")
    assert (set(tests.labels("build")), set(tests.labels("location"))) == (
        {"01", "02"},
        {"1.1", "1.10", "NA"},
    )
    assert tests.warnings == ()
    with pytest.warns(ProbfatWarning, match="turned labels .* into dates"):
        assert len(set(lab("locations-became-dates.xlsx").labels("location"))) == 2


def columns(path):
    return set(path.read_text(errors="replace").partition("\n")[0].split(","))


def test_reference_tables(shared_data):
    # The others are histories or profiles, or need options.
    paths = [path for path in (shared_data / "reference").glob("*.csv") if {"cycles", "runout"} <= columns(path)]
    paths = [path for path in paths if not path.stem.startswith("optidat")]
    assert len(paths) >= 12
    for path in paths:
        tests, raw = read_tests(path), pd.read_csv(path)
        repeats = path.stem == "weld_cruciform_campaigns"  # some tests recur within a paper
        assert ["entered twice" in warning for warning in tests.warnings] == [True] * repeats
        for role in ("cycles", "runout"):
            assert list(tests.frame[role]) == list(raw[role])
        if "stress_ratio" in raw:  # ratios within 0.05 count as one
            assert list(tests.frame["stress_ratio"]) == pytest.approx(list(raw["stress_ratio"]), abs=0.05)
        assert list(tests.frame.load) == list(raw[tests.columns["load"]])
        assert read_tests(raw).frame.equals(tests.frame)


@pytest.mark.parametrize(
    ("name", "choices", "ratio"),
    [
        ("in718", ["strain_amplitude", "stress_amplitude_mpa"], -1),
        ("ti64", ["strain_max", "stress_max_mpa"], 0.1),
    ],
)
def test_stress_and_strain_need_a_choice_and_give_one_ratio(name, choices, ratio):
    with refusal(" or ".join(f"--column load={choice}" for choice in choices) + r"\.$"):
        read_tests(DATA / f"{name}.csv")
    for choice in choices:
        tests = read_tests(DATA / f"{name}.csv", column={"load": choice})
        assert set(tests.frame.stress_ratio) == {ratio}
        assert ("stress_amplitude" in tests.frame) == choice.startswith("strain")
    assert "count as one ratio" in tests.notes[0]


@pytest.mark.parametrize("key", ["load", "strain_amplitude"])
def test_amplitudes_from_maximum_and_minimum(key):
    tests, raw = (
        read_tests(DATA / "ti64.csv", column={key: "strain_amplitude"}),
        pd.read_csv(DATA / "ti64.csv"),
    )
    assert tests.load == Load("strain", "amplitude", None)
    np.testing.assert_allclose(tests.frame.load, (raw.strain_max - raw.strain_min) / 2)
    np.testing.assert_allclose(tests.frame.stress_amplitude, (raw.stress_max_mpa - raw.stress_min_mpa) / 2)
    assert set(tests.frame.stress_ratio) == {0.1}


def test_tables_with_no_life():
    valleys = read_table(DATA / "hastelloy_x_valleys.csv", roles=["valley_depth"])
    assert (len(valleys), valleys.units, valleys.frame.valley_depth[1]) == (
        9,
        {"valley_depth": "um"},
        23.46667,
    )
    surfaces = read_table(DATA / "in718_surfaces.csv", roles=["condition"])
    assert not surfaces.has("hybrid")
    values, unit = surfaces.numbers("hybrid_xct_um")
    assert (values[0], unit) == (13.07, "um")
    with refusal("hybrid=hybrid_optical_um or --column hybrid=hybrid_xct_um"):
        read_table(DATA / "in718_surfaces.csv", roles=["hybrid"])
    assert read_table(DATA / "in718_surfaces.csv", column={"hybrid": "hybrid_xct_um"}).frame.hybrid[0] == 13.07


CLEAN_LIVES = [41_200, 55_800, 63_100, 118_000, 152_000, 201_000, 498_000, 730_000, 1_120_000, 3_410_000, 1e7, 1e7]


@pytest.mark.parametrize(
    "name",
    """format-thousands.xlsx kilo-header-plain-ro.csv kilo-header-M-cells.csv kind-0.csv format-k.xlsx x-o.csv
    two-life-columns.xlsx rotating-revs.csv mega-7.csv kilo-2.csv mixed-M-k.csv notes-in-cells.csv in-progress.csv
    footnote-superscript.xlsx lost-superscript.txt merged-header.xlsx dual-units.csv transposed.xlsx a-ratio.csv
    """.split(),  # noqa: SIM905
)
def test_sheets_that_are_clean(lab, name):
    tests = lab(f"sheets/{name}")
    assert list(tests.frame.cycles) == pytest.approx(CLEAN_LIVES, abs=200)
    assert list(tests.frame.runout) == [False] * 10 + [True] * 2
    assert list(tests.frame.load / tests.frame.load[0] * 400) == pytest.approx(np.repeat([400, 350, 300, 260], 3))
    assert len(tests.warnings) == (name == "in-progress.csv")


@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("sheets/german-import2.xlsx", (12, 2), "doubtful lives"),
        ("sheets/remark-0.csv", (12, 2), "unread"),
        ("sheets/retest-hochgesetzt.csv", (12, 2), "retests"),
        ("sheets/cell-comment.xlsx", (11, 2), "invalid rows"),
        ("sheets/comment-rows.csv", (11, 2), "invalid rows"),
        ("sheets/second-sheet-continued.xlsx", (12, 2), "table not read"),
        ("sheets/prefixed-xml.xlsx", (9, 2), "hidden rows"),
        ("sheets/format-runout.xlsx", (9, 2), None),
        ("sheets/mark-asterisk.csv", (12, 2), None),
        ("sheets/mark-ascii-arrow.csv", (12, 2), None),
        ("commented-header.txt", (10, 1), None),
        ("target-life-in-units-row.xlsx", (10, 4), None),
        ("scratch-beside-header.xlsx", (10, 2), None),
        ("unsafe/origins.csv", (48, 0), None),
    ],
)
def test_sheets_and_their_warnings(lab, name, expected, said):
    tests = lab(name)
    assert counts(tests) == expected
    assert [warning.kind for warning in tests.warnings] == ([said] if said else [])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("sheets/keyvalue-2Nf.csv", "reversals=Life"),
        ("sheets/title-x1000.csv", "kilocycles=Cycles"),
        ("sheets/pasted-twice-noid.csv", "entered twice"),
        ("sheets/red-invalid.xlsx", "--where Specimen!=A4"),
        ("sheets/footnote-invalid.csv", "--where Specimen!=A4"),
        ("unsafe/pp.csv", "stress_range="),
        ("unsafe/half.csv", "reversals=cycles"),
        ("unsafe/rival.csv", "Actual cycles"),
        ("unsafe/twice.csv", "entered twice"),
        ("sheets/nominal-actual.csv", "either could be the load"),
        ("sheets/side-by-side-short.xlsx", "a second table"),
        ("sheets/formula-zero.xlsx", "no saved value"),
        ("sheets/hours.csv", "is a time.*times the frequency in Hz.$"),
        ("step-tests-two-ids.csv", "step tests.*specimen=Sample"),
    ],
)
def test_sheets_that_are_refused(lab, name, cause):
    with refusal(cause):
        lab(name)


def test_grip_failures_as_runouts_draw_no_warning(lab):
    tests = lab("unsafe/origins-grip.csv", status={"grip failure": "runout"})
    assert (counts(tests), tests.warnings) == ((48, 2), ())


def test_swapped_flags_of_a_real_table_are_refused(shared_data):
    frame = pd.read_csv(shared_data / "reference/superalloy.csv")
    assert read_tests(frame).warnings == ()
    with refusal("look inverted"):
        read_tests(frame.assign(runout=~frame.runout))
