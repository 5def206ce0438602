"""What tests and service of whole parts buy, and whether the allowable then holds: "Sign-off" in docs/validation.md.

    python benchmarks/signoff.py spectra
    python benchmarks/signoff.py synthetic --count 200 --journal signoff.jsonl    # resumes from its journal
    python benchmarks/signoff.py made-up --journal made-up.jsonl    # the same, quickly, with no sampler

`spectra` needs PROBFAT_REFERENCE_DATA. The synthetic truth is that of parts.py, and its fits are of the default model.
"""

import argparse
import json
import runpy
import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import parts

import probfat as pf
from probfat.api.part_inputs import describe_part
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.review import with_experience
from probfat.prediction.results import summarise
from probfat.tables.experience import read_experience

PER_CAMPAIGN = 20  # programmes that share one fit of specimens
SERVICE_EVERY, SERVICE_BUILDS, SERVICE_PER_BUILD = 5, 10, 20
HISTORY = 90 + 45 * np.random.default_rng(0).standard_normal(60)


def allowable(ln_lives):
    return summarise(np.exp(ln_lives), 0.95)["allowable"]


def spectra():
    """Each test under a history in turn as the experience, and the others against the allowable at their own loads."""
    read = {name: pd.read_csv(parts.REFERENCE / f"{name}.csv") for name in ("optidat_constant", "optidat_spectrum")}
    laminate = read["optidat_constant"].query("laminate == 'MD2' and -2 < stress_ratio < 1")
    laminate = laminate.assign(build=laminate["plate"])[
        ["build", "stress_ratio", "peak_stress_mpa", "cycles", "runout"]
    ]
    cases = {
        "keyhole": (
            parts.REFERENCE / "keyhole_manten.csv",
            pd.read_csv(parts.REFERENCE / "sae_transmission_history.csv")["level"] / 999,
            pd.read_csv(parts.REFERENCE / "keyhole_manten_spectrum.csv"),
        ),
        "WISPERX": (
            laminate,
            (pd.read_csv(parts.REFERENCE / "wisperx_sequence.csv")["level"] - 25) / 39,
            read["optidat_spectrum"].query("test == 'WX'").eval("repeats = passes"),
        ),
    }
    for name, (specimens, history, tests) in cases.items():
        fit, loads, lives = pf.fit(specimens), tests["peak_stress_mpa"].to_numpy(), tests["repeats"].to_numpy()
        before = fit.part(history=history, load=np.unique(loads))["allowable_repeats"].sel(load=loads).values
        rows, every = [{"experience": "none"} | parts.judged(lives, before)], []
        for test, (load, repeats) in enumerate(zip(loads, lives, strict=True)):
            experience = pd.DataFrame({"repeats": [repeats], "outcome": "failed"})
            part = describe_part(fit.model, history=history, load=load, experience=experience)
            life, others = PartLife(fit.model, fit.values, part, {}), np.arange(len(lives)) != test
            updated = with_experience(life, load, 0.1, 0.95, life.fleet(load).life(0.1))
            after = [allowable(updated.sample.fleet(other).life(0.1)) / part.repeat_cycles for other in loads[others]]
            every += zip(lives[others], after, strict=True)
            rows.append({"experience": f"{repeats:g} repeats at {load:g}"} | parts.judged(lives[others], after))
            rows[-1]["effective draws"] = updated.keys["effective_draws"]
        parts.show(f"{name}, 90/95", [*rows, {"experience": "any one"} | parts.judged(*zip(*every, strict=True))])


@lru_cache(maxsize=1)
def campaign(seed):
    """The fit of 4 builds of 8 specimens."""
    rng, builds = np.random.default_rng([seed, 1]), np.repeat(np.arange(4), 8)
    tests = pd.DataFrame({"stress_max_mpa": np.tile([130.0, 160, 200, 260], 8), "stress_ratio": 0.1, "build": builds})
    scatter = parts.BUILD_SD * rng.standard_normal(4)[builds] + parts.specimen_scatter(rng, 32)
    lives = np.exp(parts.ln_median(tests["stress_max_mpa"]) + scatter)
    tests = tests.assign(cycles=np.minimum(lives, 3e6).round(), runout=lives > 3e6, volume_mm3=parts.SPECIMEN)
    return pf.fit(tests, seed=seed, draws=500, retries=0)


def field_of(volume):
    return pd.DataFrame({"volume_mm3": volume, "stress_mpa": np.linspace(1, 0.5, 200)})


@lru_cache(maxsize=2)
def from_specimens(fit, volume):
    """The part, and its fleet's ln lives with no experience."""
    fleet = {"fleet": parts.PARTS, "parts_per_build": parts.PER_BUILD}
    part = describe_part(fit.model, field=field_of(volume), history=HISTORY, **fleet)
    return part, PartLife(fit.model, fit.values, part, {}).fleet(1.0).life(0.1)


def new_parts(rng, median, builds, per_build):
    """A table of their lives, in builds that no specimen came from."""
    shape = builds, per_build
    lives = median * np.exp(parts.BUILD_SD * rng.standard_normal((builds, 1)) + parts.specimen_scatter(rng, shape))
    names = np.repeat([f"part build {build}" for build in range(builds)], per_build)
    return pd.DataFrame({"cycles": lives.ravel(), "outcome": "failed", "build": names})


def in_service(lives, age):
    """The same parts, when the survivors have reached this age."""
    served = lives.assign(cycles=np.minimum(lives["cycles"], age), count=1)
    served.loc[lives["cycles"] > age, "outcome"] = "in service"
    return served.groupby(["cycles", "outcome", "build"], as_index=False).sum()


def judged(life, without, table, true):
    """The allowable before and after this experience, as shares of the true life."""
    life = PartLife(life.model, life.values, replace(life.part, experience=read_experience(table, None)), {})
    try:
        updated = with_experience(life, 1.0, 0.1, 0.95, without)
    except pf.InputError:
        return {"refused": True}
    shares = {"before": allowable(without) / true, "after": allowable(updated.lives) / true}
    return shares | {"refused": False, "surprised": updated.surprised, "draws": len(updated.lives)}


def programme(seed):
    """One to three parts are tested to failure. The true damage sum is 0.2 for odd seeds, and otherwise drawn."""
    rng, fit = np.random.default_rng([seed, 2]), campaign(seed // PER_CAMPAIGN)
    volume = [0.4, 400.0][seed // 2 % 2]
    size_effect, damage_sum = np.exp(rng.normal([-0.746, -0.949], [0.587, 0.484]))  # the default ranges
    exponent = np.clip(rng.normal(0.525, 0.191), 0, 1)
    true = parts.true_life(field_of(volume), HISTORY, size_effect, exponent, 0.2 if seed % 2 else damage_sum)
    median, (part, without) = true / parts.fleet_factor(), from_specimens(fit, volume)

    life = PartLife(fit.model, fit.values, part, {})
    common = {"seed": seed, "converged": fit.converged, "damage sum": "0.2" if seed % 2 else "drawn"}
    tests = 1 + seed % 3
    rows = [common | {"experience": f"{tests} tested"} | judged(life, without, new_parts(rng, median, tests, 1), true)]
    if seed % SERVICE_EVERY == 0 and not rows[0]["refused"]:  # flown to the allowable that specimens alone gave
        fleet_lives = new_parts(rng, median, SERVICE_BUILDS, SERVICE_PER_BUILD)
        served = in_service(fleet_lives, allowable(without))
        rows.append(common | {"experience": "service"} | judged(life, without, served, true))
    return rows


@lru_cache(maxsize=1)
def made_up_fit():
    """A Weibull line whose draws come from stated ranges, in place of a fit of specimens."""
    curves = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "known_curves.py"))
    frame = curves["table"]("basquin", builds=True).assign(volume_mm3=1.0)
    ranges = {"life": (1.4e5, 2.8e5), "scatter": (0.22, 0.4), "build_sd": (0.15, 0.5)}
    return curves["known"]("basquin", "weibull", frame=frame, draws=1000, **ranges), curves["CENTRE"]


def made_up_programme(seed):
    """As `programme`, for one part of 100 or 0.1 specimens' volume. The true curve is one of the made-up draws."""
    rng, (fit, load), volume = np.random.default_rng([seed, 3]), made_up_fit(), [0.1, 100.0][seed // 2 % 2]
    draw = rng.integers(fit.diagnostics.draws)
    median, scatter, build_sd = (fit.values[name][draw, 0] for name in ("life", "scatter", "build_sd"))
    size_effect, damage_sum = np.exp(rng.normal([-0.746, -0.949], [0.587, 0.484]))
    median *= (0.2 if seed % 2 else damage_sum) * volume ** -(size_effect * scatter)
    lives = median * np.exp(rng.normal(0, build_sd, 50_000)) * (rng.exponential(size=50_000) / np.log(2)) ** scatter
    true, tests = np.quantile(lives, 0.1), 1 + seed % 3
    table = pd.DataFrame({"cycles": lives[:tests], "outcome": "failed", "build": list("xyz")[:tests]})
    field = pd.DataFrame({"volume_mm3": [volume], "stress_mpa": load})
    life = PartLife(fit.model, fit.values, describe_part(fit.model, field=field, damage_sum=(0.15, 1)), {})
    common = {"seed": seed, "converged": True, "damage sum": "0.2" if seed % 2 else "drawn"}
    return [common | {"experience": f"{tests} tested"} | judged(life, life.fleet(1.0).life(0.1), table, true)]


def synthetic(programme, count, journal):
    done = [json.loads(line) for line in journal.read_text().splitlines()] if journal.exists() else []
    for seed in range(len(done), count):
        done.append(programme(seed))
        with journal.open("a") as file:
            print(json.dumps(done[-1]), file=file)
    frame = pd.DataFrame([row for rows in done for row in rows])
    tested = frame[frame["experience"] != "service"]
    groups = [*frame.groupby("experience"), *tested.groupby("damage sum"), ("all tested", tested)]
    rows = [
        {"of": name, "programmes": len(rows), "refused": rows["refused"].sum(), "surprised": rows["surprised"].sum()}
        | {"held before": (rows["before"] <= 1).sum(), "holds": (rows["after"] <= 1).sum()}
        | {"median gain": (rows["after"] / rows["before"]).median(), "share of the true life": rows["after"].median()}
        for name, rows in groups
    ]
    parts.show(f"Synthetic programmes, 90/95; the fit converged in {tested['converged'].sum()}", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["spectra", "synthetic", "made-up"])
    parser.add_argument("--count", type=int, default=200, help="synthetic programmes")
    parser.add_argument("--journal", type=Path, default=Path("signoff.jsonl"))
    given = parser.parse_args()
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    if given.study == "spectra":
        spectra()
    else:
        synthetic(programme if given.study == "synthetic" else made_up_programme, given.count, given.journal)
