"""How scatter grows towards low loads in real tables, and what a narrower prior on that would gain and cost.

    python benchmarks/scatter_growth.py tables
    python benchmarks/scatter_growth.py trade [CAMPAIGNS]

`tables` fits each real table with a prior on `scatter_by_load` that is too wide to matter. `trade` cuts small campaigns
out of large tables, as held_out.py does. One fit of each serves every prior, by reweighting its draws.
To save time, only the example's fit weighs a weak subpopulation. Both need PROBFAT_REFERENCE_DATA.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from held_out import thirds
from scipy import stats

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference.nuts import sample
from probfat.prediction.selection import select

REFERENCE = Path(os.environ["PROBFAT_REFERENCE_DATA"]) / "reference"
RANGES = [(1.35 / 5, 1.35 * 5), (0.4, 4.5), (0.55, 3.5), (0.7, 3.0)]  # the default first
CUT = ("woehler_452", "al6061", "laminate_panel", "weld 1533")


def real_tables():
    names = ("woehler_452", "al6061", "laminate_panel", "in718_wrought_strain")
    tables = {name: pd.read_csv(REFERENCE / f"{name}.csv") for name in names}
    for name, own in pd.read_csv(REFERENCE / "weld_cruciform_campaigns.csv").groupby("dataset_id"):
        if len(own) >= 45:
            tables[f"weld {name}"] = own[["stress_range_mpa", "cycles", "runout"]]
    for (name, ratio), own in pd.read_csv(REFERENCE / "optidat_constant.csv").groupby(["laminate", "stress_ratio"]):
        if len(own) >= 45:
            loads = {"stress_mpa": own["peak_stress_mpa"].abs(), "build": own["plate"]}
            tables[f"{name}, R = {ratio:g}"] = own[["cycles", "runout"]].assign(**loads)
    printed = pd.read_csv(REFERENCE / "alsi10mg_factors.csv").query("printer == 'CLM2' and surface == 'as_built'")
    for name, own in printed.groupby("heat_treatment"):
        tables[f"AlSi10Mg {name}"] = own[["build", "stress_amplitude_mpa", "cycles", "runout"]]
    return tables


def growth():
    print("| table | specimens | scatter_by_load (90% interval) | growth in life | in strength |\n" + "|---" * 5 + "|")
    for name, table in real_tables().items():
        model = prepare(
            table, curve="line-or-knee", priors={"scatter_by_load": (0.1, 18)}, weak="no", chains=2, draws=300
        )
        values = sample(model, cores=1).values
        population, frame = select(model, values, {})[0], model.table.frame
        in_life, in_strength = [], []
        for ln_load in np.log(np.quantile(frame["load"][~frame["runout"]], [0.05, 0.95])):
            median = np.minimum(population.life(ln_load, 0.5), 25.0)
            in_life.append(median - population.life(ln_load, 0.159))
            in_strength.append(ln_load - population.strength(median, 0.159))
        low, middle, high = np.quantile(values["scatter_by_load"], [0.05, 0.5, 0.95])
        ratios = " | ".join(f"{np.nanmedian(np.divide(*own)):.1f}" for own in (in_life, in_strength))
        print(f"| {name} | {len(table)} | {middle:.2g} ({low:.2g} to {high:.2g}) | {ratios} |", flush=True)


def under_each_prior(values, draws):
    """The 5% quantile of each row of draws: priors by rows."""
    growth = np.log(values["scatter_by_load"][:, 0])
    density = np.array([stats.norm.pdf(growth, np.log(own).mean(), np.ptp(np.log(own)) / 3.92) for own in RANGES])
    return np.array(
        [np.quantile(draws, 0.05, axis=-1, weights=own / density[0], method="inverted_cdf") for own in density]
    )


def held_out(tests, index):
    """Whether the 90/95 allowable holds in each third of the loads: priors by thirds."""
    frame, rng = tests.frame, np.random.default_rng(index)
    third, chosen = thirds(frame["load"].to_numpy()), np.zeros(len(frame), bool)
    for k in range(3):
        chosen[rng.choice(np.flatnonzero(third == k), 8, replace=False)] = True
    model = prepare(tests.take(chosen), weak="no", chains=2, retries=0)
    values = sample(model, cores=1).values
    loads, level = np.unique(frame["load"], return_inverse=True)
    population = select(model, values, {})[0]
    bounds = under_each_prior(values, np.array([population.life(np.log(load), 0.1) for load in loads]))
    early = ~frame["runout"].to_numpy() & (np.log(frame["cycles"].to_numpy()) < bounds[:, level])
    return np.column_stack([early[:, ~chosen & (third == k)].mean(axis=1) <= 0.1 + 1e-9 for k in range(3)])


def trade(campaigns):
    print("| prior | " + " | ".join(f"{low:.2g} to {high:.2g}" for low, high in RANGES) + " |\n" + "|---" * 5 + "|")
    model = prepare(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"}, draws=4000)
    values = sample(model, cores=1).values
    strengths = under_each_prior(values, select(model, values, {})[0].strength(np.log(1e6), 0.01))
    print("| the example's 99/95 strength at 1e6 | " + " | ".join(f"{own:.0f}" for own in np.exp(strengths)) + " |")
    for name in CUT:
        tests = pf.read_tests(real_tables()[name])
        holds = 100 * np.mean([held_out(tests, index) for index in range(campaigns)], axis=0)
        print(f"| {name} | " + " | ".join(", ".join(f"{own:.0f}" for own in row) for row in holds) + " |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    growth() if sys.argv[1] == "tables" else trade(int(sys.argv[2]) if sys.argv[2:] else 50)
