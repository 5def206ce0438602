"""Synthetic CT: known outlines, blurred by a Gaussian (not the logistic that is fitted), with noise."""

import tracemalloc

import numpy as np
import pytest
import tifffile
from PIL import Image
from pytest import approx
from scipy.ndimage import gaussian_filter

from probfat.errors import InputError, ProbfatWarning
from probfat.measure import ct_profiles, ct_valleys, read_surface
from probfat.measure.ct.stacks import Stack
from probfat.tables import read_table


def scan(inside, blur=1.2, noise=0.03, seed=0):
    """`inside` is the distance into the metal, in voxels; `noise` is a share of the contrast."""
    grey = gaussian_filter(np.clip(inside + 0.5, 0, 1), blur)
    grey += np.random.default_rng(seed).normal(0, noise, grey.shape)
    return np.clip(12_000 + 30_000 * grey, 0, 65_535).astype(np.uint16)


ROW, COLUMN = np.mgrid[:400, :140].astype(float)
LEFT, RIGHT = 30.3 + 4 * np.sin(ROW / 14), 110.6 + 3 * np.cos(ROW / 11)
BAR = np.minimum(COLUMN - LEFT, RIGHT - COLUMN)


def disc(depth=0.0, radius=70.0, centre=(101.3, 97.8)):
    y, x = np.mgrid[:200, :200] - np.array(centre)[:, None, None]
    return radius - depth * np.exp(-0.5 * (np.arctan2(y, x) / 0.15) ** 2) - np.hypot(y, x)


@pytest.fixture
def save(tmp_path):
    def write(*images, **options):
        tifffile.imwrite(tmp_path / "stack.tif", np.array(images), photometric="minisblack", **options)
        return tmp_path / "stack.tif"

    return write


@pytest.mark.parametrize(("blur", "noise"), [(0.7, 0.02), (1.2, 0.05), (2.0, 0.05), (3.0, 0.02)])
def test_edges_are_found_within_a_fifth_of_a_voxel(save, blur, noise):
    left, right = ct_profiles(save(scan(BAR, blur, noise)), voxel=2.0)
    errors = np.r_[-left.heights[0] / 2 - LEFT[:, 0], 139 + right.heights[0] / 2 - RIGHT[:, 0]]
    assert np.sqrt(np.mean(errors**2)) < 0.2 and abs(errors.mean()) < 0.03


def test_powder_pores_and_padding_do_not_move_the_edge(save):
    inside = np.maximum(BAR, 5 - np.hypot(ROW - 100, COLUMN - 9))
    image = scan(np.minimum(inside, np.hypot(ROW - 200, COLUMN - 55) - 6))
    image[:, -12:] = 0
    left, _ = ct_profiles(save(image), voxel=1.0)
    assert np.abs(-left.heights[0] - LEFT[:, 0]).max() < 0.5


def test_a_valley_under_an_overhang_counts(save):
    mouth = np.maximum(np.abs(ROW - 200) - 3, COLUMN - 56)
    cave = np.maximum(np.abs(ROW - 210) - 13, np.abs(COLUMN - 52) - 6)
    left, _ = ct_profiles(save(scan(np.minimum(BAR, np.minimum(mouth, cave)))), voxel=1.0)
    assert -left.heights[0, 210:218] == approx(np.full(8, 58), abs=0.5)


def test_a_horizontal_specimen_with_one_edge_in_view(save):
    (top,) = ct_profiles(save(scan(BAR[:, :80].T)), voxel=1.0)
    assert top.name == "slice0001-top" and np.std(top.heights[0] + LEFT[:, 0]) < 0.2


def test_transverse_slices_give_each_valleys_depth(save):
    depths = np.array([3.0, 8.0, 5.0, 6.5])
    stack = save(*(scan(disc(d, centre=(100 + d / 2, 97.8)), noise=0.02) for d in depths))
    # A dent of mean depth m moves the least-squares circle in by m, and its centre away by about 2 m.
    mean = depths * 0.15 * np.sqrt(2 * np.pi) / (2 * np.pi)
    table = ct_valleys(stack, voxel=2.0, reference=280)
    assert (table.valley_depth_um / 2).tolist() == approx(depths - 2 * mean, abs=0.2)
    assert (table.fitted_diameter_mm * 250).tolist() == approx(70 - mean, abs=0.05)
    pairs = ct_valleys(stack, voxel=2.0, reference=280, section_length=4)
    assert pairs.valley_depth_um.tolist() == table.valley_depth_um[[1, 3]].tolist()
    assert pairs.area_mm2[0] == approx(np.pi * 0.28 * 0.004, rel=0.01)


def test_a_groove_all_round_is_seen_against_the_stack(save):
    stack = save(*(scan(disc(radius=r), noise=0.01) for r in [70] * 4 + [65] + [70] * 4))
    assert ct_valleys(stack, voxel=1.0).valley_depth_um[4] == approx(5, abs=0.2)
    assert ct_valleys(stack, voxel=1.0, reference="slice").valley_depth_um[4] < 0.2


def test_a_valley_in_the_thick_end_of_a_taper_is_not_hidden(save):
    with pytest.warns(ProbfatWarning):
        table = ct_valleys(save(scan(disc(radius=60)), scan(disc(radius=65)), scan(disc(5, radius=70))), voxel=1.0)
    alone = ct_valleys(save(scan(disc(5, radius=70))), voxel=1.0).valley_depth_um[0]
    assert alone > 4 and table.valley_depth_um[2] == approx(alone)
    assert "radius drifts" in [notice.kind for notice in table.attrs["notices"]]


def test_imagej_calibration_is_read_and_none_is_assumed(save):
    images = [scan(disc(5))] * 3
    calibration = {"imagej": True, "resolution": (0.5, 0.5), "metadata": {"unit": "micron", "spacing": 6}}
    given = ct_valleys(save(*images), voxel=2.0, slice_spacing=6)
    for truncate in (False, True):
        assert ct_valleys(save(*images, truncate=truncate, **calibration)).equals(given)
    with pytest.raises(InputError, match="`voxel`"):
        ct_valleys(save(*images, resolution=(72, 72)))


@pytest.mark.parametrize(
    ("stated", "pitch"),
    [({"spacing": 6}, 6), ({"spacing": 0.006, "zunit": "mm"}, 6), ({"zunit": "mm"}, 1000), ({}, 2)],
)
def test_the_slice_spacing_has_its_own_unit_and_outlasts_a_given_voxel(save, stated, pitch):
    stack = Stack(save(*[scan(disc())] * 2, imagej=True, resolution=(0.5, 0.5), metadata={"unit": "um"} | stated))
    assert stack.pitch(stack.voxel(None), None) == stack.pitch(stack.voxel(2), None) == approx(pitch)
    assert not stack.notices
    assert stack.pitch(stack.voxel(4), None) == approx(2 * pitch)
    assert [notice.kind for notice in stack.notices] == ["scale overridden"]


def test_a_slice_spacing_in_an_unknown_unit_is_asked_for(save):
    stack = Stack(save(*[scan(disc())] * 2, imagej=True, metadata={"spacing": 3, "zunit": "furlong"}))
    with pytest.raises(InputError, match="`slice_spacing`"):
        stack.pitch(2, None)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.float32])
def test_lzw_gives_the_same_slices(tmp_path, kind):
    images = [(scan(disc(depth)) / (256 if kind is np.uint8 else 1)).astype(kind) for depth in (2, 4, 6)]
    first, *others = map(Image.fromarray, images)
    first.save(tmp_path / "lzw.tif", compression="tiff_lzw", save_all=True, append_images=others)
    np.testing.assert_array_equal([image for _, image in Stack(tmp_path / "lzw.tif", (2, 3))], images[1:])


@pytest.mark.parametrize(
    "options", [{}, {"imagej": True}, {"compression": "zlib", "metadata": None}, {"bigtiff": True}]
)
@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_a_stack_that_is_cut_short_is_refused(save, options, share):
    path = save(*[scan(disc())] * 6, **options)
    assert len(list(Stack(path))) == 6
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        Stack(path)


@pytest.mark.parametrize("place", [0, 2])
def test_a_thumbnail_is_no_slice(tmp_path, place):
    image = scan(disc())
    for marked in (1, 0):
        with tifffile.TiffWriter(tmp_path / "stack.tif") as file:
            for index in range(3):
                file.write(image[::4, ::4] if index == place else image, subfiletype=marked * (index == place))
        stack = Stack(tmp_path / "stack.tif")
        assert [(number, grey.shape) for number, grey in stack] == [(1, (200, 200)), (2, (200, 200))]
        assert [notice.kind for notice in stack.notices] == ([] if marked else ["thumbnails"])


def test_a_folder_is_read_in_number_order(tmp_path):
    for number in (1, 2, 10):
        tifffile.imwrite(tmp_path / f"s{number}.tif", scan(disc(number)))
    assert ct_valleys(tmp_path, voxel=1.0).valley_depth_um.is_monotonic_increasing
    assert ct_valleys(tmp_path, voxel=1.0, slices=(2, 3)).first_slice.tolist() == [2, 3]
    with pytest.raises(InputError, match="has 3 slices"):
        ct_valleys(tmp_path, voxel=1.0, slices=(2, 9))


def test_memory_does_not_grow_with_the_stack(save):
    image, peaks = scan(disc(5)), []
    for count in (3, 40):
        stack = save(*[image] * count)
        tracemalloc.start()
        ct_valleys(stack, voxel=1.0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 2 * image.nbytes


def test_wrong_images_are_refused(save, tmp_path):
    for image, message in ((BAR, "ct_profiles"), (-disc(), "bright"), (0 * BAR - 9, "no specimen")):
        with pytest.raises(InputError, match=message):
            ct_valleys(save(scan(image)), voxel=1.0)
    for image, message in ((disc(), "ct_valleys"), (-BAR, "bright")):
        with pytest.raises(InputError, match=message):
            list(ct_profiles(save(scan(image)), voxel=1.0))
    (tmp_path / "text.tif").write_text("not an image")
    with pytest.raises(InputError, match="as a TIFF"):
        ct_valleys(tmp_path / "text.tif", voxel=1.0)


def test_the_commands_write_what_the_next_one_reads(save, run, tmp_path):
    out = tmp_path / "profiles"
    run("ct-profiles", save(scan(BAR), scan(0 * BAR - 9)), "--voxel", "2um", "-o", out, code=2)
    assert not out.exists()
    run("ct-profiles", save(scan(BAR), scan(BAR)), "--voxel", "2um", "-o", out)
    assert len(list(out.iterdir())) == 4
    profile = read_surface(out / "slice0002-left.csv")
    assert profile.spacing == 2 and profile.heights.std() == approx(2 * LEFT.std(), rel=0.01)
    assert "in use" in run("ct-profiles", tmp_path / "stack.tif", "--voxel", "2um", "-o", out, code=2).stderr

    options = ("--voxel", "0.002mm", "--label", "build=01", "--format", "csv")
    text = run("ct-valleys", save(scan(disc(4)), scan(disc(6))), *options).stdout
    (tmp_path / "valleys.csv").write_text(text)
    table = read_table(tmp_path / "valleys.csv", roles=["valley_depth", "area", "build"])
    assert (table.units["valley_depth"], table.units["area"], table.frame.build[0]) == ("um", "mm2", "01")
