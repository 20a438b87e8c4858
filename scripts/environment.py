"""Make and use the project's own virtual environment, with nothing but the standard library."""

import compileall
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = str(FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def prepare(*extras: str) -> None:
    """Install the project with some extras, unless this version of pyproject.toml is already installed with them."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("error: cutroute needs Python 3.11 or later")
    stamp = FOLDER / "installed.txt"
    version = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    installed = stamp.read_text().split() if stamp.exists() and os.path.exists(PYTHON) else []
    if {version, *extras} <= set(installed):
        return
    print(f"Setting up {FOLDER.name}, which takes a minute or two, once.", file=sys.stderr)
    target = f".[{','.join(extras)}]" if extras else "."
    try:
        if version not in installed:
            venv.create(FOLDER, with_pip=True, clear=True, symlinks=os.name != "nt")
            installed = [version]
        install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        install += ["--prefer-binary", "--editable", target]  # on an Intel Mac the newest llvmlite has no wheel
        subprocess.run(install, cwd=ROOT, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as fault:
        sys.exit(f"error: {FOLDER} could not be set up ({fault}); check the network, and that Python has venv and pip")
    compileall.compile_dir(ROOT / "cutroute", quiet=2)  # as pip does, but for an editable install
    stamp.write_text(" ".join([*installed, *extras]))


def hand_over(*arguments: str) -> None:
    """Become the environment's Python, so that signals and the exit status are its own."""
    if os.name != "nt":
        os.execv(PYTHON, [PYTHON, *arguments])
    child = subprocess.Popen([PYTHON, *arguments])
    while True:
        try:
            sys.exit(child.wait())
        except KeyboardInterrupt:  # the child gets it too, and is writing its best route
            continue
