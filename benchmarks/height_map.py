"""Time and memory for a large synthetic height map. Run: python benchmarks/height_map.py [POINTS_A_SIDE]

Each case runs in a fresh process. Memory is the rise in its peak resident size from before the file is read,
so it includes the array itself. Times are processor time. Unix only.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from probfat._text import as_table
from probfat.measure import prepare, read_surface, roughness

EVERY_STEP = {"rotate": 2.0, "form": "cylinder", "smooth": 1.0, "cutoff": 800.0}
CASES = [("map.csv", "tilt only"), ("map.npy", "tilt only"), ("map.npy", "every step")]


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def write(folder, side):
    rng = np.random.default_rng(0)
    z = 250 * gaussian_filter(rng.standard_normal((side, side)), 5) + 0.01 * np.arange(side)
    z += rng.normal(0, 0.02, z.shape)
    np.save(Path(folder, "map.npy"), z)
    np.savetxt(Path(folder, "map.csv"), z, fmt="%.3f", delimiter=",")


def analyse(path, steps):
    warnings.simplefilter("ignore")
    before, start = peak_bytes(), time.process_time()
    surface = read_surface(path, unit="um", spacing=1.0)
    read = time.process_time()
    roughness(prepare(surface, **(EVERY_STEP if steps == "every step" else {})), material_length=15.0)
    done = time.process_time()
    row = {"file": Path(path).name, "preparation": steps, "read_s": read - start, "analyse_s": done - read}
    row |= {"analyse/read": (done - read) / (read - start)}
    print(json.dumps(row | {"memory/array": (peak_bytes() - before) / surface.heights.nbytes}))


def child(*arguments):
    return subprocess.run([sys.executable, __file__, *arguments], check=True, stdout=subprocess.PIPE).stdout


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, side]:
            write(folder, int(side))
        case ["analyse", path, steps]:
            analyse(path, steps)
        case given:
            with tempfile.TemporaryDirectory() as folder:
                child("write", folder, given[0] if given else "6000")
                print(as_table([json.loads(child("analyse", f"{folder}/{f}", steps)) for f, steps in CASES]))
