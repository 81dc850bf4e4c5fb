"""Install a wheel, and then the git repository's URL, each into a clean environment.

Each must design an array from outside the checkout. The URL gives the last commit.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from run import ROOT, python_in


def check(source: str, folder: Path) -> None:
    venv.create(folder, with_pip=True)
    python = python_in(folder)
    subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True, cwd=folder)
    design = [str(python.with_name("fastarray")), "linear", "256", "--sll", "-30", "--json"]
    result = json.loads(
        subprocess.run(design, check=True, cwd=folder, stdout=subprocess.PIPE).stdout
    )
    if abs(result["directivity"] - 225.198) > 0.001 or not any(folder.rglob("fastarray/py.typed")):
        sys.exit(f"{source} gave a wrong design, or lacks py.typed")
    print(f"{source} installs and runs")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", name]
        subprocess.run([*build, str(ROOT)], check=True)
        check(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        check(f"git+{ROOT.as_uri()}", scratch / "git")


if __name__ == "__main__":
    main()
