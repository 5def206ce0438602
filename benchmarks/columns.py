"""Effects, covariates and the screen of unused columns, on synthetic campaigns fitted with defaults.

    python benchmarks/columns.py screen|idle|coverage|cost [CAMPAIGNS]

Each campaign has 32 specimens at four loads, a slope of 6, a scatter of 0.4 in ln life, and about 15% run-outs.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf
from probfat.fitting.adaptation import adapted
from probfat.fitting.prepare import prepare

ROW = np.arange(32)
LOAD, BUILD, LAB = np.resize([250.0, 300, 360, 430], 32), ROW // 8, (ROW + ROW // 4) % 6
SCATTER, BUILD_SD, LAB_SD, STOP = 0.4, 0.3, 0.4, 6e5


def median(load):
    return 2e5 * (load / 300) ** -6.0


def campaign(rng, shift=0.0, **columns):
    life = median(LOAD) * np.exp(shift + SCATTER * rng.standard_normal(len(LOAD)))
    return pd.DataFrame(
        {"stress_mpa": LOAD, "cycles": np.minimum(life, STOP).round(), "runout": life >= STOP, **columns}
    )


def irrelevant(rng, unit=ROW):
    """Five columns that change from one `unit` to the next: three of labels and two of numbers."""
    count = unit.max() + 1
    labels = {f"label_{k}": rng.permutation(np.resize(list("abcd")[:k], count)) for k in (2, 3, 4)}
    numbers = {"normal": rng.normal(45, 5, count), "skewed": rng.lognormal(0, 1, count)}
    return {name: column[unit] for name, column in (labels | numbers).items()}


def adopted(table):
    """The columns that `fit` would take in. That needs no sampling."""
    return adapted(prepare(table)).spec.worst_of


def build_shifts(rng, builds):
    return (rng.normal(0, BUILD_SD, 4)[BUILD], {"build": BUILD}) if builds else (0.0, {})


def screen(campaigns):
    rng = np.random.default_rng(1)
    for builds in (False, True):
        alarms, by_build, caught = [], [], []
        for _ in range(campaigns):
            shift, labels = build_shifts(rng, builds)
            table = campaign(rng, shift, **labels)
            alarms.append(bool(adopted(table.assign(**irrelevant(rng)))))
            if builds:
                by_build.append(bool(adopted(table.assign(label_2=irrelevant(rng, BUILD)["label_2"]))))
            half = rng.permutation(ROW % 2)
            table = campaign(rng, shift + np.log(2) * (half - 0.5), half=np.array(list("AB"))[half], **labels)
            caught.append("half" in adopted(table.assign(**irrelevant(rng))))
        print(f"builds {builds}: one of five idle columns is adopted in {np.mean(alarms):.1%} of {campaigns}", end="; ")
        print(f"a factor of 2 beside five such in {np.mean(caught):.0%}", flush=True)
    print(f"An idle label that splits four differing builds in two is adopted in {np.mean(by_build):.0%}")


def idle(campaigns):
    """What five idle columns cost. Where none is adopted the model is the same, and so is the allowable."""
    rng, losses = np.random.default_rng(4), np.zeros((campaigns, 2))

    def ln_allowables(table):
        fit = pf.fit(table, chains=2, retries=0)
        return np.log(fit.life([250, 300, 430], [0.9, 0.99], allow_unconverged=True)["allowable"].values).mean(axis=0)

    for index in range(campaigns):
        shift, labels = build_shifts(rng, index % 2)
        table = campaign(rng, shift, **labels)
        if adopted(wider := table.assign(**irrelevant(rng))):
            losses[index] = 1 - np.exp(ln_allowables(wider) - ln_allowables(table))
    changed = losses.any(axis=1)
    print(f"A column is adopted in {changed.mean():.1%} of {campaigns}")
    for level, loss in zip(("90/95", "99/95"), losses.T, strict=True):
        error = loss.std() / np.sqrt(campaigns)
        print(f"{level} loses {loss.mean():.1%} (± {error:.1%}) on average, and {loss[changed].mean():.0%} in those")


def with_covariates(rng):
    """Life halves in oven B, and again from 20 to 220 degrees."""
    oven, heat = rng.permutation(ROW % 2), rng.permutation(np.linspace(20, 220, 32))
    table = campaign(rng, -np.log(2) * (oven + (heat - 20) / 200), oven=np.array(list("AB"))[oven], heat=heat)
    return table.sort_values("oven"), {"covariates": ["oven", "heat"]}


def with_labs(rng):
    shift = rng.normal(0, BUILD_SD, 4)[BUILD] + rng.normal(0, LAB_SD, 6)[LAB]
    return campaign(rng, shift, build=BUILD, lab=LAB), {"effects": "build,lab"}


def coverage(campaigns):
    rng, loads, z = np.random.default_rng(2), np.array([250.0, 300, 430]), stats.norm.isf([0.9, 0.99])
    cases = {
        with_covariates: (
            {"oven": "B", "heat": 220},
            0.25,
            SCATTER,
            dict.fromkeys(["oven_b_shift", "heat_shift"], -np.log(2)),
        ),
        with_labs: ({}, 1.0, np.linalg.norm([SCATTER, BUILD_SD, LAB_SD]), {"lab_sd": LAB_SD}),
    }
    for make, (at, factor, sd, true) in cases.items():
        fits = (pf.fit(table, **options) for table, options in (make(rng) for _ in range(campaigns)))
        results = [
            (fit.life(loads, [0.9, 0.99], at=fit.model.as_tested(at))["allowable"].values, fit.summary())
            for fit in fits
            if fit.converged
        ]
        holds = np.mean([life <= factor * np.outer(median(loads), np.exp(sd * z)) for life, _ in results], axis=0)
        print(f"{make.__name__}: {len(results)} of {campaigns} converged; holds {holds.min():.1%} to {holds.max():.1%}")
        for name, value in true.items():
            middle, low, high = np.array([summary.loc[name] for _, summary in results]).T
            inside = np.mean((low < value) & (value < high))
            print(
                f"  {name}: true {value:.2f}, median estimate {np.median(middle):.2f}, in its interval {inside:.0%}",
                flush=True,
            )


def cost(campaigns):
    def seconds(table, **options):
        start = time.process_time()
        pf.fit(table, **options)
        return time.process_time() - start

    rng = np.random.default_rng(3)
    seconds(campaign(rng))  # loads the sampler
    for make, more in (
        (with_labs, {"effects": "build,lab"}),
        (with_covariates, {"covariates": "oven"}),
        (with_covariates, {"covariates": "heat"}),
    ):
        tables = [make(rng)[0] for _ in range(campaigns)]
        print(
            f"{more}: {np.median([seconds(table, **more) / seconds(table) for table in tables]):.2f} of the fit without"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study, *count = sys.argv[1:]
    {"screen": screen, "idle": idle, "coverage": coverage, "cost": cost}[study](int(count[0]) if count else 100)
