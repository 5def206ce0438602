"""Synthetic sheets as labs keep them, whose text changes no number. Few may draw a warning, or nobody reads one."""

import csv

import pytest

from probfat.tables import read_tests
from tests.workbooks import write_workbook

LOADS = [400, 400, 350, 350, 320, 300, 300, 280, 260, 260]
LIVES = [41_230, 55_810, 118_400, 152_900, 263_700, 498_200, 731_500, 2_412_300, 10_000_000, 10_000_000]
EN = ["Specimen", "Stress amplitude (MPa)", "Cycles", "Result"], "failed", "run-out"
MAX = ["ID", "Max stress (ksi)", "Nf", "Runout"], "no", "yes"
RANGE = ["Sample", "Stress range [MPa]", "Cycles to failure", "Status"], "F", "RO"
PLAIN = ["No.", "Stress (MPa)", "N", "Failed"], 1, 0
DE = ["Probe", "Spannungsamplitude [MPa]", "Lastspielzahl", "Ergebnis"], "Bruch", "Durchläufer"
FR = ["Éprouvette", "Contrainte max (MPa)", "Nombre de cycles", "Résultat"], "rompue", "non rompue"
IT = ["Provino", "Ampiezza sforzo (MPa)", "Cicli", "Esito"], "rotto", "non rotto"
ES = ["Probeta", "Tensión máxima (MPa)", "Ciclos", "Resultado"], "rotura", "sin rotura"
JA = ["試験片", "応力振幅 (MPa)", "繰返し数", "結果"], "破断", "未破断"
ZH = ["试样", "最大应力 (MPa)", "循环次数", "结果"], "断裂", "未断"

# The header and outcome words; lines above; a further column by row; lines below. A bar parts cells.
SHEETS = [
    (EN, [], None, []),
    (EN, ["Fatigue test results"], None, []),
    (EN, ["Constant amplitude fatigue tests", "Ti-6Al-4V, stress relieved"], None, []),
    (EN, ["Operator:|J. Smith", "Date:|2024-03-11", "Machine:|Instron 8801"], None, []),
    (EN, ["Project 4711, work package 3", "Frequency|30 Hz", "Temperature|23 °C"], None, ["Checked by|M. Rossi"]),
    (EN, ["Load cell range 100 kN, calibrated 2023-11"], None, []),
    (EN, ["Axial, force controlled, R = -1, ASTM E466"], ("Remarks", {2: "surface crack", 5: "pore"}), []),
    (EN, ["Run-out at 10^7 cycles"], None, []),
    (EN, ["Tests stopped at 10 million cycles"], ("Notes", {8: "no crack found", 9: "no crack found"}), []),
    (EN, ["Rotating bending, 3000 rpm"], None, ["All specimens polished to Ra 0.2 µm"]),
    (EN, [], ("Comment", {0: "first of the day", 3: "see photo 12", 6: "sent to SEM"}), []),
    (EN, ["UTS 950 MPa, yield 880 MPa, elongation 12 %"], None, []),
    (EN, ["Material|AlSi10Mg", "Layer thickness|30 µm", "Laser power|370 W"], None, ["Page 1 of 1"]),
    (EN, [], None, ["Signed|A. Khan|Date|12.03.2024", "Approved|B. Lee|Date|14.03.2024"]),
    (MAX, ["ACME Testing Inc.", "Report 24-0113", "Customer: Northern Gears"], None, []),
    (MAX, ["HCF, R = 0.1, 60 Hz, lab air"], ("Failure location", {0: "gage", 1: "gage", 2: "radius"}), []),
    (MAX, ["Maximum stress against life"], None, ["This report is not valid without a signature."]),
    (MAX, ["Machine: MTS 810, max load 250 kN"], None, ["Results relate only to the items tested."]),
    (MAX, ["Notched bars, Kt = 3, root radius 0.013 in"], None, []),
    (MAX, ["Heat 77821, lot 4"], ("Remarks", dict.fromkeys(range(8), "OK")), []),
    (MAX, ["PO 55012|Rev B"], ("Remarks", {4: "failed near shoulder"}), ["Specimens returned to the customer."]),
    (RANGE, ["Cruciform joints, S355, as welded", "Stress range at the weld toe"], None, []),
    (RANGE, ["Series 7"], ("Observations", {1: "crack at weld toe", 7: "crack from the root"}), []),
    (RANGE, ["Resonance machine, about 80 Hz"], None, ["Run-outs are excluded from the regression."]),
    (RANGE, ["Plate 12 mm, width 80 mm"], None, ["Slope m|3.1", "FAT|90"]),
    (RANGE, ["Failure criterion: full separation"], ("Operator", dict(enumerate("AB" * 5))), []),
    (PLAIN, ["Table 3. Results of the fatigue tests"], None, ["Source: laboratory notebook 14, pages 20-31"]),
    (PLAIN, ["Student lab, group C", "Room temperature, 45 % humidity"], None, []),
    (PLAIN, ["Specimens S1 to S10, machined from bar"], ("Date", {i: f"2024-05-{10 + i}" for i in range(10)}), []),
    (PLAIN, ["Peak-to-valley roughness Rz 32 µm"], None, []),
    (PLAIN, ["Sine wave, 20 Hz"], ("Note", {7: "ran over the weekend"}), []),
    (DE, ["Wöhlerversuch nach DIN 50100", "Werkstoff:|42CrMo4", "Prüfer:|K. Müller"], None, []),
    (DE, ["Grenzschwingspielzahl 10^7"], ("Bemerkung", {1: "Anriss an der Oberfläche"}), ["Geprüft am 3.4.2024"]),
    (DE, ["Prüfmaschine: Rumul Testronic 100 kN", "Spannungsverhältnis R = 0,1"], None, []),
    (FR, ["Essais de fatigue à amplitude constante", "Opérateur|C. Martin"], None, []),
    (FR, ["Matériau : TA6V"], ("Remarques", {3: "amorçage en surface"}), ["Visa du responsable"]),
    (IT, ["Prove di fatica assiale", "Laboratorio materiali"], ("Note", {2: "innesco da difetto"}), []),
    (ES, ["Ensayos de fatiga", "Fecha|12/03/2024"], None, ["Realizado por|L. García"]),
    (JA, ["疲労試験結果", "試験機|島津サーボパルサー"], ("備考", {4: "表面起点"}), []),
    (ZH, ["疲劳试验记录", "试验员|王伟", "室温"], None, ["审核|李娜"]),
]


def sheet_rows(words, above, further, below):
    header, failed, stopped = words
    rows = [[*header, *(further[:1] if further else [])]]
    for i, (load, life) in enumerate(zip(LOADS, LIVES, strict=True)):
        remark = [further[1].get(i, "")] if further else []
        rows.append([f"S{i + 1}", load, life, stopped if life >= 1e7 else failed, *remark])
    return [*(line.split("|") for line in above), [], *rows, [], *(line.split("|") for line in below)]


@pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")
def test_at_most_a_tenth_draw_a_warning(tmp_path):
    warned = []
    for number, sheet in enumerate(SHEETS):
        if number % 4 == 3:
            path = write_workbook(tmp_path / "lab.xlsx", sheet_rows(*sheet))
        else:
            with open(path := tmp_path / "lab.csv", "w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=",;\t"[number % 4]).writerows(sheet_rows(*sheet))
        tests = read_tests(path)
        assert tests.frame[["load", "cycles"]].T.to_numpy().tolist() == [LOADS, LIVES]
        assert tests.frame["runout"].sum() == 2
        warned += tests.warnings[:1]
    assert len(warned) <= len(SHEETS) / 10, warned
