"""Published figures beside ours: the tables under "Published figures" in docs/validation.md.

    python benchmarks/published.py [CASE ...]

The IN718 cases use the tables in data/. The others need reference tables that may not be redistributed: set
PROBFAT_REFERENCE_DATA to the folder that holds reference/.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import probfat as pf
from probfat._text import as_table

ROOT = Path(__file__).parents[1]
TESTED = {"build": "tested"}  # as in every reference
SURFACES = ("AB", "SB", "DF", "T", "G")


def fit(source, **options):
    result = pf.fit(source, **{"distribution": "lognormal"} | options)  # as every reference is
    print(f"{result.tests.source}: {result.diagnostics}", file=sys.stderr, flush=True)
    return result


def reference(name):
    return Path(os.environ["PROBFAT_REFERENCE_DATA"]) / "reference" / f"{name}.csv"


def row(figure, published, ours):
    return {"figure": figure, "published": published, "ours": float(ours), "off": f"{ours / published - 1:+.1%}"}


def pascual_meeker(result, published, load_scale=1.0):
    """Their parameters, for ln kilocycles = b0 + b1 ln(load_scale (load - limit))."""
    draws = result.idata["posterior"]
    failures = result.tests.frame.query("not runout")
    centre = max(np.exp(np.log(failures["load"]).mean()), 1.1 * result.tests.frame.query("runout")["load"].max())
    ours = {
        "b0": np.log(draws["life"] / 1000) + draws["exponent"] * np.log(load_scale * (centre - draws["fatigue_limit"])),
        "b1": -draws["exponent"],
        "sigma": draws["scatter"],
        "mean of ln limit": np.log(load_scale * draws["fatigue_limit"]),
        "sd of ln limit": draws["limit_scatter"],
    }
    return [
        row(name, value, np.median(samples))
        | {"95% interval": "{:.4g} to {:.4g}".format(*np.quantile(samples, [0.025, 0.975]))}
        for (name, samples), value in zip(ours.items(), published, strict=True)
    ]


def laminate_panel():
    result = fit(reference("laminate_panel"), curve="random-limit")
    published = {270: 6_136_000, 280: 2_963_000, 300: 884_000, 340: 144_000, 380: 38_000}
    lives = result.life(list(published), survival=0.95, at=TESTED)["estimate"].values
    rows = [row(f"5% life at {load} MPa", published[load], ours) for load, ours in zip(published, lives, strict=True)]
    return rows + pascual_meeker(result, (30.272, -5.1, 0.289, 5.366, 0.031))


def in718_wrought_strain():
    tests = pf.read_tests(reference("in718_wrought_strain"))
    result = fit(tests.take(tests.frame["load"].to_numpy() <= 0.007), curve="random-limit")
    return pascual_meeker(result, (4.370, -0.928, 0.315, 1.309, 0.044), 1000)


def three_stress_ratios():
    rows = []
    for scatter in ("constant", "load"):
        summary = fit(reference("three_stress_ratios"), curve="basquin", scatter=scatter).summary()["median"]
        rows.append(row(f"Walker exponent, --scatter {scatter}", 0.356, summary["walker_exponent"]))
        rows += [row("slope, --scatter constant", 14.8, summary["slope"])] * (scatter == "constant")
    return rows


def al6061():
    bounds = fit(reference("al6061"), where={"load": "31000"}).life(survival=[0.9, 0.99], at=TESTED)["allowable"].values
    return [row("90/95 bound", 101_686, bounds[0]), row("99/95 bound", 83_500, bounds[1])]


def woehler_452():
    cases = {("lognormal", "constant"): 134_469, ("weibull", "constant"): 127_138, ("lognormal", "load"): 162_883}
    rows = []
    for (distribution, scatter), median in cases.items():
        line = fit(reference("woehler_452"), curve="basquin", distribution=distribution, scatter=scatter)
        life = line.life(360, 0.5, at=TESTED)
        rows.append(row(f"median at 360 MPa, {distribution}, --scatter {scatter}", median, life["estimate"].item()))
    return rows


def hits(result, condition):
    """How the failures of one IN718 condition fall about a fit's median and its 90% predictive interval."""
    failures = pf.read_tests(ROOT / "data" / "in718.csv", column={"load": "strain_amplitude"}).frame
    failures = failures[~failures["runout"] & (failures["condition"] == condition)]
    lives = result.life(np.unique(failures["load"]), [0.95, 0.5, 0.05], at={"condition": condition} | TESTED)
    lives, cycles = lives.sel(load=failures["load"].to_numpy()), failures["cycles"].to_numpy()
    miss = np.exp(np.abs(np.log(lives["estimate"].sel(survival=0.5).values / cycles)))
    low, high = (lives["predictive"].sel(survival=level).values for level in (0.95, 0.05))
    counts = {"failures": miss > 0, "within 2": miss <= 2, "within 3": miss <= 3}
    counts |= {"in 90% interval": (low <= cycles) & (cycles <= high), "below it": cycles < low}
    return pd.DataFrame(counts | {"span": high / low})


def total(*tables):
    """The counts, and the median ratio of the interval's ends."""
    every = pd.concat(tables)
    return {name: float(column.median()) if name == "span" else int(column.sum()) for name, column in every.items()}


def in718(default_priors=False, **options):
    spec = pf.Spec.read(ROOT / "models" / "in718_roughness.toml").replace(**options)
    if default_priors:
        spec = pf.Spec(**spec.model_dump(exclude_unset=True, exclude={"priors"}))
    joint = fit(spec, distribution=None)
    # A condition's rows are dropped, stresses and all: the fit knows nothing of it but its roughness.
    left_out = {label: hits(fit(spec, distribution=None, where={"condition!": label}), label) for label in SURFACES}
    return [
        {"fit": "joint"} | total(*(hits(joint, label) for label in (*SURFACES, "GDF"))),
        *({"fit": f"without {label}"} | total(counts) for label, counts in left_out.items()),
        {"fit": "each left out"} | total(*left_out.values()),
    ]


def in718_paper():
    """The paper's method on the five rough conditions: its reference curve and Kf, with nothing fitted."""
    surfaces = pd.read_csv(ROOT / "data" / "in718_surfaces.csv").dropna()
    rows = pd.read_csv(ROOT / "data" / "in718.csv").query("not runout").merge(surfaces)
    radius = rows["valley_radius_um"].to_numpy()
    kt = pf.physics.kt_hybrid(rows["hybrid_optical_um"].to_numpy(), radius)
    kf = pf.physics.fatigue_notch_factor(kt, pf.physics.notch_sensitivity(radius, 15))
    # Its elastic line runs from the printed 0.0062 at 2,000 reversals to the reference curve at 1e7.
    exponent = np.log(0.013 * 1e7**-0.099 / 0.0062) / np.log(1e7 / 2000)
    constants = (0.0062 / 2000**exponent, exponent, 0.575, -0.675, 1.0)  # in strain, so the modulus is 1
    cycles = pf.physics.coffin_manson_life(rows["strain_amplitude"].to_numpy(), *constants, kf, 2000)
    miss = np.exp(np.abs(np.log(2 * cycles / rows["reversals"].to_numpy())))
    return [{"failures": len(miss), "within 2": int((miss <= 2).sum()), "within 3": int((miss <= 3).sum())}]


SHIPPED = {
    "in718_paper": in718_paper,
    "in718": in718,
    "in718_default_priors": lambda: in718(default_priors=True),
    "in718_xct": lambda: in718(roughness="hybrid_xct_um"),
}
REFERENCE = {
    case.__name__: case for case in (laminate_panel, in718_wrought_strain, three_stress_ratios, al6061, woehler_452)
}


def main(names):
    cases = SHIPPED | REFERENCE
    if unknown := [name for name in names if name not in cases]:
        sys.exit(f"There is no case {unknown[0]!r}. Choose from {', '.join(cases)}.")
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    for name in names or cases:
        if name in REFERENCE and not os.environ.get("PROBFAT_REFERENCE_DATA"):
            print(f"{name}: skipped, since PROBFAT_REFERENCE_DATA is not set.\n")
        else:
            print(f"{name}\n{as_table(cases[name]())}\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
