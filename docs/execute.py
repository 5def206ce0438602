"""Run every example in the manual as it is printed, each page in a new folder, and fail on any error.

    python docs/execute.py [PAGE.md ...] [--keep FOLDER] [--jobs N]

It uses the `probfat` that is installed beside this Python, and shows all output, for a person to read.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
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
    commands = [["bash", "-evc", code["sh"]], [sys.executable, "-c", code["python"]]]
    if "probfat examples" not in code["sh"]:  # the other pages tell their reader to start so
        commands.insert(0, ["bash", "-c", "probfat examples --to . > /dev/null"])
    start, output, passed = time.perf_counter(), "", True
    for command in commands if any(code.values()) else ():
        done = subprocess.run(
            command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        output += done.stdout
        if not (passed := done.returncode == 0):
            break
    print(f"== {page.name}\n{output}== {page.name}: {time.perf_counter() - start:.0f} s", flush=True)
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the files that the examples make")
    parser.add_argument("--jobs", type=int, default=2, help="pages at a time")
    given = parser.parse_args()
    pages = given.pages or [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(given.jobs) as pool:
        passed = list(pool.map(lambda page: run_page(page, (given.keep or Path(scratch)) / page.stem), pages))
    failed = [page.name for page, ran in zip(pages, passed, strict=True) if not ran]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
