"""Random tables, written in random dialects, read back equal; and damaged ones never crash."""

import csv
import io
import random
import statistics
from itertools import accumulate, zip_longest

import pytest

from probfat.errors import InputError
from probfat.tables import Load, read_tests
from tests.workbooks import FORMATS, write_workbook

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
COUNTS = ["Quantity", "No. of specimens", "Anzahl", "Qté"]
FOOTERS = [("Mean", "SD"), ("Moyenne", "Écart type"), ("Mittelwert", "Standardabweichung"), ("Snitt", "Spridning")]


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


def with_layout(rng, table):
    """The table as it should be read, and the rows of that which each row of the file stands for."""
    size, layout = len(table["load"]), rng.choice(["long", "footer", "counts", "wide"])
    repeats = [1] * size
    if layout in ("counts", "wide"):
        repeats = [4, 1, 1, *(rng.randint(1, 4) for _ in range(size - 3))]
    table = {
        role: [one for one, n in zip(cells, repeats, strict=True) for _ in range(n)] for role, cells in table.items()
    }
    groups = [range(end - n, end) for end, n in zip(accumulate(repeats), repeats, strict=True)]
    if layout == "wide":
        del table["specimen"]
        for i in (i for group in groups for i in group[1:]):
            table["cycles"][i], table["runout"][i] = rng.randint(1000, 3_000_000), False
    return table, layout, groups


def write_dialect(rng, table, folder):
    """The file, the load that its header states, and the table that it holds."""
    whole, layout, groups = with_layout(rng, table)
    kind = rng.choice([",", ";", "\t", "|", "aligned", *FORMATS])
    point, thousands = rng.choice([(".", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'"), (",", "")])
    scientific, native = rng.random() < 0.2, kind in FORMATS and rng.random() < 0.7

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
    if layout == "footer":
        for label, statistic in zip(rng.choice(FOOTERS), (statistics.mean, statistics.stdev), strict=True):
            cells = [round(statistic(table["load"]), 2), round(statistic(table["cycles"])) * LIVES[life]]
            for column, cell in zip_longest(columns, [*map(number, cells), label], fillvalue=""):
                column.append(cell)
    elif layout == "counts":
        columns.append([rng.choice(COUNTS), *(str(len(group)) for group in groups)])
    elif layout == "wide":
        lives = [number(n * LIVES[life], r) for n, r in zip(whole["cycles"], whole["runout"], strict=True)]
        across = [[f"{life} {k + 1}", *(lives[g[k]] if k < len(g) else "" for g in groups)] for k in range(4)]
        columns = [columns[0], columns[3], columns[-1], *across]
    rng.shuffle(columns)
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows[0] = [rng.choice([str.upper, str.lower, str])(header) for header in rows[0]]
    if kind == "aligned":
        pad = rng.choice([str.ljust, str.rjust])
        rows = [["   ".join(pad(cell, 22) for cell in row)] for row in rows]
    if rng.random() < 0.3:
        rows.insert(rng.randint(1, len(rows)), [])
    rows = rng.choice([[], [["Table 2. Fatigue results"], []], [["Campaign 12"]]]) + rows
    rows += rng.choice([[], [[], ["Stopped at 5 million cycles, at 0.5 Hz."]], [["End of table"]]])
    if kind in FORMATS:
        margin = [None] * rng.randint(0, 2)
        sheets = {"Sheet": [], "Results": [margin + row for row in rows]}
        return write_workbook(folder / f"table.{kind}", sheets), LOADS[load], whole
    text, ending = io.StringIO(), rng.choice(["\n", "\r\n"])
    if kind == "aligned":
        text.write(ending.join("".join(row) for row in rows))
    else:
        text.write(rng.choice(["", "", f"sep={kind}{ending}"]))
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=kind, lineterminator=ending, quoting=quoting).writerows(rows)
    (folder / "table.txt").write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return folder / "table.txt", LOADS[load], whole


@pytest.mark.parametrize("seed", range(6))
def test_round_trip(seed, tmp_path):
    rng = random.Random(seed)
    for _ in range(50):
        path, load, table = write_dialect(rng, random_table(rng), tmp_path)
        tests = read_tests(path)
        assert (tests.frame.to_dict("list"), tests.load) == (table, load), path.read_bytes()


@pytest.mark.parametrize("seed", range(4))
def test_damage_gives_a_refusal_or_valid_rows(seed, tmp_path):
    rng, refused = random.Random(seed), 0
    for _ in range(50):
        path, *_ = write_dialect(rng, random_table(rng), tmp_path)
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
