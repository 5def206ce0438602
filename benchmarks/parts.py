"""The life of a part against real tests, synthetic parts, finer meshes and the clock: "Parts" in docs/validation.md.

    python benchmarks/parts.py gauges yarn spectra meshes speed
    python benchmarks/parts.py synthetic --count 200 --journal parts.jsonl    # resumes from its journal

`yarn` and `spectra` need PROBFAT_REFERENCE_DATA, and `meshes` needs scikit-fem. Fits are of the default model, but
those of yarn leave out the weak subpopulation.
"""

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import probfat as pf
from probfat.measure import rainflow

DATA = Path(__file__).parents[1] / "data"
REFERENCE = Path(os.environ.get("PROBFAT_REFERENCE_DATA", "")) / "reference"


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='{:.3g}'.format)}", flush=True)


def judged(lives, allowables):
    """How many fail early, and the typical allowable as a share of the life that was reached."""
    lives, allowables = np.asarray(lives), np.asarray(allowables)
    return {"tests": len(lives), "early": int((lives < allowables).sum()), "share": np.median(allowables / lives)}


def gauges():
    """Each gauge from the two others; and each pair from the third, where the size effect is the default range."""
    table, rows = pd.read_csv(DATA / "alsi10mg_defects.csv"), []
    for name in table["geometry"].unique():
        for how, known in (("left out", table["geometry"] != name), ("alone", table["geometry"] == name)):
            fit = pf.fit(table[known])
            for label, size_effect in (("default", None), ("1", 1), ("0", 0)):
                lives, allowables = [], []
                for volume, gauge in table[~known].groupby("volume_mm3"):
                    field, loads = pd.DataFrame({"volume_mm3": [volume], "stress_mpa": 1.0}), gauge["stress_max_mpa"]
                    predicted = fit.part(field, load=loads.unique(), size_effect=size_effect)["allowable"]
                    lives, allowables = (
                        [*lives, *gauge["cycles"]],
                        [*allowables, *predicted.sel(load=loads.to_numpy()).values],
                    )
                rows.append({"gauge": name, "fit": how, "size effect": label} | judged(lives, allowables))
    show("AlSi10Mg gauges, 90/95", rows)
    print("Fitted from all three:", pf.fit(table).summary().loc["size_effect"].round(2).to_dict())


def yarn():
    """Each length from the others; and all from the shortest or the longest, with the default range."""
    table, rows = pd.read_csv(REFERENCE / "yarn_lengths.csv"), []
    lengths = table["length"].unique()
    cases = [(f"without {length}", table["length"] != length) for length in lengths]
    for name, known in [*cases, *((f"{length} alone", table["length"] == length) for length in lengths[[0, -1]])]:
        fit, others = pf.fit(table[known], all_failed=True, size_by="length", weak="no", draws=500), table[~known]
        predicted = fit.life(at={"length": others["length"].unique().tolist()})["allowable"]
        allowables = predicted.sel(length=others["length"].to_numpy()).values
        size_effect = fit.summary().loc["size_effect", "median"]
        rows.append({"fit": name, "size effect": size_effect} | judged(others["life"], allowables))
    show("Yarn, 90/95", rows)


def spectra():
    """Tests under a history, from constant-amplitude tests alone."""
    constant, varied = (pd.read_csv(REFERENCE / f"optidat_{name}.csv") for name in ("constant", "spectrum"))
    constant = constant.query("laminate == 'MD2' and -2 < stress_ratio < 1").rename(columns={"plate": "build"})
    constant = constant[["build", "stress_ratio", "peak_stress_mpa", "cycles", "runout"]]
    sae, wisperx = (
        pd.read_csv(REFERENCE / f"{name}.csv")["level"] for name in ("sae_transmission_history", "wisperx_sequence")
    )
    keyhole = pd.read_csv(REFERENCE / "keyhole_manten_spectrum.csv")
    cases = {
        "keyhole": (pf.fit(REFERENCE / "keyhole_manten.csv"), sae / 999, keyhole),
        "WISPERX": (pf.fit(constant), (wisperx - 25) / 39, varied.query("test == 'WX'").eval("repeats = passes")),
    }
    rows = []
    for name, (fit, history, tests) in cases.items():
        loads = tests["peak_stress_mpa"]
        for damage_sum in (None, 1):
            predicted = fit.part(history=history, load=loads.unique(), damage_sum=damage_sum).sel(load=loads.to_numpy())
            rows.append(
                {"tests of": name, "damage sum": damage_sum or "default"}
                | judged(tests["repeats"], predicted["allowable_repeats"])
            )
    show("Under a history, 90/95", rows)


def meshes():
    """The tutorial's part on three meshes."""
    solve, fit = (
        runpy.run_path(str(DATA / "make_plate_with_hole.py"))["stress_field"],
        pf.fit(DATA / "alsi10mg_defects.csv"),
    )
    rows = []
    for field in map(solve, (1, 2, 3)):
        answer = fit.part(field, DATA / "synthetic_history.csv", fleet=400)
        peak = answer.attrs["hot_spots"][0]["stress"]
        rows.append({"elements": len(field), "peak stress": peak, "allowable": round(answer["allowable"].item())})
    show("Plate with a hole", rows)


# The synthetic truth: a Weibull life on a straight line, for specimens of 500 mm3 at R = 0.1, in builds.
SLOPE, SCATTER, BUILD_SD, SPECIMEN, PARTS, PER_BUILD = 6.0, 0.3, 0.3, 500.0, 20, 5
TRUTHS = {"typical": (0.5, 0.5, 0.5), "textbook": (1.0, 0.5, 0.3)}  # size effect, Walker's exponent, damage sum


def ln_median(stress_max):
    return np.log(2e5) - SLOPE * np.log(stress_max / 200)


def specimen_scatter(rng, shape):
    return SCATTER * np.log(rng.exponential(size=shape) / np.log(2))


@cache
def fleet_factor():
    """The life that 90% of fleets reach, over the median part's, by simulation."""
    rng, shape = np.random.default_rng(0), (200_000, PARTS // PER_BUILD, PER_BUILD)
    first = (BUILD_SD * rng.standard_normal((*shape[:2], 1)) + specimen_scatter(rng, shape)).min(axis=(1, 2))
    return np.exp(np.quantile(first, 0.1))


def true_life(field, history, size_effect, exponent, damage_sum):
    """The life that 90% of fleets reach, with none of probfat's sums."""
    modulus = SLOPE / SCATTER / size_effect
    stress = (field["volume_mm3"] / SPECIMEN @ field["stress_mpa"] ** modulus) ** (1 / modulus)
    ranges, means, counts = rainflow(stress * history).to_numpy().T
    stress_max = np.maximum(means + ranges / 2, ranges / 4) ** (1 - exponent) * (ranges / 0.9) ** exponent
    median = damage_sum * counts.sum() / (counts / np.exp(ln_median(stress_max))).sum()
    return median * fleet_factor()


def synthetic_case(seed):
    """A campaign of 4 builds of 8. The part is smaller than a specimen for even seeds, and larger for odd ones."""
    rng, loads = np.random.default_rng(seed), np.tile([130.0, 160, 200, 260], 8)
    builds = np.repeat(np.arange(4), 8)
    lives = np.exp(ln_median(loads) + BUILD_SD * rng.standard_normal(4)[builds] + specimen_scatter(rng, 32))
    tests = {
        "stress_max_mpa": loads,
        "stress_ratio": 0.1,
        "cycles": np.minimum(lives, 3e6).round(),
        "runout": lives > 3e6,
    }
    fit = pf.fit(pd.DataFrame(tests | {"build": builds, "volume_mm3": SPECIMEN}), seed=seed, draws=500, retries=0)
    field = pd.DataFrame({"volume_mm3": 400.0 if seed % 2 else 0.4, "stress_mpa": np.linspace(1, 0.5, 200)})
    history = 90 + 45 * np.random.default_rng(0).standard_normal(60)
    drawn = (
        np.exp(rng.normal(-0.746, 0.587)),
        np.clip(rng.normal(0.525, 0.191), 0, 1),
        np.exp(rng.normal(-0.949, 0.484)),
    )

    def allowable(**given):
        answer = fit.part(field, history, fleet=PARTS, parts_per_build=PER_BUILD, allow_unconverged=True, **given)
        return answer["allowable"].item()

    default = allowable()
    shares = {name: default / true_life(field, history, *truth) for name, truth in (TRUTHS | {"drawn": drawn}).items()}
    known = dict(zip(("size_effect", "walker_exponent", "damage_sum"), TRUTHS["textbook"], strict=True))
    shares["textbook, stated"] = allowable(**known) / true_life(field, history, *TRUTHS["textbook"])
    return {"seed": seed, "converged": fit.converged} | shares


def synthetic(count, journal):
    done = [json.loads(line) for line in journal.read_text().splitlines()] if journal.exists() else []
    for seed in range(len(done), count):
        done.append(synthetic_case(seed))
        with journal.open("a") as file:
            print(json.dumps(done[-1]), file=file)
    frame = pd.DataFrame(done)
    shares = frame.drop(columns="converged").melt("seed", var_name="truth")
    rows = [
        {"truth": truth, "part": "large" if large else "small", "campaigns": len(ratios)}
        | {"holds": (ratios["value"] <= 1).mean(), "share of the true life": ratios["value"].median()}
        for (truth, large), ratios in shares.groupby(["truth", shares["seed"] % 2])
    ]
    show(f"Synthetic parts, 90/95; {frame['converged'].sum()} fits converged", rows)


def timed(*arguments):
    """The CPU seconds and the peak megabytes of one command."""
    command = [sys.executable, "-m", "probfat", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def binning_error(fit, history):
    """The binned life over the sum of every cycle, in each of 20 draws."""
    from probfat.prediction.part.loading import Loading, ratio_of
    from probfat.prediction.part.miner import MinerLife, typical_slope
    from probfat.prediction.selection import select

    exponents = np.linspace(0.1, 0.95, 20)
    population = select(fit.model, fit.values, {"condition": "as_built"})[0].take(100 * np.arange(20))
    ranges, means, counts = rainflow(history).to_numpy().T
    cycles = Loading.of(ranges, ratio_of(ranges / 2, means, -3.0), counts / counts.sum(), 0.1)
    binned = MinerLife.on(population, *cycles.blocks(exponents, typical_slope(population))).life(0.1)
    exact = []
    for draw, exponent in enumerate(exponents):  # one draw at a time, with its cycles along the axis of draws
        one, ln_load = population.take([draw]), cycles.at(exponent)
        each = MinerLife.on(
            one.take(np.zeros(len(cycles), int)),
            np.array([0 * ln_load + ln_load.max(), ln_load]),
            np.ones((2, 1)),
        )
        exact.append(-np.log(cycles.share @ np.exp(-each.block_lives(0.1)[1])))
    return np.exp(binned - exact)


def speed():
    """Whole commands, files included."""
    rng, count = np.random.default_rng(0), 10**6
    stresses = {f"s{name}_mpa": rng.normal(0, 15, count) for name in ("xx", "yy", "zz", "xy", "yz", "xz")}
    field, history = {"volume_mm3": rng.uniform(0, 0.1, count)} | stresses, rng.normal(0.3, 0.2, count)
    with tempfile.TemporaryDirectory() as name:
        saved, elements, samples = (Path(name, file) for file in ("fit.nc", "field.csv", "history.csv"))
        pd.DataFrame(field).to_csv(elements, index_label="element", float_format="%.6g")
        pd.DataFrame({"load": history}).to_csv(samples, index_label="time", float_format="%.7g")
        fit = ("fit", DATA / "alsi10mg_builds.csv", "-o", saved)
        base = min(timed(*fit)[0] for _ in range(2))  # the first may compile
        part = (
            "--at",
            "condition=as_built",
            "--field",
            elements,
            "--history",
            samples,
            "--stressed-size",
            500,
            "--fleet",
            400,
        )
        seconds, megabytes = timed("part", saved, *part, "--parts-per-build", 20)
        errors = binning_error(pf.read_fit(saved), 100 * history[:100_000])
    print(f"\nA million elements and samples: {seconds:.1f} s, {seconds / base:.2f} of the fit; {megabytes:.0f} MB")
    print(f"Binned over exact life, by draw, for 100,000 samples: {errors.min():.4f} to {errors.max():.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="+", choices=["gauges", "yarn", "spectra", "meshes", "synthetic", "speed"])
    parser.add_argument("--count", type=int, default=200, help="synthetic campaigns")
    parser.add_argument("--journal", type=Path, default=Path("parts.jsonl"))
    given = parser.parse_args()
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    for study in given.studies:
        synthetic(given.count, given.journal) if study == "synthetic" else globals()[study]()
