"""Set up .venv if needed, then run one task. It needs nothing but Python.

python3 scripts/run.py linear 256 --sll -30     any fastarray command
python3 scripts/run.py test [pytest options]    the tests
python3 scripts/run.py lint                     ruff, mypy and pyright
python3 scripts/run.py docs                     the manual, as a site in build/site
python3 scripts/run.py benchmarks [options]     the benchmarks
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TYPED_PROGRAM = "tests/test_typed_program.py"  # a user's, which both checkers must pass
TASKS = {  # the extras that each needs, and its steps
    "test": ("test", [["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]]),
    "lint": (
        "lint,docs",
        [
            ["ruff", "check"],
            ["ruff", "format", "--check"],
            ["mypy"],
            ["mypy", TYPED_PROGRAM],
            ["pyright", "--venvpath", ".", TYPED_PROGRAM],
        ],
    ),
    "docs": ("lint,docs", [["mkdocs", "build", "--strict"]]),
    "benchmarks": ("bench", [["benchmarks"]]),
}


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> Path:
    """Install once for each state of pyproject.toml."""
    folder = ROOT / ".venv"
    python, stamp = python_in(folder), folder / f"installed-{extra or 'base'}"
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not (python.exists() and stamp.exists() and stamp.read_text() == state):
        print(f"Setting up {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        project = f".[{extra}]" if extra else "."
        install = [str(python), "-m", "pip", "install", "--quiet", "--editable", project]
        if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; pip's message is above.")
        stamp.write_text(state)
    return python


def main(arguments: list[str]) -> int:
    if not arguments:
        print(__doc__)
        return 2
    if arguments[0] not in TASKS:
        return subprocess.call([set_up(""), "-m", "fastarray", *arguments])
    extra, steps = TASKS[arguments[0]]
    python = set_up(extra)
    if arguments[0] == "test":  # the tests' processes already fill the cores
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return max(
        subprocess.call([python, "-m", *step, *arguments[1:]], cwd=ROOT) != 0 for step in steps
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
