"""Does a scanned build's allowable hold, and what does a known size gain on real tests?

    python benchmarks/scans.py [--campaigns 8] [--builds 25]

The builds are synthetic: 17-4 steel, whose defects differ between builds as they do between the places of Berez et
al. (44, 82 and 181 um). No real scans with lives were at hand.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import probfat as pf
from probfat import physics
from probfat.model.parameters import take

STEEL = physics.ElHaddad(
    strength_coefficient=1932.0,
    strength_exponent=-0.071,
    walker_exponent=0.6428,
    paris_coefficient=4.4082e-13,
    paris_exponent=4.243,
    paris_ratio_exponent=0.2448,
    growth_factor=0.5,
    final_size=1500.0,
    threshold=4.06,
)
MODE, SCALE, SCATTER, VOLUME = 70.0, 18.0, 0.04, 300.0  # um, um, ln strength, mm3
LOAD, RATIO, STOP = 600.0, 0.1, 5e6
CLEAN, POROUS, WIDE, TIGHT = np.log(44 / 82), np.log(181 / 82), 0.5, 0.1  # effects on ln size, and their sds
SCANNED = 5  # specimens' worth of material
DRAWS = 500
# The scanned size over the true one, and the `scan_factor` that the user states.
SCANNERS = {"exact": (1.0, None), "a third small": (2 / 3, None), "exact, and known to be": (1.0, 1.0)}


def specimens(effects, loads, rng):
    """Sizes and lives."""
    sizes = np.minimum(np.exp(effects) * rng.gumbel(MODE, SCALE, len(effects)), 1400)
    felt = loads * np.exp(SCATTER * rng.standard_normal(len(effects)))
    return sizes, physics.el_haddad_life(felt, sizes, RATIO, STEEL)


def qualification(build_sd, rng):
    """A fit of 12 builds of 4 specimens, with fewer draws."""
    build, loads = np.repeat(np.arange(12), 4), np.tile([450.0, 520.0, 600.0, 750.0], 12)
    sizes, lives = specimens(rng.normal(0, build_sd, 12)[build], loads, rng)
    tests = pd.DataFrame({"build": [f"B{index}" for index in build], "stress_range_mpa": loads, "stress_ratio": RATIO})
    tests = tests.assign(cycles=np.minimum(lives, STOP), runout=lives > STOP, volume_mm3=VOLUME)
    fit = pf.fit(tests.assign(defect_size_um=np.where(lives > STOP, np.nan, sizes)), curve="el-haddad")
    return pf.Fit(fit.model, take(fit.values, slice(None, None, fit.diagnostics.draws // DRAWS)), fit.record)


def scan(effect, scanner, rng):
    """The keywords for a list of pores, which shows none under 20 um."""
    seen, factor = SCANNERS[scanner]
    arrivals = rng.exponential(size=40 * SCANNED).cumsum() / SCANNED
    sizes = seen * np.exp(effect) * (MODE - SCALE * np.log(arrivals))
    pores = pd.DataFrame({"defect_size_um": sizes[sizes >= min(20, sizes.max())]})
    return {"scan": pores, "scan_volume": SCANNED * VOLUME, "scan_factor": factor, "allow_unconverged": True}


def scanned_builds(campaigns, builds):
    rows = []
    for campaign in range(campaigns):
        rng = np.random.default_rng(campaign)
        fit = qualification(WIDE, rng)
        unscanned = float(fit.life(LOAD, allow_unconverged=True).allowable)
        for scanner in SCANNERS:
            effects = {"any": rng.normal(0, WIDE, builds), "clean": [CLEAN] * 5, "porous": [POROUS] * 5}
            for kind, effect in ((kind, effect) for kind, each in effects.items() for effect in each):
                truth = np.quantile(specimens(np.full(2000, effect), LOAD, rng)[1], 0.1)
                given = scan(effect, scanner, rng)
                verdict = fit.accept(**given, load=LOAD, cycles=unscanned).iloc[0]
                row = {"kind": kind, "scanner": scanner, "holds": verdict.allowable <= truth}
                row |= {"gain": verdict.allowable / unscanned, "unlike_process": verdict.scan_tail_probability < 0.05}
                rows.append(row | {"rejected_at_signed_life": not verdict.accepted})
    summary = {"holds": ["size", "sum"], "gain": "median", "unlike_process": "sum", "rejected_at_signed_life": "sum"}
    print(pd.DataFrame(rows).groupby(["kind", "scanner"]).agg(summary).round(2).to_string(), flush=True)


def tight_process(builds):
    rng = np.random.default_rng(100)
    fit = qualification(TIGHT, rng)
    for scanner in SCANNERS:
        for kind, effects in (("good", rng.normal(0, TIGHT, builds)), ("porous", [POROUS] * builds)):
            rejected = sum(not fit.accept(**scan(effect, scanner, rng)).accepted[0] for effect in effects)
            print(f"tight process, {scanner}: {rejected} of {builds} {kind} builds rejected", flush=True)


def left_out_allowables(fit, tests, keys):
    """Each specimen's 90/95 allowable without its own life, by importance weights; and their least effective count."""
    log_likelihood, allowables, counts = fit.model.pointwise(fit.values), [], []
    for index, test in tests.iterrows():
        at = {key: test[header] for key, header in keys.items() if key in fit.model.keys}
        at |= {"build": "tested"}  # which the specimen is from
        draws = fit.life(test.stress_max_mpa, at=at, draws=True)["draws"].to_numpy()
        weights = np.exp(log_likelihood[:, index].min() - log_likelihood[:, index])
        allowables.append(np.quantile(draws, 0.05, weights=weights, method="inverted_cdf"))
        counts.append(weights.sum() ** 2 / (weights**2).sum())
    return np.array(allowables), min(counts)


def real_defects():
    path = pf.examples()["data/alsi10mg_defects.csv"]
    tests, results = pd.read_csv(path), {}
    fits = {
        "size known": (pf.fit(path, curve="el-haddad"), {"defect_size": "defect_size_um", "geometry": "geometry"}),
        "plain": (pf.fit(path), {"volume": "volume_mm3", "geometry": "geometry"}),
    }
    for name, (fit, keys) in fits.items():
        results[name], count = left_out_allowables(fit, tests, keys)
        early = (tests.cycles < results[name]).sum()
        print(f"{name}: {early} of {len(tests)} fail early; {count:.0f} effective draws")
    gain = results["size known"] / results["plain"]
    print(f"gain {np.exp(np.log(gain).mean()):.2f}, from {gain.min():.2f} to {gain.max():.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=8)
    parser.add_argument("--builds", type=int, default=25)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    real_defects()
    scanned_builds(options.campaigns, options.builds)
    tight_process(4 * options.builds)
