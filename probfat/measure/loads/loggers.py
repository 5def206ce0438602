"""Loggers' own files: RPC III and UFF 58 are read by their libraries, and other formats are named in a refusal."""

import re
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.measure.loads.limits import check_sample_count
from probfat.notices import Notice, histories

_RPC = re.compile(rb"FORMAT[\0 ]{26}(BINARY|ASCII)")
_UFF = re.compile(rb"(\xef\xbb\xbf)?(\s*\n)? {4}-1 *\r?\n +(58b?|15|18|55|82|151|164|1858|24\d\d)\b")
_UFF_FUNCTION = 58
_UFF_GENERAL, _UFF_TIME_RESPONSE = 0, 1  # types of function
_UFF_TIME_AXES = (0, 1, 17)  # unknown, general and time
_RPC_BLOCK_BYTES = 512

# Each format's name, what it starts with, its suffixes, and a program that exports it.
_OTHER_FORMATS: tuple[tuple[str, tuple[bytes, ...], str, str], ...] = (
    ("an NI TDMS file", (b"TDSm", b"TDSh"), ".tdms .tdm .tdx", "DIAdem or the npTDMS package"),
    ("an ASAM MDF file", (b"MDF     ", b"UnFinMF "), ".mdf .mf4", "CANape or the asammdf package"),
    ("an ASAM ODS file", (), ".atfx .btf", "the program that wrote it"),
    ("a MATLAB file", (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"), ".mat", "MATLAB or scipy.io.loadmat"),
    ("an HDF5 or netCDF file", (b"\x89HDF", b"CDF\x01", b"CDF\x02"), ".h5 .hdf5", "the h5py or xarray package"),
    ("an imc FAMOS file", (b"|CF,", b"|imc3"), "", "FAMOS"),
    ("a Campbell Scientific binary file", (b'"TOB',), "", "CardConvert"),
    ("a WAV file", (b"RIFF", b"RF64"), ".wav", "scipy.io.wavfile, with the sensor's calibration"),
    ("a Parquet or Arrow file", (b"PAR1", b"ARROW1"), ".parquet .feather", "pandas"),
    ("a NumPy file", (b"\x93NUMPY",), ".npy .npz", "numpy.savetxt"),
    ("a Dewesoft file", (b"MULTI_STREAM_FILE",), ".dxd .dxz .d7d .d7z", "DewesoftX"),
    ("a binary file, perhaps of HBM catman", (), ".bin", "the program that wrote it"),
    ("an HBM Perception file", (), ".pnrf .nrf", "Perception"),
    ("an nCode file", (), ".s3t .dac", "GlyphWorks"),
    ("a SoMat file", (), ".sie .sif", "InField"),
    ("a Simcenter Testlab file", (), ".ldsf .xtrp .trp", "Testlab"),
    ("an OpenFAST binary output", (), ".outb", "OpenFAST's toolbox"),
    ("an OrcaFlex simulation", (), ".sim", "OrcaFlex"),
    ("a Vector CAN log", (b"LOGG\x90",), ".blf", "CANalyzer"),
    ("a Yokogawa file", (), ".wdf .wvf", "Xviewer"),
    ("a Graphtec file", (), ".gbd", "the logger's software"),
    ("a Hioki file", (), ".mem", "the logger's software"),
    ("a Kyowa file", (), ".ks2 .ks3", "the logger's software"),
    ("a WinDaq file", (), ".wdq .wdh", "WinDaq"),
    ("a DASYLab file", (), ".ddf", "DASYLab"),
    ("a damaged RPC III file, or one of another kind", (), ".rsp .rpc .rpc3 .drv .tim", "the program that wrote it"),
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel of a logger's file, with its unit as the file spells it."""

    name: str
    unit: str
    values: np.ndarray
    time: np.ndarray | None = None  # None where all channels share one even time


def spectrum_error(source: str, sign: str) -> InputError:
    """The refusal of a spectrum against frequency, which `sign` gave away."""
    return InputError(
        f"{source} is a spectrum against frequency, such as a power spectrum, and no history: {sign}. Its lines are "
        "not cycles. Give the record in time that it came from, or one synthesised from it."
    )


@contextmanager
def _library_errors(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what matters among them is checked here
            yield
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f"{path.name} is in the {kind} format. To read it, run pip install 'probfat[loggers]'; or export the "
            "channel as CSV."
        ) from None
    except Exception as error:  # pyuff raises nothing narrower
        raise InputError(
            f"{path.name} cannot be read as {kind} ({str(error).rstrip('.')[:120]}). Copy it again, or export the "
            "channel as CSV."
        ) from error


def _read_rpc(path: Path) -> list[Channel]:
    import rpc3

    sys.modules[rpc3.read.__module__].progressbar = False  # type: ignore[attr-defined]
    described, header = rpc3.read(str(path), header_only=True)
    samples = header["FRAMES"] * header["PTS_PER_FRAME"]
    check_sample_count(path.name, samples)
    integers = header.get("DATA_TYPE") != "FLOATING_POINT"
    group = header["PTS_PER_GROUP"]
    data_bytes = int(np.ceil(samples / group)) * group * len(described) * (2 if integers else 4)
    if path.stat().st_size >= data_bytes + _RPC_BLOCK_BYTES * (header["NUM_HEADER_BLOCKS"] + 1):
        raise ValueError("it holds more samples than its header states")
    if header.get("HALF_FRAMES"):
        raise ValueError("it ends in half a frame, which would be lost")
    # The library multiplies 16-bit samples by such a scale in 16 bits, where they overflow.
    if integers and any(isinstance(one.resolution, int) and abs(one.resolution) > 1 for one in described):
        raise ValueError("a scale is written as a whole number")
    channels, _ = rpc3.read(str(path), strip=False)
    return [Channel(str(channel.name), str(channel.unit), channel.data) for channel in channels]


def _uff_text(function: dict[str, Any], key: str) -> str:
    text = str(function[key]).strip()
    return "" if text.upper() == "NONE" else text


def _uff_name(function: dict[str, Any]) -> str:
    names = (_uff_text(function, key) for key in ("id1", "rsp_ent_name", "ordinate_axis_lab"))
    return next(filter(None, names), "")


def _is_against_time(function: dict[str, Any]) -> bool:
    axis = f"{function['abscissa_axis_lab']} {function['abscissa_axis_units_lab']}".lower()
    return (
        function["func_type"] in (_UFF_GENERAL, _UFF_TIME_RESPONSE)
        and function["abscissa_spec_data_type"] in _UFF_TIME_AXES
        and function["ord_data_type"] in (2, 4)  # real numbers
        and not re.search("hz|freq", axis)
    )


def _uff_channel(function: dict[str, Any]) -> Channel:
    name, count, values = _uff_name(function), function["num_pts"], function["data"]
    # Some programs fill the last line with zeros.
    if len(values) < count or values[count:].any():
        raise ValueError(f"{name!r} has {len(values):,} values, where its header states {count:,}")
    return Channel(name, _uff_text(function, "ordinate_axis_units_lab"), values[:count], function["x"][:count])


def _read_uff(path: Path) -> tuple[list[Channel], tuple[Notice, ...]]:
    import pyuff

    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        if not file.read().rstrip(b"\0\x1a \r\n").endswith(b"    -1"):
            raise ValueError("it is cut short")  # the library would leave out the last channel in silence
    uff = pyuff.UFF(str(path))
    indices = np.flatnonzero(uff.get_set_types() == _UFF_FUNCTION).tolist()
    if not indices:
        raise ValueError("it holds no data set 58, which is the one for histories")
    headers = {index: uff.read_sets(index, header_only=True) for index in indices}
    timed = [index for index in indices if _is_against_time(headers[index])]
    others = [_uff_name(headers[index]) for index in indices if index not in timed]
    if not timed:
        raise spectrum_error(path.name, f"its function {others[0]!r} is not a response against time")
    check_sample_count(path.name, max(headers[index]["num_pts"] for index in timed))
    notices = (histories.other_functions(path.name, others),) if others else ()
    return [_uff_channel(uff.read_sets(index)) for index in timed], notices


def _named_apart(channels: list[Channel]) -> list[Channel]:
    """Channels with no name, or with the same one, get their number in the file."""
    uses = Counter(channel.name.casefold() for channel in channels)
    return [
        channel
        if channel.name and uses[channel.name.casefold()] == 1
        else replace(channel, name=f"{channel.name or 'channel'} #{number}")
        for number, channel in enumerate(channels, 1)
    ]


def _refuse_other_formats(path: Path, start: bytes) -> None:
    is_binary = b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff"))
    suffix = path.suffix.lower()
    by_start = [entry for entry in _OTHER_FORMATS if start.startswith(entry[1])]
    # Text is read whatever its suffix, unless it is the XML that stands beside a binary file.
    by_suffix = [entry for entry in _OTHER_FORMATS if suffix in entry[2].split() and (is_binary or b"<?xml" in start)]
    for name, _, _, program in by_start + by_suffix:
        raise InputError(
            f"{path.name} is {name}, which probfat does not read. Export the channel as CSV, RPC III or UFF 58, "
            f"with {program}."
        )


def read_logger(path: Path) -> tuple[list[Channel], tuple[Notice, ...]] | None:
    """The channels of an RPC III or UFF 58 file, known by its first bytes; None for what may be a table."""
    with path.open("rb") as file:
        start = file.read(4096)
    if _RPC.match(start):
        with _library_errors(path, "RPC III"):
            return _named_apart(_read_rpc(path)), ()
    if _UFF.match(start):
        with _library_errors(path, "UFF 58"):
            channels, notices = _read_uff(path)
        return _named_apart(channels), notices
    _refuse_other_formats(path, start)
    return None
