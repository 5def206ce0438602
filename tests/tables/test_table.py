"""What can be done with a table once it is read, and the inspect command."""

import hashlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from probfat.cli import main
from probfat.tables import Table, Tests, read_table, read_tests
from tests.tables.refusals import refusal

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(
    params=[
        ("alsi10mg_builds", {}),
        ("alsi10mg_defects", {}),
        ("in718", {"load": "strain_amplitude"}),
        ("ti64", {"load": "strain_amplitude"}),
        ("ti64", {"load": "stress_max_mpa"}),
    ],
    ids=str,
)
def tests(request):
    return read_tests(DATA / f"{request.param[0]}.csv", column=request.param[1])


def test_saving_is_exact(tests):
    json.loads(tests.to_json(), parse_constant=pytest.fail)
    for again in (Tests.from_json(tests.to_json()), pickle.loads(pickle.dumps(tests))):
        pd.testing.assert_frame_equal(again.frame, tests.frame, check_exact=True)
        assert vars(again) | {"frame": None} == vars(tests) | {"frame": None}


def test_the_standard_form_reads_back(tests):
    again = read_tests(tests.to_standard())
    pd.testing.assert_frame_equal(again.frame, tests.frame, check_exact=True)
    assert (again.load, again.units, again.ignored, again.warnings) == (tests.load, tests.units, (), ())


@pytest.mark.parametrize("text", ["", "{}", "[1]", '{"cells": 3}'])
def test_damaged_json(text):
    with refusal("damaged"):
        Tests.from_json(text)


def test_other_columns_keep_their_decimal_mark(write):
    path = write("Name;Depth (um)\n01;1,234\n02;0,5\n03;\n")
    table = Table.from_json(read_table(path).take([0, 2]).to_json())
    np.testing.assert_array_equal(table.numbers("depth (um)")[0], [1.234, np.nan])
    assert (list(table.labels("Name")), list(table.rows)) == (["01", "03"], [2, 4])
    assert (table.source, table.sha256) == ("lab.csv", hashlib.sha256(path.read_bytes()).hexdigest())


def test_copies():
    tests = read_tests(DATA / "alsi10mg_defects.csv")
    assert read_tests(tests) is tests
    mask = tests.labels("geometry") == "L10"
    assert read_tests(tests, where={"geometry": "L10"}).frame.equals(tests.take(mask).frame)
    assert len(tests.take([])) == 0
    changed = tests.with_columns(cycles=np.arange(27) + 1, runout=True)
    assert (changed.frame.cycles[0], changed.frame.runout.all(), tests.frame.cycles[0]) == (1, True, 63822)
    with refusal("27 rows"):
        tests.with_columns(cycles=[1, 2])


def test_importing_is_light():
    code = "import sys, probfat.tables; print({'openpyxl', 'charset_normalizer', 'pymc'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


def test_inspect(write):
    arguments = (DATA / "in718.csv", "--column", "load=stress_amplitude_mpa")
    document = json.loads(inspect(*arguments, "--format", "json").stdout)
    assert (document["specimens"], document["runouts"]) == (69, 6)
    assert {"load": 1019, "cycles": 4738, "runout": False, "condition": "AB"}.items() <= document["rows"][0].items()
    shown = inspect(*arguments)
    assert "reversals as cycles" in shown.stdout
    assert "Columns ignored: frequency_hz, strain_amplitude" in shown.stdout
    assert "one ratio" in shown.stderr
    assert read_tests(write(inspect(*arguments, "--format", "csv").stdout)).frame.to_dict("records") == document["rows"]


def test_inspect_takes_the_options_that_it_offers(write):
    path = write("S,N,Result\n300,9000,failed\n200,8000,Grip failure\n100,5000000,\n")
    refused = inspect(path)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert '--status "Grip failure=skip"' in refused.stderr
    assert "2 specimens, 1 run-out\n" in inspect(path, "--status", "Grip failure=skip", "--status", "=runout").stdout
