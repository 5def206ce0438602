"""Write the CalculiX deck of a synthetic bracket, solve it, and write a synthetic history of its two forces.

    python data/make_bracket.py [FOLDER]

It needs CalculiX's `ccx` on the path. The bracket is a tapered lug, clamped along its foot. A bonded bush spreads
the force evenly over its bore: 1 kN along x in the first step, and 1 kN along y in the second. It is linear elastic,
with quadratic bricks. The nodes of the bore are the set BORE.
"""

import argparse
import shutil
import subprocess
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

BORE, EYE, REACH, FOOT, THICKNESS = 6.0, 10.0, 30.0, 30.0, 6.0  # mm: two radii, bore to foot, half of the foot
MODULUS, POISSON, FORCE = 70_000.0, 0.33, 1000.0  # MPa, -, N
AROUND, OUTWARD, THROUGH = 40, 5, 2  # elements
# A brick's 20 nodes in CalculiX's order, in half elements outward, around and through.
_RING = [(0, 0), (2, 0), (2, 2), (0, 2)]
_BETWEEN = [(1, 0), (2, 1), (1, 2), (0, 1)]
BRICK = [(*at, z) for places, z in [(_RING, 0), (_RING, 2), (_BETWEEN, 0), (_BETWEEN, 2), (_RING, 1)] for at in places]


def outline(angle):
    """The distance from the centre of the bore to the edge: the eye, a flank that is tangent to it, or the foot."""
    angle = abs((angle + np.pi) % (2 * np.pi) - np.pi)
    corner = np.arctan2(FOOT, -REACH)
    tangent = corner - np.arccos(EYE / np.hypot(FOOT, REACH))
    if angle <= tangent:
        return EYE
    return EYE / np.cos(angle - tangent) if angle <= corner else -REACH / np.cos(angle)


def place(outward, around, through):
    """A node's coordinates. Rings grow away from the bore, and a node between two rings lies half way."""
    if outward % 2:
        return (place(outward - 1, around, through) + place(outward + 1, around, through)) / 2
    angle = np.pi * around / AROUND
    radius = BORE * (outline(angle) / BORE) ** (outward / (2 * OUTWARD))
    return np.array([radius * np.cos(angle), radius * np.sin(angle), THICKNESS * through / (2 * THROUGH)])


def deck():
    numbers, bricks, shares = {}, [], Counter()
    for ring, ray, layer in product(range(OUTWARD), range(AROUND), range(THROUGH)):
        keys = [(2 * ring + i, (2 * ray + j) % (2 * AROUND), 2 * layer + k) for i, j, k in BRICK]
        bricks.append([numbers.setdefault(key, len(numbers) + 1) for key in keys])
        for key in keys:
            if key[0] == 0:  # an even traction puts -1/12 of a face's force on each corner, and 1/3 between them
                shares[numbers[key]] += (1 / 3 if key[1] % 2 or key[2] % 2 else -1 / 12) / (AROUND * THROUGH)
    places = {number: place(*key) for key, number in numbers.items()}
    lines = ["** A synthetic bracket, written by make_bracket.py. Units: mm, N and MPa.", "*NODE"]
    lines += [f"{number}," + ",".join(f"{value.round(4) + 0:g}" for value in at) for number, at in places.items()]
    lines.append("*ELEMENT,TYPE=C3D20R,ELSET=BRACKET")
    for number, nodes in enumerate(bricks, 1):
        lines += [",".join(map(str, [number, *nodes[:15]])) + ",", ",".join(map(str, nodes[15:]))]
    lines += ["*NSET,NSET=BORE", *map(str, shares)]
    lines += ["*NSET,NSET=FOOT", *(str(number) for number, at in places.items() if np.isclose(at[0], -REACH))]
    lines += ["*MATERIAL,NAME=ALSI10MG", "*ELASTIC", f"{MODULUS:g},{POISSON:g}"]
    lines += ["*SOLID SECTION,ELSET=BRACKET,MATERIAL=ALSI10MG", "*BOUNDARY", "FOOT,1,3"]
    for axis in (1, 2):
        lines += ["*STEP", "*STATIC", "*CLOAD,OP=NEW"]
        lines += [f"{number},{axis},{FORCE * share:.6f}" for number, share in shares.items()]
        lines += ["*EL FILE", "S,NOE", "*END STEP"]
    return "\n".join(lines) + "\n"


def history():
    """One flight of a minute: a pull that swells and shakes near 2 Hz, and a side force that swings near 0.7 Hz."""
    time = np.arange(1200) / 20

    def vibration(hertz, seed, pole=0.93):
        noise = np.random.default_rng(seed).standard_normal(len(time))
        signal = lfilter([1.0], [1.0, -2 * pole * np.cos(2 * np.pi * hertz / 20), pole**2], noise)
        return signal / signal.std()

    pull = 1.2 * np.sin(np.pi * time / 60) + 0.35 * vibration(2.0, 0)
    return pd.DataFrame({"time_s": time, "fx_kn": pull.round(3), "fy_kn": (0.4 * vibration(0.7, 1)).round(3)})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    (folder / "bracket.inp").write_text(deck())
    history().to_csv(folder / "bracket_flight.csv", index=False)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(folder / "bracket.inp", scratch)
        subprocess.run(["ccx", "bracket"], cwd=scratch, check=True, stdout=subprocess.DEVNULL)
        shutil.copy(Path(scratch, "bracket.frd"), folder)
