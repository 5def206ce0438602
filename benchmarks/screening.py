"""The tables under "Screening" in docs/validation.md.

python benchmarks/screening.py error        # the method's own error, as probfat/screening/method_error.py holds it
python benchmarks/screening.py real         # real surfaces, each predicted with none of its lives
python benchmarks/screening.py prior 200    # the estimate as a prior, on synthetic campaigns of six tests
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import probfat as pf
from probfat._text import as_table
from probfat.screening.method_error import MethodError
from probfat.screening.run import estimate

DATA = Path(__file__).parents[1] / "data"
# The reference curve of Lee et al. (2022). Its constants are strains, so any modulus serves.
IN718 = {"strength_coefficient": 0.013 * 2e5, "strength_exponent": -0.099, "modulus": 2e5, "grain_size": 15}
IN718 |= {"ductility_coefficient": 0.575, "ductility_exponent": -0.675}
# Lee et al. (2021) give no smooth curve. These are round values for the alloy, with the limit at half the strength.
TI64 = {"uts": "1000+-50", "fatigue_limit": "500+-75", "stress_ratio": 0.1, "load_kind": "max"}
TI64 |= {"grain_size": 1.5, "layer_thickness": 30}
TI64_SURFACES = {  # Rv, Rmode, Rsk and Rku of their Table 2
    "as-built": (58.7, -0.8, 0.1, 2.9),
    "half-polished": (35.2, 8.2, -1.0, 3.9),
}


def in718_surfaces():
    """Each rough surface's inputs, and its tests."""
    tests = pf.read_tests(DATA / "in718.csv", column={"load": "strain_amplitude"}).frame
    return {
        surface.condition: (
            IN718 | {"hybrid": surface.hybrid_optical_um, "valley_radius": surface.valley_radius_um},
            tests[tests["condition"] == surface.condition],
        )
        for surface in pd.read_csv(DATA / "in718_surfaces.csv").dropna().itertuples()
    }


def method_error(surfaces):
    """By maximum likelihood with run-outs, about the estimate itself, so that its bias counts as error."""
    rows, lines = [], []
    for inputs, tests in surfaces:
        material = {name: value for name, value in inputs.items() if name in IN718 and name != "grain_size"}
        kf = pf.screen(**inputs)["kf"][0]
        life, rougher = (
            np.log(pf.screen(**material, kf=factor, load=tests["load"])["estimate"]) for factor in (kf, 1.01 * kf)
        )
        miss, per_ln_kf = np.log(tests["cycles"].to_numpy()) - life, (life - rougher) / np.log(1.01)
        rows.append(
            pd.DataFrame({"miss": miss, "per_ln_kf": per_ln_kf, "runout": tests["runout"].to_numpy(), "kf": kf})
        )
        line = pf.classical.fit_basquin(tests["load"], tests["cycles"], tests["runout"])
        lines.append(np.log([line.slope / -np.polyfit(np.log(tests["load"]), life, 1)[0], line.sigma]))
    every, (slope_miss, ln_scatter) = pd.concat(rows), np.array(lines).T

    def cost(ln_sds):
        sd = np.hypot(np.exp(ln_sds[0]), np.exp(ln_sds[1]) * every["per_ln_kf"])
        return -np.where(
            every["runout"], stats.norm.logsf(every["miss"], 0, sd), stats.norm.logpdf(every["miss"], 0, sd)
        ).sum()

    sds = np.exp(optimize.minimize(cost, np.log([0.3, 0.1])).x)
    figures = (
        *sds,
        every["kf"].max(),
        np.sqrt(np.mean(slope_miss**2)),
        np.exp(ln_scatter.mean()),
        ln_scatter.std(ddof=1),
    )
    return MethodError(*(round(float(figure), 2) for figure in figures))


def counts(result, tests):
    """How the tests fall about the estimate. A run-out counts against the band if it outlasted it."""
    predicted, failed = result.life(tests["load"]), ~tests["runout"].to_numpy()
    cycles = tests["cycles"].to_numpy()
    miss = np.exp(np.abs(np.log(cycles / predicted["estimate"])))[failed]
    return {
        "Kf": round(float(predicted["kf"][0]), 2),
        "failures": int(failed.sum()),
        "within 2": int((miss <= 2).sum()),
        "within 3": int((miss <= 3).sum()),
        "in the band": int(((predicted["lower"] <= cycles) & (cycles <= predicted["upper"]))[failed].sum()),
        "below it": int((cycles < predicted["lower"])[failed].sum()),
        "run-outs beyond it": f"{(cycles > predicted['upper'])[~failed].sum()} of {(~failed).sum()}",
        "median span": round(float(np.median((predicted["upper"] / predicted["lower"])[failed])), 1),
    }


def real():
    surfaces, rows = in718_surfaces(), []
    for name, (inputs, tests) in surfaces.items():
        error = method_error([entry for other, entry in surfaces.items() if other != name])
        rows.append({"surface": f"IN718 {name}"} | counts(estimate(inputs, error), tests))
    ti64 = pf.read_tests(DATA / "ti64.csv", column={"load": "stress_max_mpa"}).frame
    for name, values in TI64_SURFACES.items():
        result = pf.screen(**TI64, **dict(zip(("rv", "rmode", "rsk", "rku"), values, strict=True)))
        rows.append({"surface": f"Ti64 {name}"} | counts(result, ti64[ti64["condition"] == name]))
    one = pd.DataFrame({"load": [375], "cycles": [5185], "runout": [False]})  # Lee et al. (2020)
    rows.append({"surface": "304L as built"} | counts(pf.screen(uts=650, fatigue_limit=300, kf="2.30+-0.36"), one))
    return rows


def six_tests(screening, factor, scatter, rng):
    """Synthetic tests at three loads, whose median life is `factor` times the estimate; and their true 90% lives.

    With no factor, the true curve is drawn from the estimate's own band.
    """
    load = np.repeat([180.0, 230, 300], 2)
    if factor:
        median = factor * screening.life(load)["estimate"].to_numpy()
    else:
        drawn = screening._predictions[0].drawn
        median = np.exp([drawn.life(level) for level in load])[:, rng.integers(len(drawn.shift))]
    table = pd.DataFrame({"stress_amplitude_mpa": load, "cycles": median * np.exp(rng.normal(0, scatter, 6))})
    return table.assign(runout=False), median[::2] * np.exp(stats.norm.ppf(0.1) * scatter)


def prior(campaigns):
    screening, rows = pf.screen(uts=650, fatigue_limit=300, kf="2.30+-0.36"), []
    cases = {
        "fair": (None, 0.4),
        "exact": (1, 0.4),
        "10 times too long": (0.1, 0.4),
        "10 times too short": (10, 0.4),
        "3 times too long": (1 / 3, 0.4),
        "fair, twice the scatter": (None, 0.8),
    }
    for case, (factor, scatter) in cases.items():
        rng, ratios, reported, converged = np.random.default_rng(0), [], 0, 0
        for _ in range(int(campaigns)):
            table, truth = six_tests(screening, factor, scatter, rng)
            fits = [pf.fit(table, screening=prior) for prior in ([screening, None] if case == "fair" else [screening])]
            reported += "screening contradicted" in [warning.kind for warning in fits[0].warnings]
            converged += fits[0].converged
            loads = table["stress_amplitude_mpa"].unique()
            ratios.append(
                [
                    fit.life(loads, at={"build": "tested"}, allow_unconverged=True)["allowable"].values / truth
                    for fit in fits
                ]
            )
        for index, of_fit in enumerate(np.swapaxes(ratios, 0, 1)):
            row = {"estimate": "none" if index else case, "campaigns": len(of_fit)}
            row |= {} if index else {"converged": converged, "reported": reported}
            row |= {"holds": ", ".join(f"{100 * share:.0f}" for share in (of_fit <= 1).mean(axis=0))}
            rows.append(row | {"ratio": ", ".join(f"{ratio:.2f}" for ratio in np.median(of_fit, axis=0))})
            print(rows[-1], file=sys.stderr, flush=True)
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    study, *arguments = sys.argv[1:]
    if study == "error":
        print(method_error(in718_surfaces().values()))
    else:
        print(as_table({"real": real, "prior": prior}[study](*arguments)))
