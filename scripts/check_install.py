"""Install cutroute from a wheel and from a git URL, outside the checkout, and run the main job and the page.

It needs POSIX. The first runs are two at once, with an install folder and a home that they cannot write to.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parent.parent
OUTPUTS = ["a.png", "a.html", "a.nc"]
# Root may write anywhere, unless it gives up that right.
OBEYING_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def check_page(command: Path, folder: Path) -> None:
    """The page's own files and its samples must have come with the package."""
    arguments = [str(command), "open", "--no-browser"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address, browser = server.stdout.readline().strip(), build_opener(ProxyHandler({}))
            links = re.findall(r'(?:src|href)="([\w.]+\.(?:js|css))"', browser.open(address).read().decode())
            samples = [f"samples/{name}" for name in json.load(browser.open(f"{address}start"))["samples"]]
            if not (links and samples and all(browser.open(address + name).read() for name in links + samples)):
                sys.exit("the wheel lacks a part of the page")
        finally:
            server.terminate()


def main(folder: Path) -> None:
    installed, home, temporary = folder / "installed", folder / "home", folder / "tmp"
    venv.create(installed, with_pip=True, symlinks=True)
    pip = [str(installed / "bin" / "pip"), "--quiet", "--disable-pip-version-check"]
    subprocess.run(["git", "clone", "--quiet", str(ROOT), "source"], cwd=folder, check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "./source"], cwd=folder, check=True)
    subprocess.run([*pip, "install", str(next(folder.glob("cutroute-*.whl")))], check=True)
    if not next(installed.glob("lib/*/site-packages/cutroute/py.typed"), None):
        sys.exit("the wheel lacks py.typed")
    home.mkdir()
    temporary.mkdir()
    shutil.copy(ROOT / "dxf_samples" / "brackets.dxf", folder)

    def start(name: str) -> subprocess.Popen[bytes]:
        (folder / name).mkdir()
        command = [*OBEYING_PERMISSIONS, str(installed / "bin" / "cutroute"), "route", "../brackets.dxf"]
        command += ["--machine", "grbl", *(f"--output={output}" for output in OUTPUTS)]
        settings = {"HOME": str(home), "TMPDIR": str(temporary), "PATH": os.environ["PATH"]}
        return subprocess.Popen(command, cwd=folder / name, env=settings)

    def finish(runs: dict[str, subprocess.Popen[bytes]]) -> None:
        for name, process in runs.items():
            if process.wait() or sorted(os.listdir(folder / name)) != sorted(OUTPUTS):
                sys.exit(f"the run {name!r} failed")

    subprocess.run(["chmod", "-R", "a-w", installed, home], check=True)
    try:
        finish({name: start(name) for name in ("first", "second")})
    finally:
        subprocess.run(["chmod", "-R", "u+w", installed, home], check=True)
    if os.listdir(home):
        sys.exit("the home folder was not read-only, so this check proves nothing")
    check_page(installed / "bin" / "cutroute", folder)
    subprocess.run([*pip, "install", "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"], check=True)
    finish({"from-git": start("from-git")})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
