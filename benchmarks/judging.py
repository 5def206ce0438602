"""How often `check` and `compare` are right, on synthetic tables.

Run: python benchmarks/judging.py alarms SPEC.toml [TABLES]
     python benchmarks/judging.py power SPECIMENS [TABLES]
     python benchmarks/judging.py choices SPECIMENS [TABLES]

Each table is fitted with two chains and no retry. Fits that did not converge are judged too, and counted.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd

import probfat as pf
from probfat.fitting.run import refit
from probfat.model.parameters import draw_count, take
from probfat.prediction.simulation import renew_effects, simulate_lives

QUICK = {"chains": 2, "retries": 0, "base_priors": "wide"}


def alarms(spec, tables):
    """Tables like the spec's own, each from one posterior draw with new builds, stopped at its longest life."""
    fit, rng = pf.fit(spec), np.random.default_rng(1)
    model, stop = fit.model, fit.tests.frame["cycles"].max()
    values = renew_effects(model, take(fit.values, rng.choice(draw_count(fit.values), tables)), rng)
    lives, sizes = simulate_lives(model, values, rng)
    flagged, unconverged, names = 0, 0, Counter()
    for index, life in enumerate(lives):
        columns = {"cycles": np.minimum(life, stop), "runout": life >= stop}
        if sizes is not None:
            columns[model.sizes.role] = np.where(life < stop, sizes[index], np.nan)
        other = refit(fit, fit.tests.with_columns(**columns), seed=index, cores=1, **QUICK)
        findings = pf.check(pf.Fit(other), sensitivity=False, allow_unconverged=True).flagged
        flagged, unconverged = flagged + bool(findings), unconverged + (not other.converged)
        names.update(finding.name for finding in findings)
    print(f"{spec}: {flagged} of {tables} tables flagged {dict(names)}; {unconverged} not converged", flush=True)


def campaign(distribution, specimens, rng):
    """Five loads, Basquin's slope 8, an sd of ln N of 0.5, and about one run-out in seven."""
    load = np.resize([300.0, 340, 380, 420, 460], specimens)
    noise = (
        rng.standard_normal(specimens) if distribution == "lognormal" else -rng.gumbel(size=specimens) / 1.283 + 0.45
    )
    life = 1e6 * (load / 300) ** -8 * np.exp(0.5 * noise)
    return pd.DataFrame({"stress_amplitude_mpa": load, "cycles": np.minimum(life, 8e5), "runout": life >= 8e5})


HALF = np.log(2)
WIDER = 0.4 + HALF / 1.2816  # the sd of ln life that halves the 90% life
# Each fault halves the 90% life of the parts that it touches. Its finding; and residuals from normal ones, z.
FAULTS = {
    "none": (None, lambda z, row, rng: 0.4 * z),
    "a bend: half the life at the inner loads": (
        "curve shape",
        lambda z, row, rng: 0.4 * z - HALF * np.isin(row % 4, (1, 2)),
    ),
    "scatter that grows to the lowest load": (
        "scatter by load",
        lambda z, row, rng: np.geomspace(WIDER, 0.4, 4)[row % 4] * z,
    ),
    "one location of four that scatters more": (
        "scatter by location",
        lambda z, row, rng: np.where(row // 4 % 4, 0.4, WIDER) * z,
    ),
    "one weak build of four": ("differences by build", lambda z, row, rng: 0.4 * z - HALF * (row < len(row) / 4)),
    "Weibull life (half the 99% life)": ("distribution", lambda z, row, rng: -0.66 * rng.gumbel(size=len(z))),
    "a weak 15%, at a quarter of the life": (
        "weak subpopulation",
        lambda z, row, rng: 0.4 * z - 1.37 * (rng.permutation(row) < 0.15 * len(z)),
    ),
    "one life mistyped by a factor of 27": ("influential specimens", lambda z, row, rng: 0.4 * z - 3.3 * (row == 5)),
}


def power(specimens, tables):
    """A straight line with constant lognormal scatter and no effects is fitted to each fault."""
    rng, row = np.random.default_rng(3), np.arange(int(specimens))
    load = np.resize([250.0, 300, 360, 430], len(row))
    labels = {"build": row * 4 // len(row), "location": row // 4 % 4}
    wrong = {"curve": "basquin", "distribution": "lognormal", "scatter": "constant", "effects": "none"}
    for fault, (finding, residual) in FAULTS.items():
        count, flagged, names = tables if finding else 3 * tables, 0, Counter()
        for _ in range(count):
            life = 2e5 * (load / 300) ** -6 * np.exp(residual(rng.standard_normal(len(row)), row, rng))
            table = pd.DataFrame({"stress_mpa": load, "cycles": np.minimum(life, 1e6), "runout": life >= 1e6, **labels})
            findings = pf.check(pf.fit(table, **wrong, **QUICK), sensitivity=False, allow_unconverged=True).flagged
            flagged += bool(findings)
            names.update(finding.name for finding in findings)
        print(
            f"{fault}: of {count}, {names[finding]} by its own finding and {flagged} by any {dict(names)}", flush=True
        )


def choices(specimens, tables):
    rng, names = np.random.default_rng(2), ("lognormal", "weibull")
    for truth in names:
        said, unconverged = Counter(), 0
        for index in range(tables):
            table = campaign(truth, int(specimens), rng)
            fits = {
                name: pf.fit(table, curve="basquin", distribution=name, scatter="constant", seed=index, **QUICK)
                for name in names
            }
            result = pf.compare(fits, allow_unconverged=True)
            first = "right" if result.index[0] == truth else "wrong"
            said[first if result["clearly_worse"].any() else f"cannot tell, {first} one first"] += 1
            unconverged += not result["converged"].all()
        print(f"{specimens} specimens, {truth}: {dict(said)}; {unconverged} not converged", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study, subject, *count = sys.argv[1:]
    {"alarms": alarms, "choices": choices, "power": power}[study](subject, int(count[0]) if count else 40)
