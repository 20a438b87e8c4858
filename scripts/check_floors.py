"""Run the tests with the oldest release of each library that pyproject.toml allows. Arguments go to pytest."""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from environment import ROOT


def oldest_releases() -> list[str]:
    """A floor of 1.14 stands for the release 1.14.0."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [requirement.replace(">=", "==") for requirement in project["dependencies"]]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts/python.exe" if os.name == "nt" else "bin/python")
        install = ["pip", "install", "--quiet", "--prefer-binary", "--editable", ".[test]", *oldest_releases()]
        subprocess.run([python, "-m", *install], cwd=ROOT, check=True)
        sys.exit(subprocess.run([python, "-m", "pytest", "--numprocesses=auto", *sys.argv[1:]], cwd=ROOT).returncode)
