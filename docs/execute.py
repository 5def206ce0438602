"""Run every example in the manual as it is printed, each page in a new folder, and fail on any error.

    python docs/execute.py [PAGE.md ...] [--keep FOLDER]

It uses the `probfat` that is installed beside this Python, and shows all output, for a person to read.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DOCS = Path(__file__).parent
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "MPLBACKEND": "Agg",
}


def run_page(page, folder):
    """Whether all went well. A page's shell blocks share one shell, and its Python blocks, run after them, another."""
    text, code = page.read_text(), {"sh": "", "python": ""}
    folder.mkdir(parents=True)
    for block in BLOCK.finditer(text):
        if block[1] == "toml":
            # A spec is saved if the sentence that leads to it gives its name.
            if name := re.search(r"`(\w+\.toml)`", text[: block.start()].strip().rpartition("\n")[2]):
                (folder / name[1]).write_text(block[2])
        elif "venv" not in block[2]:  # .ci/run has the README's installs
            code[block[1]] += block[2]
    commands = (
        ["probfat", "examples", "--to", "."],
        ["bash", "-evc", code["sh"]],
        [sys.executable, "-c", code["python"]],
    )
    return all(subprocess.run(command, cwd=folder, env=ENVIRONMENT).returncode == 0 for command in commands)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the files that the examples make")
    given, failed = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for page in given.pages or [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
            print(f"== {page.name}", flush=True)
            start = time.perf_counter()
            if not run_page(page, (given.keep or Path(scratch)) / page.stem):
                failed.append(page.name)
            print(f"== {page.name}: {time.perf_counter() - start:.0f} s", flush=True)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
