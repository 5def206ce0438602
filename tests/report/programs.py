"""Random questions put to a report in Chromium and to a workbook in LibreOffice, and their errors."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.formula.translate import Translator

from probfat.prediction.queries import ask
from probfat.prediction.series import curves

# A frame as wide as a phone holds the page, and does the typing.
_FRAME = """<iframe src="URL" width="360"></iframe><script>
document.querySelector("iframe").onload = event => {
  const page = event.target.contentDocument, byId = id => page.getElementById(id);
  function ask(condition, survival, confidence, box, text) {
    byId("ask-condition").selectedIndex = condition;
    byId("ask-survival").value = survival;
    byId("ask-confidence").value = confidence;
    byId("ask-" + box).value = text;
    byId("ask-" + box).dispatchEvent(new Event("input"));
    const parts = ["headline", "meaning", "flags"].map(part => [part, byId("answer-" + part).textContent]);
    return { ...Object.fromEntries(parts), ringed: !!page.querySelector("#answer-plot .point") };
  }
  const seen = (() => { SCRIPT })();
  const requests = page.defaultView.performance.getEntriesByType("resource").map(entry => entry.name);
  document.body.textContent = "seen " + JSON.stringify([seen, requests]);
}</script>"""


def _program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"no {names[0]} on PATH")


def _chromium(folder, *arguments):
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files enable-logging=stderr"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [_program("chromium", "chromium-browser"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={folder}/profile", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180)


def printed_text(page):
    """The words of a page once it is printed to a PDF."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _chromium(folder, "--no-pdf-header-footer", f"--print-to-pdf={folder}/page.pdf", page.as_uri())
        text = subprocess.check_output([_program("pdftotext"), "-raw", f"{folder}/page.pdf", "-"], encoding="utf-8")
    return " ".join(re.sub(r"\d+ / \d+\n\f", "", text).split())  # without the numbers of the pages


def in_browser(page, script):
    """What the body of a JavaScript function returns. The page must make no request, and log nothing."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        frame = Path(folder) / "frame.html"
        frame.write_text(_FRAME.replace("SCRIPT", script).replace("URL", page.as_uri()))
        done = _chromium(folder, "--dump-dom", frame.as_uri())
    assert not [line for line in done.stderr.splitlines() if "CONSOLE" in line]
    dumped = re.search(r"<body>seen (\[.*\])", done.stdout)
    assert dumped, done.stderr
    seen, requests = json.loads(html.unescape(dumped[1]))
    assert not requests
    return seen


def recalculated(book):
    """The values of a workbook's cells, as LibreOffice works them out."""
    program = _program("soffice", "libreoffice")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        book.save(folder / "book.xlsx")
        command = [program, "--headless", f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
        command += ["--convert-to", "xlsx", "--outdir", folder / "out", folder / "book.xlsx"]
        subprocess.run(command, capture_output=True, timeout=180, check=True)
        return openpyxl.load_workbook(folder / "out/book.xlsx", data_only=True)


def questions(fit, count, survivals, confidences, beyond=(1.0, 1.0)):
    """Seeded questions over the tested loads and lives, or so far `beyond` them, each with the query's answer."""
    rng, posterior = np.random.default_rng(0), fit
    model, asked = posterior.model, []
    every = curves(model, None)
    for _ in range(count):
        index, of_life = int(rng.integers(len(every))), bool(rng.integers(2))
        survival, confidence = float(rng.choice(survivals)), float(rng.choice(confidences))
        tested = (model.observed.load if of_life else model.observed.cycles)[every[index].span]
        reach = beyond[0] if of_life else beyond[1]
        value = float(f"{np.exp(rng.uniform(*np.log([tested.min() / reach, tested.max() * reach]))):.5g}")
        question, inputs = ("life", {"load": value}) if of_life else ("strength", {"cycles": value})
        inputs["survival"] = survival
        row = ask(
            model, posterior.values, question, inputs, confidence, every[index].at, False, posterior.populations
        ).rows()
        asked.append(([index, survival, confidence, "load" if of_life else "life", repr(value)], row[0]))
    return asked


def ask_page(page, typed):
    return in_browser(page, f"return {json.dumps(typed)}.map(question => ask(...question));")


def page_errors(page, asked):
    """Each answer over the query's, less 1 (NaN for no answer); and whether both agree on extrapolation."""
    errors, flags = [], []
    for (_, row), answer in zip(asked, ask_page(page, [typed for typed, _ in asked]), strict=True):
        number = re.match(r"Allowable \D*([\d,.]+)", answer["headline"])
        assert answer["ringed"] == bool(number)
        errors.append(float(number[1].replace(",", "")) / row["allowable"] - 1 if number else np.nan)
        flags.append(not number or answer["flags"].startswith("Extrapolated") == row["extrapolated"])
    return np.array(errors), np.array(flags)


def ask_workbook(path, typed):
    """The answer and the remark for each (curve, "load" or "life", value), from copies of the workbook's formulas."""
    book = openpyxl.load_workbook(path)
    sheet, copies = book["Calculator"], book.create_sheet("Copies")
    inputs = [cell for cell in sheet["B"] if not cell.protection.locked]
    for row, (curve, box, value) in enumerate(typed, 1):
        given = inputs[box == "life"]
        copies.cell(row, 1, value)
        for cell in sheet[given.row + 2 + curve]:
            if cell.data_type == "f":
                formula = Translator(cell.value, cell.coordinate).translate_formula(f"{cell.column_letter}{row}")
                copies.cell(row, cell.column, re.sub(rf"(?<!!)\$B\${given.row}\b", f"$A${row}", formula))
    return [row[4:6] for row in recalculated(book)["Copies"].iter_rows(values_only=True)]


def workbook_errors(path, asked, survivals):
    typed = [(entry[0] * len(survivals) + survivals.index(entry[1]), entry[3], float(entry[4])) for entry, _ in asked]
    errors, flags = [], []
    for (_, row), (answer, remark) in zip(asked, ask_workbook(path, typed), strict=True):
        errors.append(np.nan if answer == "no answer" else answer / row["allowable"] - 1)
        flags.append(answer == "no answer" or remark.startswith("EXTRAPOLATED") == row["extrapolated"])
    return np.array(errors), np.array(flags)


def assert_agrees(errors, flags):
    """Within 3%, and never over 0.5% unsafe. The edge of the tests is placed from some of the draws only."""
    assert np.isnan(errors).mean() < 0.1
    assert -0.03 < np.nanmin(errors) <= np.nanmax(errors) < 0.005
    assert flags.mean() > 0.95
