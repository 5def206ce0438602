"""A file's length does not change its reading: the quick reader is held to the ordinary one."""

import numpy as np
import pandas as pd
import pytest

from probfat._text import as_csv
from probfat.errors import InputError
from probfat.measure import long_table
from probfat.measure.long_table import read_long
from probfat.tables import read_table
from tests.tables.refusals import refusal

pytestmark = pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")
ROWS = 480  # the quick reader's excerpt leaves out those from 320 to 450
LABELS = [["01", "1", "1.10", "1.1"], ["None", "NA", "null", "bore"], ["'+45", "'-45", "0"], ["True", "false"]]
ODD_CELLS = ["", "NaN", "n/a", "-", "inf", "12O", "1.500", "1,500", "2.5", "2,5", "5kN", "1e3", "−4", "-7", "True"]
ODD_LINES = ["", "# paused", "Second day", "HEADER", "Mean|3|4|5", "1|2|3|4|5|6", "7|8"]


def random_file(rng):
    """Text in some dialect, with a few surprises where only pandas would meet them, and options to read it with."""
    separator = rng.choice([",", ";", "\t", "|", "   "])
    mark = "." if separator == "," else rng.choice([".", ","])
    other = ".,"[mark == "."]

    def numbers():
        values, style = rng.uniform(1, 3000 if rng.random() < 0.5 else 900, ROWS), rng.integers(6)
        texts = [format(value, [".0f", ".3f", ".2f", ".4e", ",.0f", ".1f"][style]) for value in values]
        if style == 5:  # nothing shows the mark at first
            texts[:400] = ["0"] * 400
        return [text.translate(str.maketrans(".,", mark + other)) for text in texts]

    headers = [rng.choice(["Element", "Time (s)"]), rng.choice(["Force (kN)", "Volume", "S11"]), "Extra"]
    headers.append(rng.choice(["Region", "Condition"]))
    columns = [[str(i + 1) for i in range(ROWS)], numbers(), numbers(), rng.choice(LABELS[rng.integers(4)], ROWS)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    for _ in range(rng.integers(3)):
        rows[rng.integers(330, 440)][rng.integers(1, 4)] = rng.choice(ODD_CELLS)
    if rng.random() < 0.4:
        line = rng.choice(ODD_LINES)
        rows.insert(rng.choice([400, ROWS]), headers if line == "HEADER" else line.split("|"))
    rows = [*[["Rig 4, channel µ"]] * rng.integers(2), headers, *rows]
    lines = [separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in rows]
    options = {"decimal": {".": "point", ",": "comma"}[mark]} if rng.random() < 0.2 else {}
    return rng.choice(["\n", "\r\n", "\r"]).join([*lines, ""]), options


def reading(path, options):
    """All that a caller can learn of a file."""
    try:
        table = read_long(path, **options)
    except InputError as error:
        return {"refusal": str(error)}
    seen = {"rows": table.rows.tolist(), "notices": table.notices}
    for header in table.headers:
        seen[header, "labels"] = list(table.labels(header))
        seen[header, "holds numbers"] = table.holds_numbers(header)
        try:
            values, unit = table.numbers(header)
            seen[header] = [f"{value:.13g}" for value in values], unit
        except InputError as error:
            seen[header] = str(error)
    return seen


@pytest.mark.parametrize("seed", range(15))
def test_both_readers_agree(write, monkeypatch, seed):
    text, options = random_file(np.random.default_rng(seed))
    ordinary = reading(path := write(text), options)
    monkeypatch.setattr(long_table, "_LONG", 100)
    assert reading(path, options) == ordinary


def test_thousands_beside_decimal_commas_and_labels_that_look_like_numbers(write, monkeypatch):
    forces, labels = np.arange(6000) * 7 % 2500, ["01", "1.10", "None"] * 2000
    lines = [f"{i / 100:.2f};{force:,}".translate(str.maketrans(".,", ",.")) for i, force in enumerate(forces)]
    path = write("Zeit [s];Kraft [N];Condition\n" + "".join(f"{a};{b}\n" for a, b in zip(lines, labels, strict=True)))
    table = read_long(path, ignore="Zeit [s]")
    assert len(table.head) < 400 and table.headers == ("Kraft [N]", "Condition")
    assert table.numbers("Kraft [N]")[0].tolist() == forces.tolist() and list(table.labels("Condition")) == labels
    monkeypatch.setattr(long_table, "MAX_LONG_ROWS", 5000)
    with refusal("limit of 5,000 rows"):
        read_long(path)


def test_a_long_dataframe_of_text_follows_the_same_rules():
    table = read_long(pd.DataFrame({"Force": ["0,5"] * 400 + ["1.500", None], "Place": ["01"] * 401 + [None]}))
    assert table.numbers("Force")[0][-2] == 1500 and list(table.labels("Place")[-2:]) == ["01", ""]


def test_our_own_csv_reads_back(write):
    rows = [{"condition": label, "+size": 1.5, "x": -2.0} for label in ("+45", "-45", "=A1", "@top", "'90")]
    table = read_table(write(as_csv(rows)))
    assert table.headers == ("condition", "+size", "x")
    assert list(table.labels("condition")) == [row["condition"] for row in rows]
