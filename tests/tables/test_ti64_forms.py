"""The Ti64 table, typed in the ways that labs type theirs. Each gives the same tests, or a refusal with its cause."""

import csv
import io
import math
import statistics
from pathlib import Path

import pandas as pd
import pytest

from probfat.tables import Load, read_tests
from tests.tables.refusals import refusal
from tests.workbooks import FORMATS, write_workbook

RAW = pd.read_csv(Path(__file__).parents[2] / "data" / "ti64.csv")
NAMES, LOADS, RUNOUTS = list(RAW.specimen), list(RAW.stress_max_mpa), list(RAW.runout)
LIVES = [int(reversals) // 2 for reversals in RAW.reversals]
CLEAN = {"load": LOADS, "cycles": LIVES, "runout": RUNOUTS}


def marks(failure="no", runout="yes"):
    return [runout if flag else failure for flag in RUNOUTS]


def grid(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def usual(**more):
    return grid({"Specimen": NAMES, "Stress max (MPa)": LOADS, "Cycles": LIVES, "Runout": marks()} | more)


def text(rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue()


def values(tests):
    return tests.frame[list(CLEAN)].to_dict("list")


@pytest.mark.parametrize("kind", FORMATS)
def test_each_kind_of_workbook(tmp_path, kind):
    tests = read_tests(write_workbook(tmp_path / f"lab.{kind}", usual()))
    assert (values(tests), list(tests.frame.specimen), tests.warnings) == (CLEAN, NAMES, ())


@pytest.mark.parametrize(
    ("headers", "words", "encoding"),
    [
        ("Probe|Oberspannung (MPa)|Schwingspielzahl|Ergebnis", "Bruch|Durchläufer", "cp1252"),
        ("Éprouvette|Contrainte max (MPa)|Nombre de cycles|Résultat", "rompue|non rompue", "cp1252"),
        ("Provino|Sforzo massimo (MPa)|Numero di cicli|Esito", "rotto|non rotto", "cp1252"),
        ("Probeta|Tensión máxima (MPa)|Ciclos hasta la rotura|Resultado", "rotura|sin rotura", "cp1252"),
        ("试样编号|最大应力 (MPa)|循环次数|结果", "断裂|未断裂", "gbk"),
        ("試験片|最大応力 (MPa)|繰返し数|結果", "破断|未破断", "shift_jis"),
    ],
)
def test_languages(write, headers, words, encoding):
    rows = grid(dict(zip(headers.split("|"), [NAMES, LOADS, LIVES, marks(*words.split("|"))], strict=True)))
    for one in (encoding, "utf-8"):
        tests = read_tests(write(text(rows), encoding=one))
        assert (values(tests), list(tests.frame.specimen), tests.warnings) == (CLEAN, NAMES, ())
        assert tests.load == Load("stress", "max", "MPa")


@pytest.mark.parametrize(("header", "log"), [("log10(N)", math.log10), ("lg Nf", math.log10), ("ln N", math.log)])
def test_lives_as_logarithms(read, header, log):
    rows = grid({"Smax": LOADS, header: [f"{log(life):.7f}" for life in LIVES], "Runout": marks()})
    assert values(read(text(rows))) == CLEAN


@pytest.mark.parametrize(
    "labels",
    [
        ("Mean value", "Standard deviation (SD)", "Fatigue limit"),
        ("Moyenne", "Écart type", "Limite d'endurance"),
        ("Mittelwert", "Standardabweichung", "Dauerfestigkeit"),
        ("Keskiarvo", "Keskihajonta", "Väsymisraja"),  # Finnish, of which the reader knows no word
    ],
)
def test_summary_rows(read, labels):
    rows = usual(Runout=marks("", "x"))
    for label, statistic in zip(labels, (statistics.mean, statistics.stdev), strict=False):
        rows.append([label, round(statistic(LOADS), 1), round(statistic(LIVES)), ""])
    tests = read(text([*rows, [labels[2], 245, 5_000_000, ""]]))
    assert values(tests) == CLEAN
    assert all(label in tests.notes[0] for label in labels)


@pytest.mark.parametrize("header", ["N°", "N.", "N", "Nº", "n"])
def test_a_counter_is_not_the_life(read, header):
    columns = {header: range(1, 19), "Smax": LOADS, "Runout": marks()}
    assert values(read(text(grid(columns | {"Durata": LIVES})))) == CLEAN
    tests = read(text(grid(columns | {"Kesto": LIVES})))
    assert values(tests) == CLEAN and "'Kesto' is the life" in tests.warnings[0]
    with refusal("--column cycles=HEADER"):
        read(text(grid(columns | {"Kesto": [life // 1000 for life in LIVES]})))


def test_r_beside_ro(read):
    table = text(usual(Runout=marks("R", "RO"))).replace("Runout", "Result")
    with refusal("--status R=failure"):
        read(table)
    assert values(read(table, status={"R": "failure"})) == CLEAN


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("Valid", "yes", "no"), ("Exclude", "", "x"), ("Gültig", "ja", "nein"), ("Remark", "", "invalid")],
)
def test_invalid_tests(read, header, good, bad):
    rows = usual(**{header: [good] * 18})
    rows[5:5] = [["X01", 400, 900, "no", bad], ["X02", 300, 1200, "no", bad]]
    tests = read(text(rows))
    assert values(tests) == CLEAN and "6 (X01), 7 (X02)" in tests.warnings[0]
    assert len(read(text(rows), column={"valid": ""})) == 20
    assert len(read(text(rows), keep_row=[6])) == 19


@pytest.mark.parametrize("kind", FORMATS)
def test_rows_struck_through(tmp_path, kind):
    rows = usual()
    rows[5:5] = [["X01", 400, 900, "no"], ["X02", 300, 1200, "no"]]
    tests = read_tests(write_workbook(tmp_path / f"lab.{kind}", rows, struck=(6, 7)))
    assert values(tests) == CLEAN and "(struck through): 6 (X01), 7 (X02)" in tests.warnings[0]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("typed", "limit"), [((">10", "7"), 1e7), (("> 5×10", "6"), 5e6)])
def test_a_power_typed_as_a_superscript(tmp_path, kind, typed, limit):
    lives = [typed if flag else life for life, flag in zip(LIVES, RUNOUTS, strict=True)]
    tests = read_tests(write_workbook(tmp_path / f"lab.{kind}", grid({"Smax": LOADS, "Cycles": lives})))
    assert values(tests) == CLEAN | {"cycles": [limit if life == typed else life for life in lives]}


def test_plus_minus_loads_and_a_word_for_a_life(read):
    lives = ["RO" if flag else life for life, flag in zip(LIVES, RUNOUTS, strict=True)]
    table = text(grid({"Stress (MPa)": [f"±{load}" for load in LOADS], "Cycles": lives}))
    with refusal(r"'RO' marks a run-out.*--runout-at"):
        read(table)
    tests = read(table, runout_at=5e6)
    assert (values(tests), tests.load) == (CLEAN, Load("stress", "amplitude", "MPa"))


@pytest.mark.parametrize("kind", FORMATS)
def test_a_sheet_for_each_condition(tmp_path, run, kind):
    header, *rows = usual()
    sheets = {name: [header, *(rows[i] for i in group.index)] for name, group in RAW.groupby("condition")}
    path = write_workbook(tmp_path / f"lab.{kind}", sheets)
    with refusal("several to join them"):
        read_tests(path)
    printed = run("inspect", path, "--sheet", "as-built", "--sheet", "half-polished", "--format", "csv").stdout
    tests = read_tests(pd.read_csv(io.StringIO(printed)))
    assert (values(tests), list(tests.frame.condition)) == (CLEAN, list(RAW.condition))


@pytest.mark.parametrize("header", ["Smin/Smax", "σu/σo", "Spannungsverhältnis", "Rapport de charge", "応力比"])
def test_two_stress_ratios(read, header):
    ratios = [0.1] * 9 + [-1] * 9
    assert list(read(text(usual(**{header: ratios}))).frame.stress_ratio) == ratios


def test_stress_ratios_under_an_unknown_header(read):
    with refusal("--column stress_ratio=Suhde"):
        read(text(usual(Suhde=[0.1] * 9 + [-1] * 9)))


def test_forces_on_different_diameters(read):
    diameters = [4, 5, 6] * 6
    forces = [load * math.pi * d**2 / 4000 for load, d in zip(LOADS, diameters, strict=True)]
    table = text(grid({"Diameter (mm)": diameters, "Fmax (kN)": forces, "Cycles": LIVES, "Runout": marks()}))
    with refusal('--column "diameter=Diameter'):
        read(table)
    tests = read(table, column={"diameter": "Diameter (mm)"})
    assert (list(tests.frame.load), tests.load) == (pytest.approx(LOADS), Load("stress", "max", "MPa"))
    assert read(table, column={"diameter": ""}).load == Load("load", "max", "kN")


def test_inverted_flags(read):
    table = text(usual(Runout=marks(1, 0)))
    with refusal(r"look inverted.*--status 1=failure --status 0=runout.*--trust-outcomes"):
        read(table)
    assert values(read(table, status={"1": "failure", "0": "runout"})) == CLEAN
    assert read(table, trust_outcomes=True).frame.runout.sum() == 16
