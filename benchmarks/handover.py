"""The calculator in Chromium and the workbook in LibreOffice against the queries, and what a report and a plan cost.

python benchmarks/handover.py answers FIT.nc ... [--questions 200]
python benchmarks/handover.py plan FIT.nc LOAD [COLUMN=VALUE]
"""

import argparse
import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import probfat as pf
from probfat.report.page import calculator

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.report.programs import page_errors, questions, workbook_errors


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def errors_text(errors, flags):
    return (
        f"{np.isfinite(errors).sum()} of {len(errors)} answered, {np.nanmin(errors):+.2%} to {np.nanmax(errors):+.2%}; "
        f"{(~flags).sum()} differ on extrapolation"
    )


def answers(path, count, folder):
    fit, content, made = pf.read_fit(path), calculator.content, []

    def measured(*arguments):
        made.extend(timed(content, *arguments))
        return made[0]

    calculator.content = measured
    page, whole = timed(pf.write_report, fit, folder / "report.html", sensitivity=False)
    calculator.content, data, added = content, made[0]["data"], made[1]
    size = len(json.dumps(data, separators=(",", ":")))
    print(f"{path}: the calculator is {size / 1e3:.0f} kB, and adds {added:.1f} s to {whole - added:.1f} s")
    asked = questions(fit, count, data["survivals"], data["confidences"], (1.2, 1.5))
    print("  page:", errors_text(*page_errors(page, asked)))
    book = pf.write_design_curve(fit, folder / "curve.xlsx", data["survivals"])
    asked = questions(fit, count, data["survivals"], [0.95])
    print("  workbook:", errors_text(*workbook_errors(book, asked, data["survivals"])), flush=True)


def plan(path, load, *at):
    at = dict(pair.split("=") for pair in at)
    table, seconds = timed(pf.plan, path, load=float(load), at=at, simulations=8, workers=1)
    print(table[["candidate", "gain", "gain_mcse", "converged"]])
    print(f"{table.attrs['refits']} refits in {8 * len(table)} outcomes, {seconds:.0f} CPU seconds")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["answers", "plan"])
    parser.add_argument("inputs", nargs="+")
    parser.add_argument("--questions", type=int, default=200)
    given = parser.parse_args()
    warnings.simplefilter("ignore", pf.ProbfatWarning)
    if given.study == "plan":
        plan(*given.inputs)
    else:
        for name in given.inputs:
            with tempfile.TemporaryDirectory() as scratch:
                answers(name, given.questions, Path(scratch))
