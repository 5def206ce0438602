"""Text round a field or a history is applied or refused, and the refusal's remedy works."""

import pandas as pd
import pytest

import probfat as pf
from probfat.measure.fields.field import read_field
from probfat.measure.loads.history import read_channels, read_history
from probfat.settings import settings_in
from probfat.tables.steps import IfPresent

pytestmark = pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")


@pytest.fixture
def titled(tmp_path):
    def titled(title, header, rows=4):
        body = "".join(f"{i + 1};{(100, 20, 90, 35)[i % 4]}\n" for i in range(rows))
        (path := tmp_path / "export.csv").write_text(f"{title}\n{header}\n{body}", "utf-8")
        return path

    return titled


def overruled(read, path):
    """The kinds of warning that are left after following the last remedy of a refusal."""
    with pytest.raises(pf.InputError) as refusal:
        read(path)
    remedy = settings_in(str(refusal.value))[-1]
    return [notice.kind for notice in read(path, **{remedy.name: remedy.value}).warnings]


@pytest.mark.parametrize("rows", [4, 6000])
@pytest.mark.parametrize(
    ("title", "size_unit", "unit", "kind"),
    [
        ("Units: in, lbf, ksi", "in3", "ksi", None),
        ("Units in MPa", None, "MPa", None),
        ("Unit system: m, kg, s, Pa", "m3", "Pa", None),
        ("Stresses are zero-to-peak", None, None, "amplitude"),
        ("All stresses pk-pk", None, None, "range"),
        ("Constant amplitude case; max stress at the bore", None, None, None),
    ],
)
def test_a_fields_title_is_applied(titled, rows, title, size_unit, unit, kind):
    field = read_field(titled(title, "Volume;Stress", rows))
    assert (field.size_unit, field.unit, field.cases[0].kind, field.warnings) == (size_unit, unit, kind, ())


@pytest.mark.parametrize("title", ["Stresses in ksi", "Stresses scaled down by 10", "R = -1", "Mean stress 120 MPa"])
def test_a_fields_title_is_refused(titled, title):
    assert overruled(read_field, titled(title, "Volume;Stress (MPa)")) == ["text overruled"]


def test_a_historys_title_gives_its_unit(titled):
    for title, header, unit in (("Values in ksi", "Stress", "ksi"), ("Force in kN", "Force (kN)", "kN")):
        history = read_history(titled(title, f"Time;{header}"))
        assert (history.unit, history.warnings) == (unit, ())
    assert read_history(titled("Force in kN", "Time;Pressure (bar)")).written_unit == "bar"


@pytest.mark.parametrize("title", ["Force in lbf", "Multiply the values by 10", "Mean value subtracted"])
def test_a_historys_title_is_refused(titled, title):
    assert overruled(read_history, titled(title, "Time;Force (kN)")) == ["text overruled"]


@pytest.mark.parametrize("header", ["Stress RMS (MPa)", "Force (kN rms)", "force_std"])
def test_a_statistic_is_no_history(titled, header):
    with pytest.raises(pf.InputError, match="over intervals"):
        read_history(titled("Rig 4", f"Time;{header}"), channel=header)


@pytest.mark.parametrize("header", ["Time,Force (kN)\n", ""])
@pytest.mark.parametrize("blank", [0, 9])
def test_a_clock_time_with_no_load_at_either_end(tmp_path, header, blank):
    rows = "".join(f"10:00:0{i},{'' if i == blank else (-1) ** i * i}\n" for i in range(10))
    (path := tmp_path / "log.csv").write_text(header + rows)
    with pytest.raises(pf.InputError, match=f"row {blank + 1 + bool(header)}.*the load is missing"):
        read_history(path)


def test_ignored_columns_may_be_in_either_file():
    ignore = ["Length (mm)", "Oil"]
    field = pd.DataFrame({"volume": [1, 2], "stress": [5, 6], "Length (mm)": [-1, 2]})
    assert len(read_field(field, {"ignore": ignore})) == 2
    history = pd.DataFrame({"Force": [1, -2, 3], "Oil": [40, 42, 41]})
    assert read_channels(history, column={"ignore": IfPresent(ignore)})[0].header == "Force"


@pytest.mark.parametrize(
    ("header", "is_residual"), [("Sm (MPa)", False), ("mean stress", False), ("mean residual stress", True)]
)
def test_a_load_case_says_whether_its_mean_is_residual(header, is_residual):
    (case,) = read_field(pd.DataFrame({"volume": [1, 2], "stress amplitude": 50, header: 80})).cases
    assert case.mean_is_residual == is_residual


def test_comsols_names():
    field = read_field(pd.DataFrame({"meshvol (m^3)": [1e-9], "solid.sp1 (N/m^2)": 9e7, "solid.sp3 (N/m^2)": -1e7}))
    assert (field.size_unit, field.unit, field.cases[0].stress.form) == ("m3", "Pa", "principals")
