import pandas as pd
import pytest

from probfat.errors import InputError, ProbfatWarning
from probfat.tables import Load, read_table, read_tests
from probfat.tables.units import convert
from tests.tables.refusals import refusal


def one_row(columns, **options):
    return read_tests(pd.DataFrame([columns]), **options)


@pytest.mark.parametrize(
    ("headers", "load"),
    [
        ("σmax (MPa)|Max. stress [N/mm²]|SMAX, MPa|MaxStressMPa|σ_max / MPa", Load("stress", "max", "MPa")),
        ("Δσ|∆σ|delta_sigma|Stress Range|Peak-to-peak stress", Load("stress", "range", None)),
        ("Δσ/2|σa|S_a|stressamplitude|Alternating stress", Load("stress", "amplitude", None)),
        ("εa (%)|Δε/2 [%]|strain_amplitude_pct|% strain amplitude", Load("strain", "amplitude", "%")),
        ("εpa|Δεp/2|Plastic strain amplitude (mm/mm)", Load("strain", "amplitude", None, True)),
        ("Stress S [Mpa]|Load (MPa)|stress_mpa (MPa)", Load("stress", None, "MPa")),
        ("Fmax (kN)|Peak force in kN", Load("load", "max", "kN")),
    ],
)
def test_load_headers(headers, load):
    for header in headers.split("|"):
        assert one_row({header: 0.04, "cycles": 1e5, "runout": False}).load == load, header


@pytest.mark.parametrize(
    ("headers", "cycles"),
    [
        ("Nf|N_f|N|Cycles (N)|No. of cycles|Fatigue life, Nf|Cycles to failure or run-out", 5000),
        ("2Nf|2 N|Reversals to failure (2Nf)|Life (reversals)|Half cycles", 2500),
        ("Thousands of Cycles|kcycles|N (×10³)|N x 10^-3|Cycles (x 1,000)|Cycles/1000|Cycles (k)", 5e6),
        ("Mcycles|N [10^6]|Cycles (millions)", 5e9),
        ("2Nf (10^3)", 2.5e6),
    ],
)
def test_life_headers(headers, cycles):
    for header in headers.split("|"):
        assert one_row({"stress": 100, header: 5000, "runout": False}).frame.cycles[0] == cycles, header


@pytest.mark.parametrize("header", ["Strain x 1000", "Strain (×10⁻³)"])
def test_strain_in_thousandths(header):
    assert one_row({header: 4, "cycles": 1e5, "runout": False}).frame.load[0] == 0.004


def test_headers_that_only_look_like_roles():
    headers = "Yield stress|Strain rate|Sa (µm)|Stress (bar)|t (s)|log S|Life (h)|Cycles to initiation"
    headers += "|Runout cycles|rv_sd_um|hybrid_sd_um|R (mm)|Build orientation|Failure location|εf|εe"
    table = read_table(pd.DataFrame([dict.fromkeys(headers.split("|"), 1)]))
    assert (table.columns, table.ignored, len(table)) == ({}, tuple(headers.split("|")), 1)
    for header in table.ignored:
        assert read_table(pd.DataFrame({header: [1]})).columns == {}


def test_column_states_kind_and_unit():
    row = {"A": 200, "B": 3000, "C": 0, "D": 40}
    tests = one_row(row, column={"stress_range_ksi": "a", "reversals": "B", "failed": "C", "defect_size_um": "D"})
    assert tests.load == Load("stress", "range", "ksi")
    assert tests.frame.iloc[0].tolist() == [200, 1500, True, 40]
    assert tests.units["defect_size"] == "um"


@pytest.mark.parametrize(
    ("key", "header", "cycles"),
    [
        ("cycles", "2Nf", 1500),
        ("reversals", "2Nf", 1500),
        ("reversals", "Life (10^3)", 1.5e6),
        ("kilocycles", "L", 3e6),
    ],
)
def test_a_chosen_life_keeps_what_its_header_says(key, header, cycles):
    assert one_row({"S": 1, header: 3000}, column={key: header}, all_failed=True).frame.cycles[0] == cycles


def test_a_choice_against_the_header_is_pointed_out():
    with pytest.warns(ProbfatWarning, match="against what its header says") as caught:
        one_row({"Smax": 1, "N": 9000}, column={"stress_amplitude": "Smax"}, all_failed=True)
    assert caught[0].filename == __file__  # the user's line, however deep the cause


def test_a_stated_stress_beside_a_stated_strain_is_its_companion():
    tests = one_row(
        {"A": 500, "B": 0.4, "N": 9000},
        column={"stress_range_mpa": "A", "strain_amplitude_pct": "B"},
        all_failed=True,
    )
    assert (tests.load.label, tests.frame.stress_amplitude[0]) == ("strain amplitude (%)", 250)


def test_percent_with_no_unit(read):
    text = "strain_max,strain_min,cycles,runout\n0.4,0.04,9000,no\n"
    with refusal("strain_max_pct=strain_max or --column strain_max_plain=strain_max"):
        read(text)
    for key, unit in [("strain_max_pct", "%"), ("strain_max_plain", None)]:
        tests = read(text, column={key: "strain_max"})
        assert (tests.load.unit, tests.frame.load[0], tests.frame.stress_ratio[0]) == (unit, 0.4, 0.1)
        assert read_tests(tests.to_standard()).load == tests.load
    assert read("strain,cycles,runout\n0.4%,9000,no\n").load.unit == "%"
    assert "only 0.004%" in read("strain (%),cycles,runout\n0.004,9000,no\n").warnings[0]


def test_two_lives(read):
    assert read("S,2Nf,Nf,runout\n100,9001,4500,no\n").frame.cycles[0] == 4500
    with refusal("cycles=2Nf or --column cycles=Nf"):
        read("S,2Nf,Nf,runout\n100,9000,9000,no\n")
    with refusal("several columns could be the load"):
        read("S,N,S,N\n100,9000,200,800\n")


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"colour": "S"}, "not a role"),
        ({"load": "T"}, "no column 'T'.*'S', 'N'"),
        ({"load": "S", "cycles": "S"}, "two roles"),
        ({"runout": "Failed"}, "opposite of the header"),
        ({"load": "Smin"}, "cannot be the load"),
    ],
)
def test_bad_choices(read, column, message):
    with refusal(message):
        read("S,N,Failed,Smin\n100,9000,yes,0\n", column=column)


def test_convert():
    assert convert(1, "ksi", "MPa") == pytest.approx(6.894757)
    assert convert([0.4], "%", None) == pytest.approx([0.004])
    assert convert(1, "mm3", "um3") == 1e9
    assert convert(1000, "µm", "mm") == 1
    for pair in [("MPa", "mm"), (None, "MPa"), ("furlong", "m")]:
        with pytest.raises(InputError):
            convert(1, *pair)
