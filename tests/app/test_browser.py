"""A new user's way through the app in Chromium, against the real command."""

import json
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, contextmanager, suppress

import openpyxl
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import probfat as pf
from probfat._text import number, supported
from tests.app.pages import GOOD_AND_BAD, repeated

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="its full disk needs Linux")]
WIDE, NARROW = {"width": 1200, "height": 900}, {"width": 360, "height": 740}
PATIENCE = 180_000  # ms: a first fit compiles the sampler
_FLAGS = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture
def server(folder):
    command = [sys.executable, "-m", "probfat", "app", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield process
        process.terminate()


@contextmanager
def full_disk(server):
    """The app's own writes fail. Those of a worker that has already started do not."""
    process = psutil.Process(server.pid)
    usual = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (100, usual[1]))
    yield
    process.rlimit(psutil.RLIMIT_FSIZE, usual)


@contextmanager
def slow_fit(server):
    """The workers stand still, so that the fit outlasts the block on any machine."""
    workers = psutil.Process(server.pid).children()
    for worker in workers:
        worker.suspend()
    try:
        yield
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()


@pytest.fixture
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("no chromium on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=[f"--{flag}" for flag in _FLAGS.split()])
        context = chromium.new_context(viewport=WIDE)
        context.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        yield context
        chromium.close()


class Tab:
    """A page that is used by keyboard alone."""

    def __init__(self, context, address, pictures):
        self.page, self.pictures = context.new_page(), pictures
        self.page.on("filechooser", lambda _: None)  # or a key press may come before the listening
        self.page.goto(address)

    def reach(self, target):
        expect(target).to_be_attached()
        self.page.wait_for_load_state()
        for _ in range(150):
            if target.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"The Tab key does not reach {target}.")

    def press(self, name, role="button"):
        self.reach(self.page.get_by_role(role, name=name).first)
        self.page.keyboard.press("Enter")

    def type(self, label, text):
        self.reach(self.page.get_by_label(label).first)
        self.page.keyboard.type(text)

    def choose(self, label, path):
        self.reach(self.page.get_by_label(label))
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def download(self, name, role="button"):
        with self.page.expect_download() as download:
            self.press(name, role)
        saved = self.pictures / download.value.suggested_filename
        download.value.save_as(saved)
        return saved

    def sees(self, text, picture=None):
        """With a name for its picture, the screen is also kept, and must fit a phone."""
        expect(self.page.get_by_text(text).first).to_be_visible()
        for size in (NARROW, WIDE) if picture else ():
            self.page.wait_for_load_state()
            self.page.set_viewport_size(size)
            self.page.screenshot(path=self.pictures / f"{picture}-{size['width']}.png", full_page=True)
            assert self.page.evaluate("document.documentElement.scrollWidth") <= size["width"], picture

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()


def lab_workbook(path):
    """The as-built AlSi10Mg tests, with 1 under Censor for a run-out."""
    tests = pd.read_csv(pf.examples()["data/alsi10mg_builds.csv"]).query("condition == 'as_built'")
    headers = {"specimen": "Specimen", "build": "Build", "stress_range_mpa": "Stress range (MPa)", "stress_ratio": "R"}
    sheet = tests[list(headers)].rename(columns=headers).assign(Cycles=tests["cycles"], Censor=tests["runout"] * 1)
    sheet.to_excel(path, index=False)
    return path


def numbers_in(path):
    sheets = openpyxl.load_workbook(path)
    return [cell for sheet in sheets for row in sheet.values for cell in row if isinstance(cell, int | float)]


def test_from_an_empty_folder_to_a_design_curve_and_verdicts(browser, server, folder, tmp_path, run):
    address = server.stdout.readline().strip()
    origin, faults = address.partition("/?token=")[0], []
    assert origin.startswith("http://127.0.0.1:")
    browser.on("weberror", lambda error: faults.append(error.error))
    browser.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    browser.on("request", lambda request: request.url.startswith(origin) or faults.append(request.url))
    tab = Tab(browser, origin, tmp_path)
    tab.sees("with its token")
    tab.page.goto(address)

    (tmp_path / "photo.png").write_bytes(b"\x89PNG")
    tab.choose("Drop a sheet", tmp_path / "photo.png")
    tab.sees("photo.png is not a table", "start")
    workbook = lab_workbook(tmp_path / "lab tests.xlsx")
    with full_disk(server):
        tab.choose("Drop a sheet", workbook)
        tab.sees("could not be written")
    assert not list(folder.iterdir())
    tab.choose("Drop a sheet", workbook)
    tab.sees("could mean a failure or a run-out", "question")
    tab.reach(tab.page.get_by_role("radio").first)
    tab.page.keyboard.press("ArrowDown")
    tab.press("Use this answer")
    tab.sees("19 specimens", "tests")

    tests = tab.page.url
    tab.press("fit them")
    tab.page.wait_for_url("**/fitting/**")
    with slow_fit(server):
        tab.press("Stop")
        tab.sees("Stopped.", "stopped")
    assert [path.name for path in folder.glob("[!.]*")] == ["lab tests.xlsx"]
    other = Tab(browser, tests, tmp_path)
    other.reach(other.page.get_by_role("button", name="fit them"))
    tab.press("Back to the tests", "link")
    tab.press("fit them")
    tab.page.wait_for_url("**/fitting/**")
    with full_disk(server):
        with slow_fit(server):
            other.page.keyboard.press("Enter")
            other.sees("already started")
            tab.page.reload()
            tab.sees("the work goes on", "fitting")
        tab.sees("is not saved yet", "unsaved")
        other.sees("is not saved yet")
    tab.press("Save it now")
    tab.sees("What costs the most")
    other.page.reload()
    other.sees("What costs the most")
    other.page.close()

    tab.type("Stress range", "100")
    tab.page.keyboard.press("Enter")
    tab.sees("Allowable life at", "allowables")
    assert [path.name for path in folder.glob("*.nc")] == ["lab tests-fit.nc"]
    (life,) = repeated(run, folder, *tab.texts("pre"))
    assert tab.texts("[data-allowable]") == [supported(life["allowable"], life["allowable_mcse"])]

    tab.press("Downloads", "link")
    tab.sees("For the stress office", "downloads")
    curve = tab.download("Excel workbook")
    shutil.copy(tab.download("Spec", "link"), folder)
    with chdir(folder):
        refit, design_curve, _ = (shlex.split(command)[1:] for command in tab.texts("pre"))
        assert run(*refit).exit_code == run(*design_curve).exit_code == 0
        again = json.loads(run("life", refit[-1], "--load", 100, "--format", "json").stdout)[0]
    assert again["allowable"] == life["allowable"]
    assert numbers_in(curve) == numbers_in(folder / curve.name) != []
    tab.press("Write the report")
    tab.sees("The report is ready", "report")
    assert "twice the amplitude" in tab.download("Download the report", "link").read_text(encoding="utf-8")

    tab.press("Witnesses", "link")
    tab.reach(tab.page.get_by_text("Or paste cells"))
    tab.page.keyboard.press("Enter")
    tab.reach(tab.page.get_by_label("Copy the cells"))
    cells = [line.split(",")[1:] for line in GOOD_AND_BAD.splitlines()]
    tab.page.keyboard.insert_text("\n".join("\t".join(row) for row in cells))
    tab.press("Read these cells")
    tab.sees("Build good", "witnesses")
    assert tab.texts(".verdict h3") == ["Build good: accepted", "Build bad: not accepted"]
    for verdict in repeated(run, folder, *tab.texts("pre")):
        tab.sees(f"Its life is {number(verdict['life_factor'], 2)} times")

    tab.press("Part", "link")
    tab.choose("Add a stress field", pf.examples()["data/plate_with_hole.csv"])
    tab.choose("Add a load history", pf.examples()["data/synthetic_history.csv"])
    tab.type("Required repeats", "2,500")
    tab.type("Parts in the fleet", "400")
    tab.press("Judge the part")
    tab.sees("A question first", "part-question")
    tab.type("specimen’s stressed", "500")
    tab.press("Go on")
    tab.sees("Allowable life of the part", "part")
    (part,) = repeated(run, folder, *tab.texts("pre"))
    assert (part["fleet"], part["required_repeats"]) == (400, pytest.approx(2500))
    assert tab.texts("[data-allowable]") == [supported(part["allowable"], part["allowable_mcse"])]
    assert part["verdict"] in tab.texts(".verdict h3")[0]
    tab.sees(f"Load factor {supported(part['load_factor'], 0.01 * min(part['load_factor'], 1))},")
    assert "falls short" in tab.download("Download the page", "link").read_text(encoding="utf-8")

    tab.press("Tests", "link")
    tab.sees("Saved fits", "folder")
    assert not faults
