"""Synthetic tables that could pass for other ones, beside look-alikes that must be read as they are."""

import pandas as pd
import pytest

from probfat.cli.spelling import with_flags
from probfat.tables import read_table, read_tests
from tests.tables.refusals import refusal

LOADS = [400, 400, 360, 360, 320, 320, 280, 280]
LIVES = [52100, 61800, 139000, 171500, 402000, 655000, 1518000, 5000000]
NAMES = [f"A{i}" for i in range(1, 9)]
MEAN = "340,999925"


def table(foot="", before=(), **after):
    """Eight tests, of which the last ran out, with further columns on either side."""
    columns = dict(before) | {"Sa": LOADS, "Cycles": LIVES, "Runout": [""] * 7 + ["x"]} | after
    return pd.DataFrame({name: cells for name, cells in columns.items() if cells}).to_csv(index=False) + foot


def named(foot="", **after):
    return table(foot, {"ID": NAMES}, **after)


def counts(tests):
    return len(tests), tests.frame.runout.sum()


COUNTED = {400: [(61000, 1), (94000, 2), (132000, 1)], 340: [(240000, 1), (415000, 2), (2e6, 3)]}
COUNTED[300] = [(880000, 1), (2e6, 9)]


@pytest.mark.parametrize(
    "header", ["Quantity", "Qty", "count", "No. of specimens", "Anzahl", "Nombre d'éprouvettes", "Cantidad", "本数"]
)
def test_counts_are_expanded(read, header):
    rows = [(load, life, life == 2e6, count) for load, tests in COUNTED.items() for life, count in tests]
    frame = pd.DataFrame(rows, columns=["Sa", "Cycles", "Runout", header])
    tests = read(frame.to_csv(index=False))
    assert counts(tests) == (20, 12)
    assert list(tests.frame.cycles) == [life for _, life, _, count in rows for _ in range(count)]
    assert read_tests(tests, where={"load": 300}).frame.runout.sum() == 9
    assert len(read_tests(frame, column={"count": ""})) == len(read_table(frame)) == 8


@pytest.mark.parametrize(
    ("header", "cells", "total"),
    [("Aantal", [1] * 7 + [5], 12), ("n", [1, 2, 1, 1, 2, 1, 1, 2], 11), ("No.", [1] * 7 + [5], 12)],
)
def test_what_behaves_like_a_count_is_refused(read, header, cells, total):
    with refusal(r"looks like a number of specimens.*count="):
        read(table(**{header: cells}))
    assert len(read(table(**{header: cells}), column={"count": header})) == total


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Qty": [2] * 8}, "equals the number of rows in each group"),
        ({"Count": [3, 7, 12, 15, 21, 22, 30, 41]}, "runs 3, 7, 12"),
        ({"Qty": [1] * 7 + [2.5]}, "'2.5' is not a number of specimens"),
        ({"Runout": [0] * 7 + [3]}, "column headed Quantity"),
    ],
)
def test_doubtful_counts(read, columns, message):
    with refusal(message):
        read(table(**columns))


def test_count_is_the_life_where_there_is_no_other(read):
    text = table().replace("Cycles", "count")
    assert list(read(text).frame.cycles) == list(read(text, column={"count": "count"}).frame.cycles) == LIVES


@pytest.mark.parametrize("cells", [[101, 102, 201, 202, 301, 302, 401, 402], [8, 3, 5, 1, 2, 7, 6, 4]])
def test_numbers_of_specimens_are_not_lives(read, cells):
    assert list(read(table(before={"N.": cells}).replace("Cycles", "Kesto")).frame.cycles) == LIVES
    with refusal("counts specimens and is not a life"):
        read(table(before={"N.": [*range(1, 9)]}, Cycles=[52.1, 61.8] * 4).replace("Cycles", "Kesto"))


def test_short_lives_are_lives(read):
    assert list(read("Strain amplitude (%),N\n3,12\n2.5,25\n2,48\n1.5,107\n").frame.cycles) == [12, 25, 48, 107]


@pytest.mark.parametrize("label", ["Mean", "Gemiddelde", "Среднее", "μ", ""])
def test_a_mean_is_left_out_whatever_it_is_called(read, label):
    tests = read(named(f"{label},{MEAN},\n"))
    assert list(tests.frame.cycles) == LIVES and tests.notes[0].kind == "summary rows"


def test_a_mean_under_each_level(read):
    text = "ID,Sa,N\nA1,400,52100\nA2,400,61800\nA3,400,47300\nSnitt,400,53733\nA4,300,402000\nA5,300,655000\n"
    assert list(read(text + "Snitt,300,528500\n").frame.specimen) == NAMES[:5]


@pytest.mark.parametrize(
    "text",
    [
        named("Vermoeiingsgrens,270,5000000,\n"),
        named("R90C90,250,100000,\n"),
        named("P50,340,286750,\n"),
        table("Design value,250,2000000,\n", {"Condition": ["AB"] * 4 + ["M"] * 4}),
        table("270,5000000,,Fatigue limit\n", Comment=[""] * 8),
        table("270,5000000,,Väsymisraja\n", Comment=[""] * 8),
    ],
    ids=lambda text: text.splitlines()[-1],
)
def test_a_last_row_that_may_be_a_result_is_refused(read, text):
    with refusal(r"row 10.*--keep-row 10"):
        read(text)
    assert len(read(text, keep_row=[10])) == 9


def test_a_mean_above_the_rows_and_a_limit_under_one(read):
    with refusal(r"row 2.*rows below"):
        read(named().replace("\nA1", f"\nGemiddelde,{MEAN},\nA1"))
    with refusal(r"row 11.*under a summary"):
        read(table(f"{MEAN},\n270,5000000,\n"))


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Valid (1=yes)", 1, 0),
        ("Gültiger Versuch", "ja", "nein"),
        ("Retenu", "oui", "non"),
        ("是否有效", "是", "否"),
        ("Skip", "", "x"),
        ("Comment", "", "Invalid test (overload)"),
        ("Bemerkung", "", "ungültig, Bruch im Gewinde"),
        ("Remarque", "", "essai non valide"),
        ("備考", "", "無効(つかみ部破断)"),
    ],
)
def test_invalid_tests_are_left_out(read, header, good, bad):
    tests = read(named(**{header: [good, good, bad, *[good] * 5]}))
    assert "A3" not in list(tests.frame.specimen) and len(tests) == 7 and "4 (A3)" in tests.warnings[0]


@pytest.mark.parametrize(
    ("header", "good", "bad", "role"),
    [("OK?", "yes", "no", "valid"), ("Valid per E466", "yes", "no", "valid"), ("Outlier", "", "x", "exclude")],
)
def test_a_column_that_may_mark_invalid_tests_is_refused(read, header, good, bad, role):
    text = named(**{header: [bad, *[good] * 7]})
    with refusal(f"may mark tests to leave out.*{role}="):
        read(text)
    assert (len(read(text, column={role: header})), len(read(text, column={"valid": ""}))) == (7, 8)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Geldig": ["nee", *["ja"] * 7]}, "row 2, column 'Geldig'"),
        ({"Info": ["overload at start", *[""] * 7]}, "row 2, column 'Info'"),
        ({"Comment": [*[""] * 7, "5 specimens ran out here"]}, "row 9, column 'Comment'"),
        ({"Runout": [], "Tulos": ["M"] * 7 + ["E"]}, "'E' is a runout"),
        ({"Kerroin": [0, 0.5] * 4}, "look like stress ratios"),
    ],
)
def test_doubts_are_pointed_out(read, columns, message):
    tests = read(named(**columns))
    assert counts(tests) == (8, 1) and message in tests.warnings[0]


def test_ratios_written_with_their_symbol(read):
    cells = ["R=0.1", "R = -1"] * 4
    assert list(read(table(R=cells)).frame.stress_ratio) == [0.1, -1] * 4
    with refusal("--column stress_ratio=Suhde"):
        read(table(Suhde=cells))


@pytest.mark.parametrize("header", ["d", "Ø (mm)", "Durchmesser", "直径 (mm)", "A (mm²)", "Halkaisija (mm)"])
def test_forces_on_sizes_that_differ(read, header):
    with refusal("equal forces may not be equal stresses"):
        read(table(**{header: [4, 5] * 4}).replace("Sa", "F (kN)"))


@pytest.mark.parametrize(
    "columns", [{"d (mm)": [4.99, 5.01] * 4}, {"Displacement (mm)": [0.4, 0.4, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1]}]
)
def test_forces_on_one_size(read, columns):
    tests = read(table(**columns).replace("Sa", "F (kN)"))
    assert (list(tests.frame.load), tests.warnings) == (LOADS, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(Runout=[], Esito=["R"] * 8), "--status R=failure"),
        (table(Runout=[], Rottura=["R"] * 7 + ["N"]), "--status R=failure"),
        (table(Cycles=[52100] + [5e6] * 7, Runout=[1] + [0] * 7), "look inverted"),
        (table(Cycles=[*LIVES[:7], ">107"]), "lost its superscript"),
        (table(Cycles=[4.71, 4.79, 5.14, 5.23, 5.6, 5.82, 6.18, 6.7]), "log10_cycles=Cycles"),
        (table(Sa=[""] * 8), "the load column, 'Sa', is empty"),
        (table().replace("Sa", "Jännitys"), "no column recognised as the load"),
        ("stress_amplitude_mpa,failed\n260,0\n280,1\n260,0\n", "no column of lives.*--runout-at"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals(read, text, message):
    with refusal(message):
        read(text)


def test_tests_stopped_early_are_not_inverted_flags(read):
    assert counts(read(table(Runout=[1, 0, 1, 0, 0, 0, 0, 0]))) == (8, 2)


@pytest.mark.parametrize("life", ["5000000 DL", "5000000 (Durchläufer)", "Durchläufer", "未破断"])
def test_a_runout_in_the_life_column(read, life):
    tests = read(table(Cycles=[*LIVES[:7], life], Runout=[]), runout_at=None if life[0] == "5" else 5e6)
    assert (list(tests.frame.cycles), counts(tests)) == (LIVES, (8, 1))


@pytest.mark.parametrize("name", ["A8-2", "A8b", "A8 bis", "A8/R", "A8 (2nd)", "A8 rerun"])
def test_a_retest_under_a_new_name(read, name):
    tests = read(named(f"{name},420,31400,\n"))
    assert len(tests) == 9 and f"{name} (row 10) after A8" in tests.warnings[0]


def test_lives_at_one_load(read):
    tests = read(named(Sa=[]))
    assert (set(tests.frame.load), list(tests.frame.cycles)) == ({1}, LIVES)
    assert "states no load" in tests.warnings[0]
    assert read(named(Sa=[""] * 8), column={"load": ""}).frame.equals(tests.frame)


@pytest.mark.parametrize(
    "columns",
    [
        {"Count": list(range(1, 9))},
        {"Machine": [1, 2, 1, 1, 2, 1, 1, 3]},
        {"Replicate": [1, 2] * 4},
        {"Pore count": [3, 2, 5, 1, 1, 7, 1, 2]},
        {"HIP": ["yes", "no"] * 4},
        {"Void": ["yes", "no"] * 4},
        {"Use": ["train", "test"] * 4},
        {"Porosity": [0.1, 0.2] * 4},
        {"Origin": ["surface"] * 7 + ["void"]},
        {"Diameter (mm)": [4, 5] * 4},
        {"N25": [life - 900 for life in LIVES]},
        {"Predicted life (model 2)": [life + 900 for life in LIVES]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_columns_that_only_look_alike(read, columns):
    tests = read(table(**columns))
    assert (list(tests.frame.cycles), tests.warnings, tests.ignored) == (LIVES, (), tuple(columns))


@pytest.mark.parametrize(
    "text",
    [
        named("B1,330,351200,\n"),
        table("330,350000,,surface pore\n", Comment=[""] * 8),
        table("polished,330,351200,\n", {"Condition": ["as built"] * 8}),
        named("A9,330,351200,,Max\n", Operator=["Ann"] * 8),
    ],
    ids=lambda text: text.splitlines()[-1],
)
def test_last_rows_that_only_look_like_summaries(read, text):
    tests = read(text)
    assert len(tests) == 9 and all(warning.kind == "unread" for warning in tests.warnings)


@pytest.mark.parametrize("foot", [f"Mean,{MEAN},", "Väsymisraja,270,5000000,"])
def test_a_summary_may_still_be_left_out_by_name(read, foot):
    label = foot.split(",")[0]
    for where in ({"specimen!": label}, {"ID!": label}, {"ID": NAMES}):
        tests = read(named(foot + "\n"), where=where)
        assert (list(tests.frame.cycles), tests.warnings) == (LIVES, ())


@pytest.mark.parametrize(
    ("title", "ratio"),
    [
        ("Axial tests at R = 0.1", 0.1),
        ("Stress ratio: -1", -1),
        ("Spannungsverhältnis,−1", -1),
        ("Notch R = 0.5 mm", None),
        ("R = 25", None),
        ("Fit with R = 0.98", None),
    ],
)
def test_a_stress_ratio_in_a_title_is_read(read, title, ratio):
    assert set(read(f"{title}\n{table()}").frame.get("stress_ratio", [None])) == {ratio}
    assert set(read(f"{title}\n{table(R=[0.3] * 8)}", column={"stress_ratio": "R"}).frame.stress_ratio) == {0.3}
    assert "stress_ratio" not in read(f"{title}\n{table()}", column={"stress_ratio": ""}).frame


@pytest.mark.parametrize(
    ("header", "option"),
    [("Print job", "build="), ("Heat", "build="), ("Heat treat", "condition="), ("Test temp. (°C)", "--covariate")],
)
def test_an_ignored_column_gets_the_option_that_suits_it(read, header, option):
    tests = read(table(before={"Test piece": NAMES}, **{header: [20, 150] * 4}))
    assert tests.columns["specimen"] == "Test piece" and any(option in with_flags(note) for note in tests.notes)
