"""The committed notebooks can be read without running them. `notebooks/execute.py` runs them."""

import json
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

FOLDER = ROOT / "notebooks"


@pytest.mark.parametrize("number", range(1, 9))
def test_a_notebook_is_saved_with_its_outputs(number):
    (path,) = FOLDER.glob(f"{number}_*.ipynb")
    code = [cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    text = "".join("".join(output.get("text") or output["data"]["text/plain"]) for output in outputs)
    assert not re.search(r"(?<![\w/])/\w+/|\.py:\d|\r", text), "a path or a progress bar"
    assert path.stat().st_size < 300_000


def test_executing_fails_on_an_error_and_saves_only_when_asked(tmp_path):
    pytest.importorskip("nbclient")
    pytest.importorskip("ipykernel")
    import nbformat

    good, bad = tmp_path / "good.ipynb", tmp_path / "bad.ipynb"
    for path, source in ((good, "import sys; print(sys.prefix)"), (bad, "1 / 0")):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)
    before, command = good.read_bytes(), [sys.executable, FOLDER / "execute.py"]
    done = subprocess.run([*command, bad, good], capture_output=True, text=True)
    assert done.returncode == 1 and "ZeroDivisionError" in done.stderr
    assert good.read_bytes() == before
    subprocess.run([*command, "--refresh", good], check=True)
    assert nbformat.read(good, 4).cells[0].outputs[0].text.strip() == sys.prefix
