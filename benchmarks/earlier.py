"""What borrowing from earlier campaigns gains, and what it risks.

    python benchmarks/earlier.py synthetic FOLDER [--campaigns 200] [--hostile 80]
    python benchmarks/earlier.py real FOLDER TABLE --series COLUMN --paper COLUMN [--campaigns 6]

`synthetic` fits new campaigns of 2 builds of 6 with histories of 4 builds of 8 each. A loss of life moves only the
history, so the fits with a fair history serve every loss by reweighting, and some refits check that. `real` takes six
tests of each series of 12 or more, with the other papers' series as history, and judges the allowable by the tests
left out. Fits are kept in FOLDER, so a study resumes.
"""

import argparse
import pickle
import warnings
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

import probfat as pf
from probfat.fitting.earlier import summarise_earlier
from probfat.fitting.prepare import prepare
from probfat.inference.nuts import sample
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import take
from probfat.prediction.selection import select

LOADS = np.array([200.0, 240.0, 290.0, 350.0])
CENTRE, LIFE = np.exp(np.log(LOADS).mean()), 2e5
JUDGED = np.array([LOADS[0], CENTRE, LOADS[-1]])
SURVIVAL = np.array([0.9, 0.99])
BETWEEN, POOL = 0.2, 50  # the sd of ln life between campaigns; the earlier campaigns that histories are drawn from


@dataclass(frozen=True)
class Process:
    """A straight line with lognormal life. It shares no code with the model."""

    slope: float = 7.0
    scatter: float = 0.4
    build_sd: float = 0.3

    def ln_life(self, load, survival=0.5):
        spread = np.hypot(self.scatter, self.build_sd)
        return np.log(LIFE) - self.slope * np.log(load / CENTRE) - ndtri(survival) * spread

    def campaign(self, builds, specimens, rng):
        load, build = np.resize(LOADS, builds * specimens), np.repeat(np.arange(builds), specimens)
        noise = rng.normal(0, self.build_sd, builds)[build] + rng.normal(0, self.scatter, len(load))
        return pd.DataFrame({"stress_range_mpa": load, "cycles": np.exp(self.ln_life(load) + noise), "build": build})


def as_tests(frame):
    return pf.read_tests(frame, all_failed=True)


PROCESSES = {
    "the same": Process(),
    "twice the scatter": Process(scatter=0.8),
    "twice the build scatter": Process(build_sd=0.6),
    "a slope of 4": Process(slope=4.0),
}
FACTORS = (0.7, 0.5, 0.3, 0.1)
QUICK = {"chains": 2, "retries": 0}


def kept(path, make):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def fitted(model, loads):
    """The draws, and each one's ln life: loads by survival by draws."""
    values = sample(model).values
    population = select(model, values, model.as_tested({}))[0]
    lives = [[population.life(np.log(load), 1 - share) for share in SURVIVAL] for load in loads]
    return values, np.array(lives, np.float32)


def borrowing(model, campaigns):
    earlier = {"campaigns": campaigns, "notes": [], "warnings": []} if campaigns else None
    return FatigueModel(model.table, model.spec, earlier=earlier)


def summary(table, new):
    return summarise_earlier([table], None, new)["campaigns"][0]


@cache
def new_model(name, index):
    rng = np.random.default_rng([list(PROCESSES).index(name), index, 11])
    return prepare(as_tests(PROCESSES[name].campaign(2, 6, rng)), seed=index, draws=600, **QUICK)


@cache
def pooled(folder, index):
    tests = as_tests(Process().campaign(4, 8, np.random.default_rng([index, 13])))
    return kept(folder / f"earlier {index}", partial(summary, tests, new_model("the same", 0)))


def history(folder, index, factor, count):
    """To move all earlier lives up is to move the new process down."""
    rng, campaigns = np.random.default_rng([index, 12]), []
    offset = -rng.normal(0, BETWEEN) - np.log(factor)
    for chosen in rng.choice(POOL, count, replace=False):
        campaign = pooled(folder, chosen)
        curve, shift = campaign["curves"][0], offset + rng.normal(0, BETWEEN)
        medians = [median | {"ln_life": np.add(median["ln_life"], shift).tolist()} for median in curve["medians"]]
        campaigns.append(campaign | {"curves": [curve | {"medians": medians}]})
    return campaigns


def bound(lives, weights=None):
    return np.quantile(lives, 0.05, axis=-1, weights=weights, method="inverted_cdf")


@cache
def sampled(folder, name, index, count, factor):
    model = borrowing(new_model(name, index), history(folder, index, factor, count))
    return model, *kept(folder / f"{name}, {count}, {factor}, {index}", partial(fitted, model, JUDGED))


def trial(folder, name, index, count, factor=1.0, refit=False):
    """The ln allowables, and the rows of what was borrowed."""
    made_at = factor if refit else 1.0
    model, values, lives = sampled(folder, name, index, count, made_at)
    if factor == made_at:
        return bound(lives), [row for prior in model.knowledge for row in prior.rows(values)]
    other = borrowing(model, history(folder, index, factor, count))
    weights = softmax(other.log_knowledge(values, other.data) - model.log_knowledge(values, model.data))
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(1000) + 0.5) / 1000)
    return bound(lives, weights), other.knowledge[0].rows(take(values, chosen))


def synthetic(folder, campaigns, hostile):
    few = 12
    cases = [("6 earlier", "the same", campaigns, 6, 1.0)]
    cases += [(f"{factor} of the life", "the same", campaigns, 6, factor) for factor in FACTORS]
    cases += [(name, name, hostile, 6, 1.0) for name in list(PROCESSES)[1:]]
    cases += [(f"{count} earlier", "the same", few, count, 1.0) for count in (0, 1, 6)]
    print("| case | campaigns | 90/95 holds | 99/95 holds | 90/95 ratio | 99/95 ratio | conflict | worth |")
    for title, name, repeats, count, factor in cases:
        allowables, rows = zip(*(trial(folder, name, index, count, factor) for index in range(repeats)), strict=True)
        ratios = np.exp(np.array(allowables) - PROCESSES[name].ln_life(JUDGED[:, None], SURVIVAL))
        cells = [", ".join(f"{cell:.3g}" for cell in row) for row in 100 * np.mean(ratios <= 1, axis=0).T]
        cells += [", ".join(f"{cell:.2f}" for cell in row) for row in np.median(ratios, axis=0).T]
        worth = np.median([[row["worth"] for row in borrowed if row["worth"] is not None] for borrowed in rows], axis=0)
        cells += [f"{np.mean([any(row['conflict'] for row in borrowed) for borrowed in rows]):.1%}", str(worth.round())]
        print(f"| {title} | {repeats} | {' | '.join(cells)} |", flush=True)
    for factor in (0.5, 0.1):
        both = [[trial(folder, "the same", k, 6, factor, refit)[0] for refit in (False, True)] for k in range(few // 2)]
        gaps = np.diff(both, axis=1)
        print(f"At {factor}, ln of refitted over reweighted allowables: mean {gaps.mean():.3f}, sd {gaps.std():.3f}")


def six_tests(folder, label, tests, earlier, index):
    """The gain in the 90/95 allowable; the share of other tests that fail before it, and without; any conflict."""
    frame, rng = tests.frame, np.random.default_rng([index, len(tests)])
    loads, level = np.unique(frame["load"], return_inverse=True)
    # One test from each sixth of the loads, as a short campaign would be laid out.
    order = np.lexsort((rng.random(len(frame)), level))
    chosen = np.isin(np.arange(len(frame)), [rng.choice(part) for part in np.array_split(order, 6)])
    plain = prepare(tests.take(chosen), seed=index, **QUICK)
    model = borrowing(plain, earlier)
    values, lives = kept(folder / f"six of {label}, {index}", partial(fitted, model, loads))
    alone = kept(folder / f"six of {label} alone, {index}", partial(fitted, plain, loads))[1]
    allowables, left = np.array([bound(lives), bound(alone)])[:, level[~chosen], 0], frame[~chosen]
    early = (np.log(left["cycles"].to_numpy()) < allowables) & ~left["runout"].to_numpy()
    conflict = any(row["conflict"] for row in model.knowledge[0].rows(values))
    return np.exp(np.median(allowables[0] - allowables[1])), *early.mean(axis=1), conflict


def real(folder, table, series, paper, campaigns):
    frame, results = pd.read_csv(table), []

    def show(label, count, rows):
        shares = " | ".join(f"{share:.1%}" for share in np.mean(rows, axis=0)[1:])
        print(f"| {label} | {count} | {np.median(rows, axis=0)[0]:.2f} | {shares} |", flush=True)

    print("| series | tests | gain | failed before the allowable | without history | conflict |")
    for label, tests in frame.groupby(series):
        if len(tests) >= 12:
            others = frame[frame[paper] != tests[paper].iloc[0]].groupby(series)
            earlier = [kept(folder / f"series {name}", partial(summary, rows, prepare(tests))) for name, rows in others]
            rows = [six_tests(folder, label, pf.read_tests(tests), earlier, index) for index in range(campaigns)]
            show(label, len(tests), rows)
            results += rows
    show(f"all {len(results)} campaigns", "", results)
    holds = np.mean(np.array(results)[:, 1:3] <= 0.1, axis=0)
    print(f"At most 10% failed before the allowable in {holds[0]:.0%} of campaigns, and in {holds[1]:.0%} without.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["synthetic", "real"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", nargs="?")
    parser.add_argument("--series")
    parser.add_argument("--paper")
    parser.add_argument("--campaigns", type=int)
    parser.add_argument("--hostile", type=int, default=80)
    given = parser.parse_args()
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    if given.study == "synthetic":
        synthetic(given.folder, given.campaigns or 200, given.hostile)
    else:
        real(given.folder, given.table, given.series, given.paper, given.campaigns or 6)
