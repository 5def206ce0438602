"""Columns that life depends on, on synthetic campaigns: does the default allowable hold, named or not?

    python benchmarks/covariates.py CASE[,CASE...]|all [CAMPAIGNS [SEED]]

The model is the default one, with two short chains. The median life is 200,000 cycles at 300 MPa, with a slope of 6
and a scatter of 0.3, unless the case says otherwise. Even campaigns give no option, and ask for no value. Odd ones name
the column as a covariate, and ask for its weakest value. Both are held to the true life at that value, in the builds
tested where the case has none.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import probfat as pf

LOADS, SURVIVAL = np.array([250.0, 300, 350, 400]), np.array([0.9, 0.99])
HEATS, PRINTERS = np.repeat([20.0, 200, 400, 600], [12, 12, 12, 4]), np.repeat(["A", "B"], [24, 12])
EVERY_HEAT = np.linspace(20, 600, 40)


@dataclass(frozen=True)
class Case:
    """`shift` and `scatter` are in ln life, as functions of the column and the load. `blanks` is a share of cells."""

    values: np.ndarray
    asked: tuple
    shift: Callable
    scatter: Callable = lambda value: 0.3
    loads: np.ndarray | None = None
    stop: float = np.inf
    build_sd: float = 0.0
    blanks: float = 0.0

    def ln_median(self, value, load):
        return np.log(2e5) - 6 * np.log(load / 300) + self.shift(value, load)

    def table(self, rng):
        count = len(self.values)
        load = np.resize(LOADS, count) if self.loads is None else self.loads
        build = rng.permutation(count) % 4
        ln_n = self.ln_median(self.values, load) + self.scatter(self.values) * rng.standard_normal(count)
        life = np.exp(ln_n + rng.normal(0, self.build_sd, 4)[build])
        table = {
            "setting": pd.Series(self.values).mask(rng.random(count) < self.blanks),
            "stress_mpa": load,
            "cycles": np.minimum(life, self.stop),
            "runout": life >= self.stop,
        }
        return pd.DataFrame(table | ({"build": build} if self.build_sd else {}))

    def true_lives(self):
        sd = np.hypot(self.scatter(np.array(self.asked[0])), self.build_sd)
        return np.exp(self.ln_median(*map(np.array, self.asked)) + sd * stats.norm.isf(SURVIVAL))


def cliff(factor):
    return lambda heat, load: np.log(factor) * np.maximum(heat - 400, 0) / 200


def weaker(factor):
    return lambda printer, load: np.log(factor) * (printer == "B")


def wider(factor):
    return lambda printer: np.where(printer == "B", 0.3 * factor**0.5, 0.3 / factor**0.5)


def flatter(printer, load):
    """B's slope is 4, and it lasts as long as A at 400 MPa."""
    return (printer == "B") * 2 * np.log(load / 400)


CORNER = np.r_[np.resize([200.0, *LOADS], 24), np.resize(LOADS[2:], 12)]
CASES = {
    "line": Case(HEATS, (600, 300), lambda heat, load: -heat / 600),
    "line-builds-runouts": Case(EVERY_HEAT, (600, 300), lambda heat, load: -heat / 600, stop=4e5, build_sd=0.2),
    "shift": Case(PRINTERS, ("B", 300), weaker(0.5)),
    "shift-small": Case(PRINTERS, ("B", 300), weaker(0.75)),
    "shift-blanks": Case(PRINTERS, ("B", 300), weaker(0.4), blanks=0.15),
    "cliff": Case(HEATS, (600, 300), cliff(0.2)),
    "cliff-half": Case(HEATS, (600, 300), cliff(0.5)),
    "step": Case(EVERY_HEAT, (530, 300), lambda heat, load: np.log(0.3) * (heat > 500)),
    "corner": Case(PRINTERS, ("B", 200), flatter, loads=CORNER),
    "corner-weak": Case(PRINTERS, ("B", 200), lambda *at: 1.5 * flatter(*at) + weaker(0.5)(*at), loads=CORNER),
    "slope": Case(PRINTERS, ("B", 250), flatter),
    "scatter": Case(PRINTERS, ("B", 300), lambda *_: 0.0, wider(4)),
    "scatter-double": Case(PRINTERS, ("B", 300), lambda *_: 0.0, wider(2)),
}


def campaign(case, seed, named):
    """Each allowable over its true life."""
    option = "worst_of" if case.blanks else "covariates"
    options, at = ({option: "setting"}, {"setting": case.asked[0]}) if named else ({}, {})
    fit = pf.fit(case.table(np.random.default_rng(seed)), chains=2, draws=500, retries=0, **options)
    if "build" in fit.model.keys and not case.build_sd:
        at["build"] = "tested"
    return fit.life(case.asked[1], SURVIVAL, at=at, allow_unconverged=True)["allowable"].values / case.true_lives()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    names, count, seed = [*sys.argv[1:], *("all", 100, 1)[len(sys.argv) - 1 :]]
    columns = ["case", "campaigns", "90/95 holds", "99/95 holds", "90/95, no option", "90/95, named", "median ratio"]
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
    for name in CASES if names == "all" else names.split(","):
        seeds = ([int(seed), list(CASES).index(name), index] for index in range(int(count)))
        ratios = np.array([campaign(CASES[name], each, named=each[-1] % 2) for each in seeds])
        holds = ratios <= 1
        shares = [*holds.mean(axis=0), holds[::2, 0].mean(), holds[1::2, 0].mean()]
        cells = " | ".join(f"{share:.0%}" for share in shares)
        print(f"| {name} | {count} | {cells} | {np.median(ratios[:, 0]):.2f} |", flush=True)
