import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

OLD = version("arviz").startswith("0.")
SAVED = min((Path(__file__).parent / "fixtures").rglob("*.nc"))
# Another process moves ArviZ's scratch file just before this one does.
RIVAL = """
import os, pathlib
replace = pathlib.Path.replace
def second(path, target):
    if path.name == "daily_warning.tmp":
        print("raced")
        os.replace(path, target)
    return replace(path, target)
pathlib.Path.replace = second
"""


def python(code, home):
    environment = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)


@pytest.mark.skipif(not OLD or sys.platform == "win32", reason="needs ArviZ 0.x, and a cache folder that can be moved")
@pytest.mark.parametrize(
    "job",
    ["import probfat.model.graph", f"import probfat; probfat.read_fit({str(SAVED)!r}).idata"],
    ids=["model", "idata"],
)
def test_workers_may_start_together_on_a_new_day(job, tmp_path):
    done = python(RIVAL + job, tmp_path)
    assert done.returncode == 0, done.stderr
    if "raced" not in done.stdout:
        pytest.skip("this ArviZ writes no daily stamp")
