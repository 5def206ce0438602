"""Synthetic pore lists."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import largest_pores, read_pores
from probfat.tables import read_table

DIAMETERS = np.array([40.0, 90, 60, 20, 70, 30])
PORES = pd.DataFrame(
    {
        "Diameter [mm]": DIAMETERS / 500,  # of the circumscribed sphere
        "Volume [mm³]": np.pi / 6 * (DIAMETERS / 1000) ** 3,
        "Center x [mm]": 1.0,
        "Center z [mm]": [0.5, 1.5, 2.5, 3.5, 4.5, 6.0],
    }
)


def test_sizes_come_from_the_volume_unless_there_is_a_projected_area():
    with pytest.warns(ProbfatWarning, match="lack-of-fusion"):
        pores = read_pores(PORES)
    assert pores.equivalent_diameter_um.tolist() == approx(DIAMETERS)
    assert (pores.defect_size_um**2).tolist() == approx(np.pi * DIAMETERS**2 / 4)
    flat = read_pores(PORES.assign(**{"PZ [mm²]": 0.04}), column={"projected_area": "PZ [mm²]"})
    assert flat.defect_size_um.tolist() == approx([200] * 6)


def test_of_several_projections_the_largest_is_taken():
    pores = read_pores(PORES.assign(**{"PX [mm²]": 1e-6, "PY [mm²]": [0.04, 0, 0, 0, 0, 0], "Surface [mm²]": 9.0}))
    assert pores.defect_size_um.tolist() == approx([200, *DIAMETERS[1:] * np.pi**0.5 / 2])


def test_the_largest_pore_of_each_slab():
    pores = read_pores(PORES)
    table = largest_pores(pores, volume=30, subvolumes=3, extent=(0, 6))
    assert table.equivalent_diameter_um.tolist() == approx([90, 60, 70])
    assert table.pores.tolist() == [2, 2, 2] and set(table.volume_mm3) == {10}
    with pytest.warns(ProbfatWarning, match="1 of 4 sub-volumes hold no pore"):
        largest_pores(pores, volume=30, subvolumes=4, extent=(0, 9))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PORES.drop(columns="Volume [mm³]"), "gives no pore size"),
        (PORES.rename(columns={"Volume [mm³]": "Volume"}), "no unit of volume"),
        (PORES.assign(**{"Volume [mm³]": [1, 1, -1, 1, 1, 1]}), "row 3"),
    ],
)
def test_doubtful_lists_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        read_pores(table)


def test_the_commands_table_reads_back(run, tmp_path):
    PORES.to_csv(tmp_path / "pores.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    options = ("--subvolumes", 3, "--volume", "0.03cm3", "--extent", "0mm", "6mm", "--format", "csv")
    (tmp_path / "maxima.csv").write_text(run("pores", tmp_path / "pores.csv", *options).stdout)
    table = read_table(tmp_path / "maxima.csv", roles=["defect_size", "volume"])
    assert table.units == {"defect_size": "um", "volume": "mm3"}
    assert table.frame.defect_size.tolist() == approx(np.array([90, 60, 70]) * np.pi**0.5 / 2)
    assert "go together" in run("pores", tmp_path / "pores.csv", "--subvolumes", 3, code=2).stderr
