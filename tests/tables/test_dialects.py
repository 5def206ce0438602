"""Random tables, written in random dialects, read back equal; and damaged ones never crash."""

import csv
import io
import random

import openpyxl
import pytest

from probfat.errors import InputError
from probfat.tables import Load, read_tests

LOADS = {
    "Max. stress [N/mm²]": Load("stress", "max", "MPa"),
    "stress_range_ksi": Load("stress", "range", "ksi"),
    "SA (MPa)": Load("stress", "amplitude", "MPa"),
}
LIVES = {"Nf": 1, "Cycles to failure": 1, "2Nf": 2, "Reversals": 2, "Thousands of cycles": 1e-3}
OUTCOMES = [
    ("runout", "false", "true"),
    ("Failed?", "Yes", "No"),
    ("Run-out", "", "x"),
    ("Result", "FRACTURE", "Suspended"),
    ("failed", "1", "0"),
    None,
]


def random_table(rng):
    size = rng.randint(4, 25)
    labels = rng.sample(["01", "1.10", "NA", "as built", "µ-blasted", "a, b", "c;d", "5"], rng.randint(1, 2))
    runout = [True] + [rng.random() < 0.2 for _ in range(size - 1)]
    return {
        "load": [rng.randint(50, 1500) + rng.choice([0.5, 0.25]) for _ in range(size)],
        "cycles": [5_000_000 if flag else rng.randint(1000, 3_000_000) for flag in runout],
        "runout": runout,
        "specimen": [f"V{i}" for i in range(size)],
        "condition": [labels[i * len(labels) // size] for i in range(size)],
    }


def write_dialect(rng, table, folder):
    """The file, and the load that its header states."""
    kind = rng.choice([",", ";", "\t", "|", "aligned", "xlsx"])
    point, thousands = rng.choice([(".", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'"), (",", "")])
    scientific, native = rng.random() < 0.2, kind == "xlsx" and rng.random() < 0.7

    if native:
        thousands = ""  # a lone ">5.000" among true numbers is ambiguous, and is refused

    def number(value, bound=False):
        text = f"{value:.7E}" if scientific else f"{value:,.10g}"
        text = text.translate({ord("."): point, ord(","): thousands})
        return ">" + text if bound else float(f"{value:.10g}") if native else text

    load, life, outcome = rng.choice(list(LOADS)), rng.choice(list(LIVES)), rng.choice(OUTCOMES)
    once, labels = rng.random() < 0.3, table["condition"]
    columns = [
        [load, *map(number, table["load"])],
        [
            life,
            *(
                number(n * LIVES[life], r and not outcome)
                for n, r in zip(table["cycles"], table["runout"], strict=True)
            ),
        ],
        [rng.choice(["Specimen", "ID", "sample_id"]), *table["specimen"]],
        [
            "Condition",
            *("" if once and i and labels[i - 1] == label else label for i, label in enumerate(labels)),
        ],
        *([[outcome[0], *(outcome[1 + flag] for flag in table["runout"])]] if outcome else []),
        ["Operator", *(rng.choice(["AB", "CD"]) for _ in labels)],
    ]
    rng.shuffle(columns)
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows[0] = [rng.choice([str.upper, str.lower, str])(header) for header in rows[0]]
    if kind == "aligned":
        pad = rng.choice([str.ljust, str.rjust])
        rows = [["   ".join(pad(cell, 22) for cell in row)] for row in rows]
    if rng.random() < 0.3:
        rows.insert(rng.randint(1, len(rows)), [])
    rows = rng.choice([[], [["Table 2. Fatigue results"], []], [["Campaign 12"]]]) + rows
    rows += rng.choice([[], [[], ["Stopped at 5 million cycles, R = 0.1."]], [["End of table"]]])
    if kind == "xlsx":
        book, margin = openpyxl.Workbook(), [None] * rng.randint(0, 2)
        sheet = book.create_sheet("Results")
        for row in rows:
            sheet.append(margin + row)
        book.save(folder / "table.xlsx")
        return folder / "table.xlsx", LOADS[load]
    text, ending = io.StringIO(), rng.choice(["\n", "\r\n"])
    if kind == "aligned":
        text.write(ending.join("".join(row) for row in rows))
    else:
        text.write(rng.choice(["", "", f"sep={kind}{ending}"]))
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=kind, lineterminator=ending, quoting=quoting).writerows(rows)
    (folder / "table.txt").write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return folder / "table.txt", LOADS[load]


@pytest.mark.parametrize("seed", range(6))
def test_round_trip(seed, tmp_path):
    rng = random.Random(seed)
    for _ in range(50):
        table = random_table(rng)
        path, load = write_dialect(rng, table, tmp_path)
        tests = read_tests(path)
        assert (tests.frame.to_dict("list"), tests.load) == (table, load), path.read_bytes()


@pytest.mark.parametrize("seed", range(4))
def test_damage_gives_a_refusal_or_valid_rows(seed, tmp_path):
    rng, refused = random.Random(seed), 0
    for _ in range(50):
        path, _ = write_dialect(rng, random_table(rng), tmp_path)
        data = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 12)] = rng.choice([b"", b'"', b"\n", b",", b";", b"-", b"  ", b"\xff"])
        path.write_bytes(data)
        try:
            tests = read_tests(path)
        except InputError:
            refused += 1
        else:
            assert (tests.frame[["load", "cycles"]] > 0).all(axis=None)
    assert refused
