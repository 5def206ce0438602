"""Loads that act out of step, against real tests, a count of every plane and the clock.

    python benchmarks/critical_planes.py torsion planes speed

`torsion` needs PROBFAT_REFERENCE_DATA, and `speed` needs pyLife. "Parts" in docs/validation.md has the figures.
"""

import argparse
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from parts import DATA, REFERENCE, judged, show, timed
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

import probfat as pf
from probfat.prediction.part.combinations import Combinations, whitened
from probfat.prediction.part.planes import PlaneSearch
from probfat.prediction.part.rainflow import closed_cycles

COMPONENTS = ["sxx", "syy", "szz", "sxy", "syz", "sxz"]
MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def specimen_allowable(fit, test, shear_ratio):
    """For a tube under tension and torsion, of the size of those that were fitted."""
    angle = np.radians(np.arange(0, 360, 2))
    history = pd.DataFrame(
        {
            "tension": test.sigma_m + test.sigma_a * np.sin(angle),
            "torsion": test.tau_m + test.tau_a * np.sin(angle - np.radians(test.phase_deg)),
        }
    )
    unloaded = pd.DataFrame({"volume_mm3": [1.0], "sxx": 0.0, "syy": 0.0, "sxy": 0.0})
    cases = [unloaded.assign(sxx=1.0), unloaded.assign(sxy=1.0)]
    settled = {"stressed_size": 1, "damage_sum": 1, "at": {"build": "tested"} if "build" in fit.model.keys else {}}
    return fit.part(cases, history, channel=list(history), shear_ratio=shear_ratio, **settled)["allowable"].item()


def torsion():
    """Each series' tests with shear, from its axial tests alone."""
    table, rows = pd.read_csv(REFERENCE / "multiaxial_stress.csv").drop_duplicates(), []
    phased = np.where(table["phase_deg"] > 0, "out of phase", "in phase")
    table["kind"] = np.select([table["sigma_a"] > 0, table["sigma_m"] != 0], [phased, "torsion, axial mean"], "torsion")
    for series, tests in table.groupby("series"):
        axial = tests.query("tau_a == 0 and sigma_m == 0")
        axial = pd.DataFrame({"stress_amplitude_mpa": axial["sigma_a"], "stress_ratio": -1, "cycles": axial["cycles"]})
        # Tests at one load have no slope. 6 is about the median of real series.
        slope = {"curve": "basquin", "priors": {"slope": 6}} if axial.iloc[:, 0].nunique() == 1 else {}
        fit = pf.fit(axial, all_failed=True, **slope)
        for kind, group in tests.query("tau_a > 0").groupby("kind"):
            default, principal = (
                np.array([specimen_allowable(fit, test, ratio) for test in group.itertuples()]) for ratio in (None, 1)
            )
            before = judged(group["cycles"], principal)
            rows.append(
                {"series": series, "kind": kind}
                | judged(group["cycles"], default)
                | {"early at 1": before["early"], "share at 1": before["share"], "cost": np.median(principal / default)}
            )
    show("With shear, from axial tests alone, 90/95", rows)


def loads(rng, samples, channels, spiky=False):
    """Noise about a mean. A spiky channel has a few events of 8 standard deviations."""
    noise = lfilter([1], [1, -0.8], rng.standard_normal((samples, channels)), axis=0) * 0.6
    if spiky:
        noise += 8 * rng.standard_normal(noise.shape) * (rng.random(noise.shape) < 3 / samples)
    return noise + rng.normal(0, 1, channels)


def ln_damage(stresses, normal, exponent=0.5, slope=7.0):
    signal = stresses @ normal @ normal / (normal @ normal)
    peaks, valleys = signal[closed_cycles(signal)]
    amplitude = (peaks - valleys) / 2
    return np.log(np.sum((np.maximum(peaks, amplitude / 2) ** (1 - exponent) * amplitude**exponent) ** slope))


def worst_ln_damage(stresses):
    """Over 400 planes, of which the worst few are polished."""

    def relief(normal):
        return -ln_damage(stresses, normal)

    normals = sorted(Rotation.random(400, 0).apply([0, 0, 1]), key=relief)[:3]
    polish = partial(minimize, relief, method="Nelder-Mead", options={"xatol": 0.01, "fatol": 1e-4})
    return -min(polish(normal).fun for normal in normals)


def planes(elements=300, modulus=20.0):
    """Random tensors, on a line of slope 7. The search is held to the few counts that a long history would get."""
    rows = []
    for channels, spiky in [(2, False), (3, False), (3, True), (6, False), (6, True)]:
        rng = np.random.default_rng(channels)
        history, cases = loads(rng, 300, channels, spiky), rng.standard_normal((elements, channels, 6))
        exact = np.array([worst_ln_damage((history @ element)[:, MATRIX]) for element in cases]) / 7
        white, mixing = whitened(history)
        combinations = Combinations(white, np.array([0.5]), 7.0, -3.0)
        combinations.allowance = 1500
        tensors = np.vstack([mixing, history.mean(axis=0)]) @ cases
        searched = PlaneSearch(combinations, 1 / modulus, 0.0).critical_planes(tensors, np.ones(elements))
        severity = searched.severity[:, 0, 1]
        part = (np.exp(modulus * exact).sum() / (severity**modulus).sum()) ** (7 / modulus)
        each = (np.exp(exact) / severity)[np.argsort(-exact)[:20]] ** 7
        rows.append({"channels": channels, "spiky": spiky, "part": part, "least": each.min(), "most": each.max()})
    show("Life over that of a count of every plane: of the part, and of its 20 worst elements", rows)


def pylife_seconds(history, cases, planes=18, tried=20):
    """For a loop over all faces, and over planes every 10 degrees, from the time that a few of them take."""
    from pylife.stress import rainflow

    start = time.process_time()
    for element in cases[:tried]:
        rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder()).process(history @ element[:, 0])
    return (time.process_time() - start) / tried * len(cases) * planes


def speed(count=100_000):
    """Whole commands, files included. In the even field no face is much less stressed than another."""
    rng, rows = np.random.default_rng(0), []
    history, tensors = loads(rng, count, 3), rng.normal(0, 3, (count, 3, 6)) * [1, 1, 0, 1, 0, 0]
    with tempfile.TemporaryDirectory() as name:
        saved, flight = Path(name, "fit.nc"), Path(name, "flight.csv")
        fit = min(timed("fit", DATA / "alsi10mg_builds.csv", "-o", saved)[0] for _ in range(2))  # the first may compile
        pd.DataFrame(history, columns=["fx", "fy", "fz"]).to_csv(flight, index_label="time", float_format="%.6g")
        for field, height in (("notched", 1 / (1 + 4 * np.linspace(0, 1, count) ** 0.5)), ("even", np.ones(count))):
            command = ["part", saved, "--history", flight, "--at", "condition=as_built", "--stressed-size", 300]
            for index, channel in enumerate(("fx", "fy", "fz")):
                faces = pd.DataFrame(height[:, None] * tensors[:, index], columns=COMPONENTS).assign(area_mm2=0.1)
                faces.to_csv(path := Path(name, f"{channel}.csv"), index_label="element", float_format="%.6g")
                command += ["--field", path, "--channel", channel]
            seconds, megabytes = timed(*command, "--fleet", 400)
            rows.append({"field": field, "seconds": seconds, "fits": seconds / fit, "MB": round(megabytes)})
            rows[-1]["times as fast as pyLife"] = round(pylife_seconds(history, tensors) / seconds)
    show(f"{count:,} faces under three channels of as many samples", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="+", choices=["torsion", "planes", "speed"])
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    for study in parser.parse_args().studies:
        globals()[study]()
