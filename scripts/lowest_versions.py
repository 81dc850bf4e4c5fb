"""Run the tests with the lowest version of each dependency that pyproject.toml allows.

    python scripts/lowest_versions.py                        # every test
    python scripts/lowest_versions.py --numba 0.65.1 -- tests/test_kernels.py

The packages go into a scratch environment, and the project's own is left alone.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from run import ROOT, python_in


def lowest(requirement: str) -> tuple[str, str]:
    match = re.match(r"([\w-]+)>=([\d.]+)", requirement)
    if match is None:
        sys.exit(f"{requirement!r} states no lowest version")
    return match[1], match[2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--numba", help="a version to try in place of the lowest")
    parser.add_argument("--folder", type=Path, help="keep the environment here, to use it again")
    parser.add_argument("pytest", nargs="*", help="arguments for pytest, after --")
    options = parser.parse_args()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    versions = dict(map(lowest, project["dependencies"]))
    versions["numba"] = options.numba or versions["numba"]
    pins = [f"{name}=={version}" for name, version in versions.items()]
    extras = project["optional-dependencies"]["test"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        python = str(python_in(folder))
        if not os.path.exists(python):
            venv.create(folder, with_pip=True)
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:"]
        subprocess.run([*install, *pins, *extras], check=True)
        print(*pins, flush=True)
        paths = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "kernels")}
        command = [python, "-m", "pytest", "-p", "no:cacheprovider", *options.pytest]
        return subprocess.run(command, cwd=ROOT, env=os.environ | paths, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
