"""How well do fits recover known defect distributions and plate gradients from synthetic campaigns?

python -m benchmarks.defect_recovery [CAMPAIGNS]
"""

import sys
import warnings

import numpy as np

import probfat as pf
from tests.defect_campaigns import TRUTH, synthetic_defects, synthetic_plate

LOCATION_SD = 0.35


def holds(summary, name, truth):
    return summary.lower[name] <= truth <= summary.upper[name]


def defects(distribution, campaigns):
    truths, rows = TRUTH | {"size_location_sd": LOCATION_SD}, []
    for seed in range(campaigns):
        frame, effects = synthetic_defects(seed, location_sd=LOCATION_SD, distribution=distribution)
        fit = pf.fit(frame, curve="el-haddad", distribution=distribution, retries=1)
        summary, draws = fit.summary(), fit.idata.posterior["size_location_effect"].values.reshape(-1, len(effects))
        low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
        row = {"converged": fit.converged, "effects inside": np.mean((low <= effects) & (effects <= high))}
        row["effects correlation"] = np.corrcoef(median, effects)[0, 1]
        for name, truth in truths.items():
            row |= {f"{name} inside": holds(summary, name, truth), f"{name} ratio": summary["median"][name] / truth}
        rows.append(row)
    return rows


def plates(distribution, campaigns):
    rows = []
    for seed in range(campaigns):
        sloped, flat = (pf.fit(synthetic_plate(seed, rise, distribution), distribution=distribution) for rise in (1, 0))
        row = {"converged": sloped.converged and flat.converged}
        sloped, flat = sloped.summary(), flat.summary()
        row |= {"found": sloped.lower["plate_gradient_x"] > 0, "inside": holds(sloped, "plate_gradient_x", 1)}
        row["gradient"] = sloped["median"]["plate_gradient_x"]
        row["false alarm"] = not all(holds(flat, f"plate_gradient_{axis}", 0) for axis in "xy")
        rows.append(row)
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for study in (defects, plates):
        for distribution in ("lognormal", "weibull"):
            rows = study(distribution, int(sys.argv[1]) if sys.argv[1:] else 10)
            print(f"{study.__name__}, {distribution}: means of {len(rows)} campaigns")
            for key in rows[0]:
                print(f"  {key:26}{np.mean([row[key] for row in rows]):.3f}", flush=True)
