"""Instruments' own files, through SurfaceTopography, with the units that it gets wrong put right."""

import math
import struct
from pathlib import Path

import numpy as np

from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.surface.grid import check_point_count
from probfat.measure.surface.layouts import Raw, profiles
from probfat.notices import measuring

_NMS_SPACING_AT = 1376  # in the header: two doubles, in nm
_TMD_COMMENT_AT = 32
_TMD_COMMENT_BYTES = 24
# A .tmd map that is coarser or rougher than this in mm is more likely in um.
_TMD_STEP_MM, _TMD_RANGE_MM = 0.1, 5.0


def read_vendor(path: Path, unit: str | None) -> Raw:
    """The default channel of an instrument's file. `unit` is for a format that does not state its own."""
    try:
        from SurfaceTopography import open_topography
    except ImportError:
        raise InputError(
            f"{path} is not a text or .npy file. For instruments' own formats, run "
            "pip install 'probfat[vendor]'; or export the heights as CSV."
        ) from None
    with open(path, "rb") as file:
        head = file.read(4096)
    _check_tmd_comment(path, head)
    try:
        with open_topography(str(path)) as reader:
            if not getattr(reader.default_channel, "is_height_channel", True):  # older versions do not say
                raise InputError(f"The default channel of {path} is not heights. Export the heights as CSV.")
            channel, kind = reader.default_channel, reader.format()
            check_point_count(path, math.prod(map(int, np.atleast_1d(channel.nb_grid_pts or 0))))
            scan = reader.topography()
            notices = [measuring.default_channel(str(path), channel.name)] if len(reader.channels) > 1 else []
        z: np.ndarray = np.ma.filled(np.ma.array(scan.heights(), dtype=float), np.nan).T
        if scan.is_uniform:
            steps = [float(size) for size in scan.pixel_size]
            raw = Raw(np.array(np.atleast_2d(z), order="C"), z.ndim == 2, steps=(steps[0], steps[-1]))
        else:
            raw = profiles(np.asarray(scan.positions(), dtype=float), z[None], np.arange(len(z)) + 1, str(path))
    except InputError:
        raise
    except Exception as error:  # dozens of readers, each with errors of its own
        unknown = type(error).__name__ == "CannotDetectFileFormat"
        reason = "unknown format" if unknown else str(error).strip().split("\n")[0][:120]
        raise InputError(f"SurfaceTopography cannot read {path} ({reason}). Export the heights as CSV.") from error
    raw.notices += notices
    raw.height_factor = raw.step_factor = _factor(path, scan.unit)
    if kind == "nms":
        _correct_nms(path, head, raw)
    elif kind == "tmd":
        raw.height_factor = raw.step_factor = micrometres_per(unit) or _tmd_factor(path, head, raw)
    return raw


def _factor(path: Path, unit: object) -> float | None:
    if unit is None:
        return None
    # Were the user asked for a unit that the file does state, the answer would be a guess.
    if not isinstance(unit, str) or (factor := micrometres_per("Å" if unit == "A" else unit)) is None:
        raise InputError(
            f"The default channel of {path} is in {unit}, so it is not heights. Export the heights as CSV."
        )
    return factor


def _correct_nms(path: Path, head: bytes, raw: Raw) -> None:
    """NanoFocus stores its spacing in nm, which SurfaceTopography takes for mm."""
    along, across = struct.unpack_from("<2d", head, _NMS_SPACING_AT)
    raw.steps, raw.step_factor = (along, across), micrometres_per("nm")
    if (share := np.mean(raw.heights == raw.heights.min())) > 0.01 and share < 1:
        raw.notices.append(measuring.points_at_the_floor(str(path), share, float(raw.heights.min())))


def _check_tmd_comment(path: Path, head: bytes) -> None:
    """The comment of a .tmd file may have any length, but SurfaceTopography reads on as if it had one."""
    if not head.startswith(b"Binary TrueMap Data File v2.0"):
        return
    start = _TMD_COMMENT_AT + _TMD_COMMENT_BYTES
    columns, rows = struct.unpack_from("<2I", head.ljust(start + 8, b"\0"), start)
    if not 0 <= path.stat().st_size - (start + 24 + 4 * columns * rows) < 4 * columns * rows or not columns * rows:
        raise InputError(
            f"{path} is cut short, or has a comment of a length that SurfaceTopography misreads. Export the heights "
            "as CSV."
        )


def _tmd_factor(path: Path, head: bytes, raw: Raw) -> float | None:
    """A .tmd file states no unit. TrueMap and GelSight write mm, and surfalize writes um."""
    unit = "um" if b"surfalize" in head[_TMD_COMMENT_AT : _TMD_COMMENT_AT + _TMD_COMMENT_BYTES] else "mm"
    step, span = raw.steps[0] or 0.0, np.nanmax(raw.heights) - np.nanmin(raw.heights)
    if unit == "mm" and (step > _TMD_STEP_MM or span > _TMD_RANGE_MM):
        raise InputError(
            f"{path} states no unit. In mm, as is usual for .tmd, its points would be {step:.3g} mm apart and its "
            f'heights span {span:.3g} mm. Give `unit="um"` or `unit="mm"`.'
        )
    raw.notices.append(measuring.tmd_unit(str(path), unit))
    return micrometres_per(unit)
