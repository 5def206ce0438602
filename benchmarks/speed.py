"""Speed, as ratios measured in one run: the tables under "Speed" in docs/validation.md.

    pip install bambi                                                 # on Python 3.11, with 'matplotlib<3.11'
    python benchmarks/speed.py [bambi] [default] [specs] [scaling]    # on an idle Linux or macOS machine

probfat and Bambi fit one synthetic campaign: 4 builds by 12 locations at 4 loads, censored, with crossed build and
location effects on life, and scatter that changes with load and by location. Bambi fits a straight line with
lognormal life; probfat's default also weighs a knee, Weibull life and weak specimens. Each case runs in a process of
its own.
"""

import compileall
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))


def campaign(seed: int, builds: int = 4) -> Any:
    from tests.campaigns import synthetic_builds

    return synthetic_builds(seed, builds, stop=6e5)


def seconds(job: Callable[[], Any]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def bambi_fit(table: Any) -> Any:
    import bambi as bmb
    import numpy as np

    ln_load = np.log(table["stress_amplitude_mpa"])
    table = table.assign(
        y=np.log(table["cycles"]), x=ln_load - ln_load.mean(), status=np.where(table["runout"], "right", "none")
    )
    formula = bmb.Formula("censored(y, status) ~ x + (1|build) + (1|location)", "sigma ~ x + (1|location)")
    return bmb.Model(formula, table).fit(
        inference_method="nutpie", chains=4, draws=1000, target_accept=0.95, random_seed=1, progressbar=False
    )


def bambi_case(refit: bool) -> dict[str, float]:
    trace = bambi_fit(campaign(1))
    from arviz_stats.base import array_stats

    draws = [value.transpose(..., "chain", "draw").values for value in trace["posterior"].data_vars.values()]
    return {
        "ess_bulk": min(float(array_stats.ess(each).min()) for each in draws),
        "ess_tail": min(float(array_stats.ess(each, method="tail", prob=(0.05, 0.95)).min()) for each in draws),
        "divergences": int(trace["sample_stats"]["diverging"].sum()),
        "refit": statistics.median(seconds(lambda s=s: bambi_fit(campaign(s))) for s in (2, 3, 4)) if refit else 0,
    }


def probfat_case() -> dict[str, float]:
    import numpy as np

    import probfat as pf

    pf.fit(campaign(1))
    fits, loads = [], np.linspace(260, 420, 50)
    refits = [seconds(lambda s=s: fits.append(pf.fit(campaign(s)))) for s in (2, 3, 4)]
    tables = [seconds(lambda fit=fit: fit.life(loads, [0.5, 0.9, 0.99])) for fit in fits]
    return {"refit": statistics.median(refits), "table": statistics.median(tables)}


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    @property
    def ess(self) -> float:
        """The least effective sample size, as the run printed it."""
        return min(
            float(count.replace(",", ""))
            for count in re.findall(r"(?:bulk ESS|tail ESS|ess_\w+\W+) ([\d,]*\d)", self.output)
        )


class Bench:
    """Runs processes, each with a new, empty cache or with one that they all share."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.cache = folder, folder / "cache"

    def once(self, arguments: tuple[Any, ...], cache: Path) -> Run:
        caches = {"NUMBA_CACHE_DIR": f"{cache}/numba", "PYTENSOR_FLAGS": f"base_compiledir={cache}/pytensor"}
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdout=output,
                stderr=subprocess.DEVNULL,
                env=os.environ | caches,
            )
            _, status, usage = os.wait4(child.pid, 0)
            elapsed = time.perf_counter() - start
            if status:
                sys.exit(f"This failed: python {' '.join(map(str, arguments))}")
            output.seek(0)
            return Run(elapsed, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read())

    def run(self, *arguments: Any, empty: bool = False, repeats: int = 1) -> Run:
        """The run of median time. The first with an empty cache leaves that for the warm runs."""
        runs = []
        for _ in range(repeats):
            cache = Path(tempfile.mkdtemp(dir=self.folder)) if empty else self.cache
            runs.append(self.once(arguments, cache))
            if empty:
                shutil.copytree(cache, self.cache, dirs_exist_ok=True)
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def fit(self, source: Any, *options: Any, **how: Any) -> Run:
        command = "extremes" if str(source).endswith("_extremes.toml") else "fit"
        return self.run("-m", "probfat", command, source, *options, **how)

    def table(self, builds: int = 4) -> Path:
        path = self.folder / f"synthetic_{builds}.csv"
        campaign(1, builds).to_csv(path, index=False)
        return path

    def compiled(self) -> set[Path]:
        return {path for path in self.cache.rglob("*") if path.is_file()}


def row(name: str, ours: float, theirs: float, against: str, target: float, unit: str = "s") -> None:
    verdict = "" if ours / theirs <= target else ", **missed**"
    print(f"| {name} | {ours:.3g} {unit} | {against}, {theirs:.3g} {unit} | {ours / theirs:.2f} | {target}{verdict} |")


def bambi(bench: Bench) -> None:
    table, saved = bench.table(), bench.folder / "fit.nc"
    cold = bench.fit(table, "-o", saved, empty=True, repeats=3), bench.run(__file__, "bambi-fit", empty=True)
    warm = bench.fit(table, "-o", saved, repeats=3), bench.run(__file__, "bambi-fit", repeats=3)
    row("default fit, whole process, empty cache", *(run.seconds for run in cold), "Bambi", 0.25)
    row("the same, warm", *(run.seconds for run in warm), "Bambi", 0.33)
    refits = (json.loads(bench.run(__file__, case).output)["refit"] for case in ("probfat", "bambi-refit"))
    row("default refit on new data", *refits, "Bambi", 0.12)
    for name, run in zip(("probfat", "Bambi"), warm, strict=True):
        print(f"{name}: least ESS {run.ess:.0f}, {run.ess / run.seconds:.0f} a second of the warm process")


def default(bench: Bench) -> None:
    table, saved = bench.table(), bench.folder / "fit.nc"
    fit = bench.fit(table, "-o", saved, repeats=3).seconds
    report = bench.fit(table, "--report", bench.folder / "report.html")
    row("default fit with `--report`, warm", report.seconds, fit, "the fit", 2)
    times = json.loads(bench.run(__file__, "probfat").output)
    row("P-S-N table of 50 loads and 3 survivals", times["table"], times["refit"], "a refit", 0.5)
    plan = bench.run("-m", "probfat", "plan", saved, "--load", 300, "--simulations", 8)
    row("`plan` with 8 simulations", plan.seconds, fit, "the fit", 10)
    life = bench.run("-m", "probfat", "life", saved, "--load", 300, repeats=7)
    row(
        "`probfat life` on a saved fit",
        life.seconds,
        bench.run("-c", "import pymc", repeats=7).seconds,
        "`import pymc`",
        0.7,
    )
    before = bench.compiled()
    bench.fit(bench.table(7))
    bench.fit(ROOT / "data" / "alsi10mg_builds.csv")
    print(f"Tables of other shapes added {len(bench.compiled() - before)} files to the cache.")


def specs(bench: Bench) -> None:
    usual = bench.fit(bench.table(), empty=True, repeats=3).seconds
    print(f"| spec | warm fit, s | effective draws a second | empty cache / default's ({usual:.3g} s) | report / fit |")
    for spec in sorted((ROOT / "models").glob("*.toml")):
        cold, warm = bench.fit(spec, empty=True), bench.fit(spec, "-o", bench.folder / "fit.nc")
        if spec.stem.endswith("_extremes"):
            report = bench.run("-m", "probfat", "report", bench.folder / "fit.nc", "-o", bench.folder / "report.html")
            report.seconds += warm.seconds
        else:
            report = bench.fit(spec, "--report", bench.folder / "report.html")
        ratios = f"{cold.seconds / usual:.1f} | {report.seconds / warm.seconds:.1f}"
        print(f"| `{spec.stem}` | {warm.seconds:.1f} | {warm.ess / warm.seconds:.0f} | {ratios} |")


def scaling(bench: Bench) -> None:
    bench.fit(bench.table())
    saved = bench.folder / "fit.nc"
    small, large = (bench.fit(bench.table(builds), "-o", saved) for builds in (40, 400))
    row("4,800 specimens, time", large.seconds, small.seconds, "480", 10)
    row("4,800 specimens, memory", large.megabytes, small.megabytes, "480", 2, "MB")
    print(f"Least ESS: {small.ess:.0f} and {large.ess:.0f}")
    check = bench.run("-m", "probfat", "check", saved)
    print(f"`check` on 4,800 specimens: {check.seconds:.0f} s, {check.megabytes:.0f} MB (target 800)")


if __name__ == "__main__":
    cases = {"bambi-fit": lambda: bambi_case(False), "bambi-refit": lambda: bambi_case(True), "probfat": probfat_case}
    studies = {study.__name__: study for study in (bambi, default, specs, scaling)}
    if sys.argv[1:] and sys.argv[1] in cases:
        print(json.dumps(cases[sys.argv[1]]()))
    else:
        print(f"Python {platform.python_version()} on {platform.machine()}")
        # pip gave PyMC and Bambi their bytecode; a checkout has none where PYTHONDONTWRITEBYTECODE is set.
        compileall.compile_dir(ROOT / "probfat", quiet=1)
        with tempfile.TemporaryDirectory() as scratch:
            for name in sys.argv[1:] or studies:
                studies[name](Bench(Path(scratch)))
