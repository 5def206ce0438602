"""Allowables from small cuts of real S-N series, judged by each series' other tests.

    PROBFAT_REFERENCE_DATA=FOLDER python benchmarks/real_campaigns.py RESULTS.jsonl [--cuts 130] [--base-priors wide]

The series come from papers that were left out of the learning of the priors. Each cut is fitted with defaults, and
asked about the material that was tested. Every series is cut once before any is cut again. The study saves as it
goes, and resumes; --cuts 0 reports what is there.
"""

import argparse
import json
import warnings
import zlib
from pathlib import Path

import corpus
import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf

# The tests in a cut, and whether the lowest third of the loads is left out of it and judged alone.
DESIGNS = [(6, False), (10, False), (20, False), (10, True)]
COLLECTIONS, SURVIVAL, TESTED = ("printed", "welded"), [0.9, 0.99], {"build": "tested"}
MOST_JUDGED, MOST_CUTS_OF_A_SERIES = 12, 4  # so that no series counts for much
HALF_BIN = 0.05  # in ln life, over which a density is taken


def cuts(held_out, most):
    """Names, cuts, the tests that judge them and those tests' thirds, with the designs taking turns."""
    every = sorted(corpus.read(held_out), key=lambda series: zlib.crc32(series.name.encode()[::-1]))

    def of_design(size, below, collection):
        for repeat in range(MOST_CUTS_OF_A_SERIES):
            for series in (series for series in every if series.collection == collection):
                if (chosen := corpus.cut(series, size, repeat, below)) is not None:
                    others = np.flatnonzero(series.thirds == 0 if below else ~chosen)
                    others = np.random.default_rng(repeat).permutation(others)[:MOST_JUDGED]
                    name = {"size": size, "below": below, "series": series.name, "repeat": repeat}
                    yield name, series.take(chosen), series.take(others), series.thirds[others]

    designs = [of_design(*design, collection) for design in DESIGNS for collection in COLLECTIONS]
    for _ in range(most):
        yield from filter(None, (next(design, None) for design in designs))


def classical_bounds(cut, loads):
    """Tolerance bounds about the least-squares line, with run-outs censored: survival levels by loads."""
    columns = cut.cycles, cut.runout, cut.load
    try:
        return [[pf.classical.pooled_bound(*columns, load, share, 0.95).bound for load in loads] for share in SURVIVAL]
    except pf.InputError:
        return None


def pylife_lives(cut, loads):
    """The 90% life of pyLife's elementary Wöhler analysis, with its line continued. That has no confidence level."""
    from pylife.materialdata import woehler
    from pylife.materiallaws import WoehlerCurve

    tests = pd.DataFrame({"load": cut.load, "cycles": cut.cycles, "fracture": ~cut.runout})
    try:
        fitted = woehler.Elementary(tests.fatigue_data).analyze()
        fitted["SD"] = fitted["SD"] or 0.1  # with no run-outs it gives a limit of 0, and the life at a load of 0.1
        curve = WoehlerCurve(fitted).miner_elementary()
        lives = np.asarray(curve.cycles(loads, failure_probability=1 - SURVIVAL[0]), float)
    except ValueError:
        return None
    return lives.tolist() if np.all(np.isfinite(lives) & (lives > 0)) else None


def log_score(survival, runout):
    """ln of a test's density in ln life, or of its survival, from the survival at either end of a bin about it."""
    return float(np.log(max(np.mean(survival) if runout else -np.diff(survival)[0] / (2 * HALF_BIN), 1e-6)))


def line_survival(cut, load, cycles):
    """By the classical prediction about a least-squares line through the failures."""
    x, y = np.log(cut.load[~cut.runout]), np.log(cut.cycles[~cut.runout])
    line = stats.linregress(x, y)
    variance = np.sum((y - line.intercept - line.slope * x) ** 2) / (len(x) - 2)
    variance *= 1 + (1 + (np.log(load) - x.mean()) ** 2 / x.var()) / len(x)
    return stats.t.sf(np.log(cycles), len(x) - 2, line.intercept + line.slope * np.log(load), np.sqrt(variance))


def trial(cut, others, options):
    try:
        fit = pf.fit(cut.frame(), **options)
    except pf.InputError as error:
        return {"refused": str(error)}
    result = {"converged": fit.converged, "attempts": fit.diagnostics.attempts}
    if not fit.converged:
        return result
    loads, level = np.unique(others.load, return_inverse=True)
    lives = fit.life(loads.tolist(), SURVIVAL, at=TESTED)["allowable"].transpose("survival", "load").values
    scores = []
    for load, cycles, runout in zip(others.load, others.cycles, others.runout, strict=True):
        ends = cycles * np.exp([-HALF_BIN, HALF_BIN])
        predicted = fit.survival(load, ends.tolist(), at=TESTED)["predictive"].values, line_survival(cut, load, ends)
        scores.append([log_score(survival, runout) for survival in predicted])
    return result | {
        "ours": lives[:, level].tolist(),
        "classical": classical_bounds(cut, others.load),
        "pylife": pylife_lives(cut, others.load),
        "scores": np.mean(scores, axis=0).tolist(),
    }


def run(path, held_out, most, options):
    saved = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    done = [result["cut"] for result in saved]
    for name, cut, others, thirds in cuts(held_out, most):
        if name not in done:
            result = {"cut": name, "collection": cut.collection, "clean": cut.clean, "thirds": thirds.tolist()}
            result |= {"cycles": others.cycles.tolist(), "runout": others.runout.tolist()}
            saved.append(result | trial(cut, others, options))
            with path.open("a") as file:
                print(json.dumps(saved[-1]), file=file)
    return saved


def early(results, method, row=None, third=None):
    """The percentage of the other tests that failed before a method's life."""
    flags = []
    for result in (result for result in results if result[method]):
        lives = result[method] if row is None else result[method][row]
        failed_early = (np.array(result["cycles"]) < lives) & ~np.array(result["runout"])
        flags += failed_early[np.isin(result["thirds"], (0, 1, 2) if third is None else third)].tolist()
    return f"{100 * np.mean(flags):.1f}" if flags else ""


def gain(results, method, row):
    """Our allowable over a method's life: the geometric mean and the median of the cuts."""
    ln_gains = []
    for result in (result for result in results if result[method]):
        theirs = result[method] if method == "pylife" else result[method][row]
        ln_gains.append(np.mean(np.log(np.clip(result["ours"][row], 1, 1e12) / np.clip(theirs, 1, 1e12))))
    return f"{np.exp(np.mean(ln_gains)):.2f} ({np.exp(np.median(ln_gains)):.2f})"


def row(results):
    thirds = ", ".join(filter(None, (early(results, "ours", 0, third) for third in range(3))))
    ours, line = np.mean([result["scores"] for result in results], axis=0)
    return {
        "cuts (series)": f"{len(results)} ({len({result['cut']['series'] for result in results})})",
        "early 90/95": early(results, "ours", 0),
        "by third": thirds,
        "early 99/95": early(results, "ours", 1),
        "classical early": early(results, "classical", 0),
        "90/95 gain": gain(results, "classical", 0),
        "99/95 gain": gain(results, "classical", 1),
        "pyLife early": early(results, "pylife"),
        "over pyLife": gain(results, "pylife", 0),
        "log density": f"{ours:.2f}, {line:.2f}",
    }


def report(saved):
    fitted = [result for result in saved if "refused" not in result]
    converged, rows = [result for result in fitted if result["converged"]], {}
    for size, below in DESIGNS:
        design = [result for result in converged if (result["cut"]["size"], result["cut"]["below"]) == (size, below)]
        subsets = {"all": design, "clean": [result for result in design if result["clean"]]}
        for collection in COLLECTIONS:
            subsets[collection] = [result for result in design if result["collection"] == collection]
            subsets[f"{collection}, clean"] = [result for result in subsets[collection] if result["clean"]]
        label = f"{size}, below" if below else str(size)
        rows |= {(label, name): row(subset) for name, subset in subsets.items() if subset}
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())
    print(f"\nOf {len(saved)} cuts, {len(fitted)} were fitted and {len(converged)} converged.")
    for size in sorted({size for size, _ in DESIGNS}):
        again = np.mean([result["attempts"] > 1 for result in fitted if result["cut"]["size"] == size])
        print(f"Of those of {size} tests, {again:.1%} needed a second attempt.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("--cuts", type=int, default=130, help="for each design and collection")
    parser.add_argument("--base-priors", default="learned")
    parser.add_argument("--learning-papers", action="store_true", help="for choosing between forms of the model")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    report(run(given.results, not given.learning_papers, given.cuts, {"base_priors": given.base_priors}))
