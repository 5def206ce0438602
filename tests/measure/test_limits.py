"""Input past a limit is refused before it is allocated, and what users really bring is read."""

import json
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from pytest import approx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps and the sparse files are Linux's")

# One process runs all the commands, so that they share its imports.
CAPPED = """
import json, os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from click.testing import CliRunner
from probfat.cli import main
results = [CliRunner().invoke(main, command, catch_exceptions=False) for command in json.loads(sys.argv[1])]
print(json.dumps([[result.exit_code, result.stdout, result.stderr] for result in results]))
"""
SLABS = ("--volume", "280mm3", "--extent", "0mm", "10mm", "--format", "json")


def capped(*commands):
    """The exit code, output and messages of each command, under caps of 1.5 GB and a minute."""
    arguments = json.dumps([list(map(str, command)) for command in commands])
    done = subprocess.run([sys.executable, "-c", CAPPED, arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def sparse(path, start, size):
    with open(path, "wb") as file:
        file.write(start)
        file.truncate(size)
    return path


def test_input_past_a_limit_is_refused(tmp_path):
    np.lib.format.open_memmap(tmp_path / "map.npy", "w+", "float64", (30_000, 30_000))
    np.save(tmp_path / "tile.npy", np.random.default_rng(0).normal(size=(1800, 1800)).astype("float32"))
    row = b",".join([b"1.5", b"2.5"] * 15_000) + b"\n"
    tifffile.imwrite(tmp_path / "slice.tif", shape=(30_000, 30_000), dtype="uint8")
    tifffile.imwrite(
        tmp_path / "stack.tif", np.zeros((20, 20), "uint8"), description="ImageJ=1\nimages=1000000000\n", metadata=None
    )
    (tmp_path / "pores.csv").write_text("Volume (mm3),z (mm)\n0.001,1\n0.002,9\n")
    (tmp_path / "history.csv").write_bytes(b"1\n2\n" * 10_100_000)
    scale = ("--unit", "um", "--spacing", "1um")
    results = capped(
        ["roughness", tmp_path / "map.npy", *scale],
        ["roughness", sparse(tmp_path / "map.csv", row * 220, len(row) * 30_000), *scale],
        ["roughness", tmp_path / "tile.npy", *scale, "--resample", "0.1um"],
        ["ct-valleys", tmp_path / "slice.tif", "--voxel", "2um"],
        ["ct-valleys", tmp_path / "stack.tif", "--voxel", "2um"],
        ["pores", tmp_path / "pores.csv", "--subvolumes", 10**9, *SLABS],
        ["pores", sparse(tmp_path / "many.csv", b"Volume (mm3)\n1\n", 10**10)],
        ["rainflow", tmp_path / "history.csv"],
        ["rainflow", sparse(tmp_path / "long.csv", b"load\n1\n", 10**10)],
    )
    for code, _, message in results:
        assert code == 2 and ("limit" in message or "larger than" in message), message


@pytest.mark.parametrize("count", [150_000, pytest.param(1_500_000, marks=pytest.mark.slow)])
def test_a_long_pore_list_is_read(tmp_path, count):
    rng = np.random.default_rng(0)
    sizes, places = rng.integers(100, 10**6, 150_000), rng.integers(0, 10_000, 150_000)
    rows = "".join(f"{size}.5,{place / 1000 + 0.0005:.4f}\n" for size, place in zip(sizes, places, strict=True))
    (tmp_path / "pores.csv").write_text("Projected area (um2),Center z (mm)\n" + rows * (count // 150_000))
    ((code, printed, message),) = capped(["pores", tmp_path / "pores.csv", "--subvolumes", 10, *SLABS])
    assert code == 0, message
    slabs = json.loads(printed)
    assert sum(slab["pores"] for slab in slabs) == count
    largest = [sizes[places // 1000 == slab].max() + 0.5 for slab in range(10)]
    assert [slab["defect_size_um"] ** 2 for slab in slabs] == approx(largest)
