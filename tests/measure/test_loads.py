"""Load histories and their rainflow cycles."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import probfat as pf
from probfat.measure import rainflow
from probfat.measure.loads.history import read_history

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # the example of ASTM E1049


def by_range(blocks):
    return blocks.groupby(blocks.columns[0])["cycles"].sum().to_dict()


def test_the_standards_example():
    assert by_range(rainflow(ASTM, once=True)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert rainflow(ASTM).to_numpy().tolist() == [[9, 0.5, 1], [7, 0.5, 1], [4, 1, 1], [3, -0.5, 1]]


def test_a_repeated_history_has_the_cycles_that_one_more_pass_adds():
    history = np.random.default_rng(0).integers(-9, 10, 300).astype(float)  # with ties and plateaus
    three, two = (by_range(rainflow(np.tile(history, passes), once=True)) for passes in (3, 2))
    added = {size: count - two.get(size, 0) for size, count in three.items()}
    assert by_range(rainflow(history)) == {size: count for size, count in added.items() if count}
    assert rainflow(np.roll(history, 77)).equals(rainflow(history))


@pytest.mark.parametrize(("name", "cycles"), [("sae_transmission_history", 854), ("wisperx_sequence", 12_831)])
def test_the_standard_histories(shared_data, name, cycles):
    assert rainflow(shared_data / "reference" / f"{name}.csv")["cycles"].sum() == cycles


@pytest.mark.parametrize("repeats", [1, 2500])  # the second is long enough for the quick reader
@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("", "{value}", "utf-8"),
        ("Time (s),Stress (MPa)\n", "{time:.2f},{value}", "utf-8-sig"),
        ("Prüfstand 4\n\nZeit;Spannung\ns;MPa\n", "{time:.2f};{value}", "cp1252"),
        ("n\tsigma [MPa]\r\n", "{index}\t{value}\r", "utf-16"),
        ("", "  {time:.2f}   {value}", "utf-8"),
        ("stamp,load\n", "2024-05-01T10:{minute:02d}:{second:05.2f},{value}", "utf-8"),
    ],
)
def test_files_as_rigs_save_them(tmp_path, header, row, encoding, repeats):
    values = np.tile(ASTM, repeats) + 0.25
    text = "\n".join(
        row.format(index=index, time=index / 100, minute=index // 6000, second=index % 6000 / 100, value=value)
        for index, value in enumerate(values)
    )
    (path := tmp_path / "history.txt").write_text(header + (text.replace(".", ",") if ";" in row else text), encoding)
    assert read_history(path).values == approx(values)


@pytest.mark.parametrize("repeats", [0, 7000])
@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("load", ["1", "-2", "", "3", "-4"], "A gap may hide the largest cycle"),
        ("load", ["1", "-2", "NaN", "3", "-4"], "A gap may hide the largest cycle"),
        ("load", ["1", "-2", "3", "over", "-4"], "'over' is not a number"),
        ("Stress range (MPa)", ["5", "2", "3"], "already counted"),
    ],
)
def test_bad_columns_are_refused(tmp_path, header, rows, message, repeats):
    (path := tmp_path / "history.csv").write_text("\n".join([header, *["1", "5", "2"] * repeats, *rows]))
    with pytest.raises(pf.InputError, match=message):
        rainflow(path)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": [0, 1, 2, 3, 4, 5, 9, 10, 11], "load": ASTM}, "row 7.*the time jumps from 5 to 9"),
        ({"time": [0, 1, 2, 3, 4, 0, 1, 2, 3], "load": ASTM}, "row 6.*runs backwards"),
        ({"Fx": ASTM, "Fy": ASTM[::-1]}, "could each be the load"),
        ({"load": [9, 7, 4], "cycles": [1, 10, 100]}, "already counted"),
        ({"S": [90, 70, 60, 40, 30]}, "like a list of ranges"),
        ({"load": [3, 3, 3]}, "never changes"),
    ],
)
def test_bad_histories_are_refused(columns, message):
    with pytest.raises(pf.InputError, match=message):
        rainflow(pd.DataFrame(columns))


def test_the_command_writes_blocks_with_their_unit(run, tmp_path):
    pd.DataFrame({"Force (kN)": ASTM}).to_csv(path := tmp_path / "history.csv", index=False)
    printed = run("rainflow", path, "--load", 10, "--unit", "N/mm2")
    blocks = pd.read_csv(io.StringIO(printed.stdout))
    assert list(blocks) == ["stress_range_mpa", "stress_mean_mpa", "cycles"] and blocks.iloc[0].tolist() == [90, 5, 1]
    assert not run("rainflow", path, "--load", 10, "--unit", "MPa", "-o", tmp_path / "blocks.csv").stdout
    assert (tmp_path / "blocks.csv").read_text() == printed.stdout
    assert "Give the factor" in run("rainflow", path, "--unit", "MPa", code=2).stderr
    assert "would replace" in run("rainflow", path, "-o", path, code=2).stderr


def test_too_many_blocks_are_rounded_up_into_classes(run, tmp_path, monkeypatch):
    monkeypatch.setattr("probfat.measure.loads.counting.MAX_BLOCKS", 900)
    history = np.random.default_rng(0).normal(0, 50, 4000)
    pd.DataFrame({"Stress (MPa)": history}).to_csv(path := tmp_path / "history.csv", index=False)
    written, exact = pd.read_csv(io.StringIO(run("rainflow", path).stdout)), rainflow(history)
    assert len(written) <= 900 < len(exact) and written.iloc[0, 0] == approx(np.ptp(history))
    for column in (0, 1):
        rounded, true = (np.sort(np.repeat(t.iloc[:, column], (2 * t.cycles).astype(int))) for t in (written, exact))
        assert (rounded >= true - 1e-9).all() and (rounded - true).max() <= np.ptp(true) / 29
