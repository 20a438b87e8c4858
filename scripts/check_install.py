"""Install cutroute from a wheel and from a git URL, outside the checkout, and run the main job and the page.

It needs POSIX. The first runs are two at once, with an install folder and a home that they cannot write to.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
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
    own = os.environ | {"XDG_CONFIG_HOME": str(folder / "settings")}  # the samples become stored jobs
    with subprocess.Popen(arguments, cwd=folder, env=own, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address, browser = server.stdout.readline().strip(), build_opener(ProxyHandler({}))
            links = re.findall(r'(?:src|href)="([\w.]+\.(?:js|css))"', browser.open(address).read().decode())
            samples = [f"samples/{name}" for name in json.load(browser.open(f"{address}start"))["samples"]]
            requests = [(name, None) for name in links] + [(name, b"") for name in samples]  # a POST opens a sample
            if not (links and samples and all(browser.open(address + name, body).read() for name, body in requests)):
                sys.exit("the wheel lacks a part of the page")
        finally:
            server.terminate()


def main(folder: Path, shares: bool) -> None:
    installed, home, temporary = folder / "installed", folder / "home", folder / "tmp"
    venv.create(installed, with_pip=not shares, symlinks=True)
    if shares:
        (next(installed.glob("lib/*/site-packages")) / "shared.pth").write_text(sysconfig.get_path("purelib"))
    pip = [str(installed / "bin" / "python"), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    alone = ["--ignore-installed", "--no-deps"]
    subprocess.run(["git", "clone", "--quiet", str(ROOT), "source"], cwd=folder, check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "./source"], cwd=folder, check=True)
    subprocess.run([*pip, "install", *(alone if shares else []), str(next(folder.glob("cutroute-*.whl")))], check=True)
    if not next(installed.glob("lib/*/site-packages/cutroute/py.typed"), None):
        sys.exit("the wheel lacks py.typed")
    home.mkdir()
    temporary.mkdir()
    shutil.copy(ROOT / "dxf_samples" / "brackets.dxf", folder)

    def start(name: str) -> subprocess.Popen[bytes]:
        (folder / name).mkdir()
        command = [*OBEYING_PERMISSIONS, str(installed / "bin" / "cutroute"), "route", "../brackets.dxf"]
        command += ["--machine", "grbl", "--feed", "600", *(f"--output={output}" for output in OUTPUTS)]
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
    layout = ["layout", "brackets.dxf:2", "--stock=900x500", "--time=1", "-o", "nest.dxf"]
    subprocess.run([str(installed / "bin" / "cutroute"), *layout], cwd=folder, check=True)
    subprocess.run([*pip, "uninstall", "--yes", "cutroute"], cwd=folder, check=True)
    subprocess.run([*pip, "install", *alone, f"git+{ROOT.as_uri()}"], check=True)
    finish({"from-git": start("from-git")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", action="store_true", help="use this Python's libraries, which saves minutes")
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), parser.parse_args().share)
