"""TIFF stacks, read one slice at a time."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile
from PIL import Image

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.surface.grid import positive
from probfat.notices import Notice, measuring

MAX_SLICES = 100_000
MAX_PIXELS = 70_000_000  # in one slice, which holds 8,192 by 8,192
_PILLOW_TYPES = ("|u1", "<u2", ">u2", "<i2", "<i4", "<f4")  # it swaps the bytes or the sign of some others


class _Slice(NamedTuple):
    path: Path
    page: int
    size: tuple[int, int]
    bare: bool  # ImageJ gives a stack over 4 GB one page, and the other slices follow it with no header


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with tifffile.TiffFile(path) as file:
            file.pages.cache = False
            yield file
    except InputError:
        raise
    except Exception as error:  # each codec has errors of its own
        raise InputError(f"Cannot read {path} as a TIFF ({error}). Export it again, uncompressed.") from error


def _number_order(path: Path) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name.lower())]


def _check_slice_count(path: Path, count: int) -> None:
    if count > MAX_SLICES:
        raise InputError(f"{path} is past the limit of {MAX_SLICES:,} slices. Export only the gauge section.")


def _slices_in(path: Path) -> list[_Slice]:
    """The pages that are not marked as a preview. A file that ends before its last slice is refused."""
    with _opened(path) as file:
        stated, first, handle = file.imagej_metadata or {}, file.pages.first, file.filehandle
        if sum(stated.get(axis, 1) > 1 for axis in ("slices", "channels", "frames")) > 1:
            raise InputError(f"{path} has several channels or times. Export one grey stack.")
        count = stated.get("images", 1)
        _check_slice_count(path, count)
        slices, end = [], 0
        for index, page in enumerate(file.pages):
            _check_slice_count(path, index + 1)
            if page.size > MAX_PIXELS * min(page.samplesperpixel, 4):
                raise InputError(
                    f"{path} has a slice of {page.imagewidth:,} by {page.imagelength:,}, which is past the limit of "
                    f"{MAX_PIXELS:,} pixels. Crop it to the specimen."
                )
            end = max(end, *np.add(page.dataoffsets, page.databytecounts))
            if not (page.is_reduced or page.is_mask):
                slices.append(_Slice(path, index, (page.imagelength, page.imagewidth), False))
        handle.seek(file.pages.next_page_offset)
        ends_well = handle.read(file.tiff.offsetsize) == bytes(file.tiff.offsetsize)
        if len(file.pages) == 1 < count and first.is_contiguous:
            slices = [slices[0]._replace(page=index, bare=True) for index in range(count)]
            end = first.dataoffsets[0] + count * first.nbytes
            ends_well = True
        if end > handle.size or not ends_well or len(slices) < count:
            raise InputError(f"{path} is cut short, and slices are missing. Copy or export it again.")
    return slices


def _unit(name: object) -> float | None:
    return micrometres_per(re.sub(r"\\u(00B5|03BC)", "u", str(name), flags=re.IGNORECASE))


class Stack:
    """A multi-page TIFF, or a folder of TIFFs in the order of the numbers in their names."""

    def __init__(self, source: PathLike, slices: tuple[int, int] | None = None) -> None:
        self.path = Path(source)
        files = [self.path] if self.path.is_file() else []
        if self.path.is_dir():
            files = [file for file in self.path.iterdir() if file.suffix.lower() in (".tif", ".tiff")]
            files = sorted((file for file in files if not file.name.startswith(".")), key=_number_order)
        _check_slice_count(self.path, len(files))
        images = [image for file in files for image in _slices_in(file)]
        _check_slice_count(self.path, len(images))
        if not images:
            raise InputError(f"Found no TIFF at {self.path}. Give a multi-page TIFF or a folder of slices.")
        half = np.quantile([image.size for image in images], 0.5, axis=0, method="higher") / 2
        full = [image for image in images if (image.size > half).any()]
        self.notices: list[Notice] = []
        if len(full) < len(images):
            self.notices.append(measuring.thumbnails(str(self.path), len(images) - len(full)))
        self.first, last = slices or (1, len(full))
        if not 1 <= self.first <= last:
            raise InputError("Give `slices` as the first and the last slice to use, counting from 1.")
        if last > len(full):
            raise InputError(f"{self.path} has {len(full)} slices, not {last}. Correct `slices`.")
        self._chosen = full[self.first - 1 : last]
        with _opened(full[0].path) as file:
            # Other programs write a printer's 72 dots per inch as the resolution, which is no calibration.
            self._stated, resolution = file.imagej_metadata or {}, file.pages[full[0].page].resolution
        across, down = _unit(self._stated.get("unit")), _unit(self._stated.get("yunit", self._stated.get("unit")))
        self._pixel = (across / resolution[0], down / resolution[1]) if across and down else None

    def voxel(self, given: float | None) -> float:
        """The edge of a pixel, um: as given, or from ImageJ's calibration."""
        if given is not None:
            positive(given, "voxel size")
            if self._pixel and not np.allclose(self._pixel, given, rtol=0.01):
                self.notices.append(measuring.voxel_overridden(str(self.path), *self._pixel, given))
            return float(given)
        if self._pixel is None:
            raise InputError(f"{self.path} does not state its voxel size. Give it with `voxel`.")
        if not np.isclose(*self._pixel, rtol=1e-3):
            raise InputError(f"The pixels of {self.path} are not square. Reslice it with cubic voxels.")
        return positive(self._pixel[0], "voxel size")

    def pitch(self, voxel: float, given: float | None) -> float:
        """The distance between slices, um: as given, else as many voxels as ImageJ's calibration says, else one."""
        if given is not None or not self._stated.keys() & {"spacing", "zunit"}:
            return voxel if given is None else positive(given, "slice spacing")
        spacing = abs(float(self._stated.get("spacing", 1)))  # ImageJ leaves out a spacing of 1
        unit = _unit(self._stated.get("zunit", self._stated.get("unit")))
        if unit:
            return positive(spacing * unit * (voxel / self._pixel[0] if self._pixel else 1), "slice spacing")
        if spacing == 1 and "zunit" not in self._stated:
            return voxel
        raise InputError(f"{self.path} gives its slice spacing no known unit. Give it with `slice_spacing`.")

    def __iter__(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each chosen slice with its number."""
        for path, in_file in groupby(enumerate(self._chosen, self.first), lambda item: item[1].path):
            with _opened(path) as file, ExitStack() as also_open:
                picture = None
                for number, (_, index, _, bare) in in_file:
                    page = file.pages[0 if bare else index]
                    dtype = np.dtype(page.dtype).newbyteorder(file.byteorder)
                    if bare:
                        file.filehandle.seek(page.dataoffsets[0] + index * page.nbytes)
                        image = file.filehandle.read_array(dtype, page.size).reshape(page.shape)
                    elif _needs_pillow(page, dtype):
                        picture = picture or also_open.enter_context(Image.open(path))
                        picture.seek(index)
                        image = np.asarray(picture)
                    else:
                        image = page.asarray()
                    yield number, self._grey(image, number)

    def _grey(self, image: np.ndarray, number: int) -> np.ndarray:
        if image.ndim == 3 and image.shape[2] in (3, 4) and not np.ptp(image[:, :, :3], axis=2).any():
            image = image[:, :, 0]
        if image.ndim != 2 or min(image.shape) < 16 or not np.isfinite(image).all():
            raise InputError(
                f"Slice {number} of {self.path} is not a grey image of at least 16 by 16 finite values. "
                "Export the slices in 8, 16 or 32-bit grey."
            )
        return image.astype(np.float32)


def _needs_pillow(page: Any, dtype: np.dtype) -> bool:
    """LZW, which tifffile reads only with a large extra package, in the types that Pillow decodes faithfully."""
    lzw = page.compression == tifffile.COMPRESSION.LZW and page.compression not in tifffile.TIFF.DECOMPRESSORS
    plain = page.photometric in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB)
    return lzw and plain and dtype.str in (_PILLOW_TYPES if page.samplesperpixel == 1 else _PILLOW_TYPES[:1])
