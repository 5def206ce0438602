"""Histories as loggers write them: their own formats, their titles and clocks, and several channels."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import probfat as pf
from probfat.measure import rainflow
from probfat.measure.loads.history import read_channels, read_history
from probfat.measure.loads.spectra import read_spectrum

LOADS = np.round(np.random.default_rng(0).normal(0, 50, 40), 1)
START = pd.Timestamp("2026-03-03 23:59:40")


@pytest.fixture
def logged(tmp_path):
    """Write a head, and a row for each of LOADS from a template. The time may jump before one sample."""

    def write(head, row, jump_at=None, name="log.txt"):
        lines = []
        for index, load in enumerate(LOADS):
            tick = index + 300 * (jump_at is not None and index >= jump_at)
            lines.append(row.format(i=tick, stamp=START + pd.Timedelta(seconds=tick), load=load, saw=index % 12))
        (tmp_path / name).write_text(head + "\n".join(lines) + "\n", "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "options", "samples", "cycles", "largest"),
    [
        ("road-load.rsp", {}, 256, 52, 250.4),
        ("strut.uff", {}, 48, 14, 90.2),
        ("rig-blocks.dat", {"column": {"history": "Axial Force"}}, 60, 14, 30.5),
        ("sentence-above-spaces.out", {"channel": "FairTen1"}, 14, 5, 949.3),
        ("counter-marks.txt", {}, 60, 30, 983),
        ("sawtooth-and-temperature.csv", {"channel": "Pressure (MPa)"}, 72, 6, 165),
        ("tonnes-and-heave.csv", {"channel": "Tension (t)"}, 72, 19, 144.3),
        ("channel-suffix.csv", {"channel": "Line-AP [kN]"}, 72, 17, 200.8),
        ("spare-channel.csv", {"column": {"ignore": "Temperature"}}, 72, 19, 233.8),
    ],
)
def test_files_in_loggers_layouts(shared_data, name, options, samples, cycles, largest):
    path = shared_data / "lab-files" / "solvers-and-loggers" / name
    blocks = rainflow(path, **options)
    assert len(read_history(path, **options).values) == samples
    assert (blocks["cycles"].sum(), blocks.iloc[0, 0]) == (cycles, approx(largest, abs=0.05))


def test_rpc_channels_are_named_and_scaled(tmp_path):
    rpc3 = pytest.importorskip("rpc3")
    path = tmp_path / "drive.rsp"
    rpc3.write(str(path), [rpc3.Channel("Fx", "kN", 0.01, LOADS), rpc3.Channel("Mz", "Nm", 0.01, 3 * LOADS)])
    moment, force = read_channels(path, ["mz", "1"])
    assert force.values == approx(LOADS, abs=0.01) and moment.values == approx(3 * LOADS, abs=0.03)
    assert (force.unit, moment.unit, moment.written_unit) == ("kN", None, "Nm")
    with pytest.raises(pf.InputError, match="'Fx', 'Mz' could each be"):
        read_history(path)
    whole = path.read_bytes()
    for damaged in (whole[:-100], whole + bytes(8192)):
        path.write_bytes(damaged)
        with pytest.raises(pf.InputError, match="cannot be read as RPC III"):
            read_history(path, channel="Fx")


def uff_function(name, values, step=0.01, kind=1, axis=17):
    """Data set 58, in the columns of its specification."""
    lines = ["    -1", "    58", name, *["NONE"] * 4]
    lines += [f"{kind:5}{0:10}{0:5}{0:10} {'NONE':10}{0:10}{0:4} {'NONE':10}{0:10}{0:4}"]
    lines += [f"{2:10}{len(values):10}{1:10}{0:13.5e}{step:13.5e}{0:13.5e}"]
    lines += [
        f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for code, unit in [(axis, ""), (13, "N"), (0, ""), (0, "")]
    ]
    lines += ["".join(f"{value:13.5e}" for value in values[start : start + 6]) for start in range(0, len(values), 6)]
    return "\n".join([*lines, "    -1\n"])


def test_uff_functions_against_time_are_the_channels(tmp_path):
    path = tmp_path / "run.unv"
    spectrum = uff_function("psd", abs(LOADS), kind=9, axis=18)
    path.write_text(spectrum + uff_function("strut", LOADS))
    assert read_history(path).values == approx(LOADS) and read_history(path).unit == "N"
    two = uff_function("a", LOADS) + uff_function("b", LOADS, step=0.02)
    for text, channels, message in [
        (spectrum, [], "against frequency"),
        (two, [], "could each be"),
        (two, ["a", "b"], "not sampled at the same times"),
        (two[:-200], [], "cut short"),
    ]:
        path.write_text(text)
        with pytest.raises(pf.InputError, match=message):
            read_channels(path, channels)


@pytest.mark.parametrize(
    ("name", "start", "kind"),
    [
        ("a.dat", b"TDSm", "TDMS"),
        ("a.mf4", b"MDF     4.10", "MDF"),
        ("a.s3t", b"\1", "nCode"),
        ("a", b"\x89HDF", "HDF5"),
    ],
)
def test_other_formats_are_named(tmp_path, name, start, kind):
    (tmp_path / name).write_bytes(start + bytes(500))
    with pytest.raises(pf.InputError, match=f"{kind}.*Export the channel"):
        rainflow(tmp_path / name)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Timestamp,Load\n", "{stamp},{load}"),
        ("When,Load\n", "{stamp:%d/%m/%Y %H:%M:%S},{load}"),
        ("When,Load\n", "{stamp:%m/%d/%Y %I:%M:%S %p},{load}"),
        ("Datum;Uhrzeit;Kraft\n", "{stamp:%d.%m.%Y};{stamp:%H:%M:%S},500;{load:.1e}"),
        ("", "{stamp:%H:%M:%S}\t{load}"),
        ("Clock,Load\n", "{stamp:%M:%S}.0,{load}"),
        ("Scan,Load\n", "{i},{load}"),
        ("Aika,Voima\n", "{i},{load}"),
        ("Hour,Minute,Second,Load\n", "{stamp.hour},{stamp.minute},{stamp.second},{load}"),
        ("Time,Pressure\ns,bar\n", "{i},{load}"),
        (
            '"TOA5","Station"\n"TIMESTAMP","RECORD","Gauge"\n"TS","RN","microstrain"\n"","","Smp"\n',
            '"{stamp}",{i},{load}',
        ),
    ],
)
def test_any_kind_of_time_is_no_channel_and_shows_a_gap(logged, head, row):
    assert read_history(logged(head, row)).values == approx(LOADS, rel=0.05)
    gap = logged(head, row, jump_at=25)
    with pytest.raises(pf.InputError, match=f"row {head.count(chr(10)) + 26}.*the time jumps"):
        read_history(gap)
    assert len(read_history(gap, {"time": ""}).values) == len(LOADS)


def test_a_time_that_cannot_be_read_is_ignored_only_on_request(logged):
    path = logged("Time,Load\n", "day 3 tick {i},{load}")
    with pytest.raises(pf.InputError, match="cannot be read"):
        read_history(path)
    assert read_history(path, {"time": ""}).values == approx(LOADS)


def test_a_unit_that_is_not_known_needs_its_factor(logged):
    path = logged("Time,Pressure (bar)\n", "{i},{load}")
    with pytest.raises(pf.InputError, match="is in bar"):
        rainflow(path, unit="MPa")
    assert rainflow(path, unit="MPa", load=0.1)["stress_range_mpa"][0] == approx(np.ptp(LOADS) / 10)


def test_a_gap_in_an_index_or_between_turning_points_is_refused():
    uneven = np.cumsum(np.random.default_rng(1).uniform(0.2, 2, len(LOADS)))
    for time in (uneven, np.arange(len(LOADS))):
        assert rainflow(pd.Series(LOADS, pd.to_timedelta(time, "s"))).equals(rainflow(LOADS))
        with pytest.raises(pf.InputError, match="the time jumps"):
            rainflow(pd.Series(LOADS, START + pd.to_timedelta(time + 100 * (time > 20), "s")))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Time (s),Pressure (MPa),Oil\n", "{i},{saw},{load}"),
        ("Pressure,Oil\n", "{saw},{load}"),
        ("Time (s),Tension (t),Heave (m)\n", "{i},{load},{saw}"),
        ("Time (s),T,Force\n", "{i},{load},{load}"),
        ("Time (s),Travel (mm),Oil\n", "{i},{i},{load}"),
        ("Time (s),Force,Oil\n", "{i},,{load}"),
        ("Time (s),Line-AP [kN],Wave\n", "{i},{load},{saw}"),
    ],
)
def test_no_channel_is_picked_by_elimination(logged, head, row):
    with pytest.raises(pf.InputError, match="could each be the load"):
        read_history(logged(head, row))


def test_several_channels_come_in_the_order_asked_for(logged):
    path = logged("t,Fx (kN),Preload (N),Oil\n", "{i},{load},5,{saw}")
    preload, force = read_channels(path, ["Preload (N)", "Fx (kN)"])
    assert force.values == approx(LOADS) and set(preload.values) == {5} and (preload.unit, force.unit) == ("N", "kN")


@pytest.mark.parametrize("head", ["Frequency (Hz),Stress (MPa)\n", "f,G (MPa^2/Hz)\n", "PSD of the strut\n\nx,y\n"])
def test_a_power_spectrum_is_refused_even_by_name(logged, head):
    for channel in (None, head.rpartition(",")[2].strip()):
        with pytest.raises(pf.InputError, match="against frequency"):
            read_history(logged(head, "{i},{load}"), channel=channel)


@pytest.mark.parametrize("repeats", [1, 200])
def test_only_the_same_headers_may_come_again(tmp_path, repeats):
    path, loads = tmp_path / "rig.dat", np.tile(LOADS, repeats)

    def write(last_unit="kN", pause=0):
        lines = []
        for index, load in enumerate(loads):
            late = index >= len(loads) - 10
            if index % 10 == 0:
                lines += [
                    "",
                    f"Block {index // 10}\t\t\tat {index}.5 s",
                    "Time\tForce",
                    f"s\t{last_unit if late else 'kN'}",
                ]
            lines.append(f"{index + pause * late}\t{load}")
        path.write_text("\n".join(lines))
        return path

    assert read_history(write()).values == approx(loads)
    with pytest.raises(pf.InputError, match=f"row {len(loads) * 14 // 10 - 9}.*the time jumps"):
        read_history(write(pause=60))
    with pytest.raises(pf.InputError):
        read_history(write(last_unit="N"))


@pytest.mark.parametrize(
    "header", ["Stress (MPa)", "Force (lbf)", "Gauge (µm/m)", "Strain (%)", "Torque (Nm)", "x (mm)"]
)
def test_blocks_read_back_as_a_spectrum(run, logged, tmp_path, header):
    path = logged(f"Time,Oil,{header}\n", "{i},{saw},{load}")
    run("rainflow", path, "--channel", header, "-o", tmp_path / "blocks.csv")
    blocks, table = rainflow(path, channel=header), read_spectrum(tmp_path / "blocks.csv")
    assert table.load.kind == "range" and table.frame["cycles"].tolist() == blocks["cycles"].tolist()
    unit = read_history(path, channel=header).unit
    if table.load.quantity == "strain":
        assert pf.tables.units.convert(table.frame["load"], table.load.unit, unit) == approx(blocks.iloc[:, 0])
    else:
        assert table.frame["load"].to_numpy() == approx(blocks.iloc[:, 0])
