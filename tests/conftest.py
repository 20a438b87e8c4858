import gc
import itertools
import json
import os
import shutil
import threading
from types import SimpleNamespace

import ezdxf
import pytest
from browsing import settle
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright
from sketches import SAMPLES

import cutroute
from cutroute.cli.commands import run
from cutroute.layouts import engine
from cutroute.server.job_store import JobStore
from cutroute.server.saved_settings import SavedSettings
from cutroute.server.server import Server
from cutroute.solvers import certification, claims
from cutroute.solvers.criteria import solver
from cutroute.solvers.search import search

DEFAULT_WORK = {
    search: ["_LEAST_WORK", "_WORK_A_PAIR", "_MOST_WORK_A_TABLE", "_LEAST_WORK_BY_WINDOWS"],
    certification: ["_LEAST_WORK", "_WHOLE_WAIT", "_LEAST_TOOLED_WORK", "_MOST_WORK"],
    solver: ["_SEARCH_WORK"],
    engine: ["_EVALUATIONS"],
}
BROWSERS = "chromium-headless-shell", "chromium", "chromium-browser"  # the first is a third quicker

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
ezdxf.options.write_fixed_meta_data_for_testing = True


def pytest_collection_finish():
    """Spare the garbage collector from walking the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def internal_faults(monkeypatch):
    """A bound above its route is only a warning to a user, but it fails any test in which it arises."""
    seen, warning = [], claims.bound_too_high
    monkeypatch.setattr(claims, "bound_too_high", lambda: seen.append(True) or warning())
    yield seen
    assert not seen, "a lower bound came out above its route"


@pytest.fixture(autouse=True)
def brief_search(request, monkeypatch):
    """Give the solvers a share of their default work, which still takes a job through every step.

    A test of what the default effort reaches, or one that compares with another process, is marked `default_effort`.
    """
    if not request.node.get_closest_marker("default_effort"):
        for module, names in DEFAULT_WORK.items():
            for name in names:
                monkeypatch.setattr(module, name, getattr(module, name) / 5)


@pytest.fixture
def dxf(tmp_path):
    """Save what a function draws in model space, and return the file."""
    numbers = itertools.count()

    def save(draw, name=None, version="R2010", units=4, fmt="asc"):
        document = ezdxf.new(version)
        document.header["$INSUNITS"] = units
        draw(document.modelspace())
        path = tmp_path / (name or f"drawing{next(numbers)}.dxf")
        document.saveas(path, fmt=fmt)
        return path

    return save


@pytest.fixture
def read(dxf):
    return lambda draw, **options: cutroute.read(dxf(draw), **options)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        reports = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else []
        return SimpleNamespace(status=status, out=out, err=err, reports=reports)

    return call


@pytest.fixture(scope="session")
def brackets():
    return cutroute.read(SAMPLES / "brackets.dxf")


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not chromium:
        pytest.skip("Chromium is absent; put it on PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Start a server in this process, with settings of its own."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    servers = []

    def start(given=None, machine=None):
        servers.append(server := Server(store := JobStore(given, machine), 0))
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        return SimpleNamespace(address=server.address, place=server.server_address, store=store)

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def address(serve):
    return serve().address


@pytest.fixture
def visit(browser, serve):
    """Open the page. It must raise no error and ask no other server."""
    page, trouble, own = browser.new_context().new_page(), [], ["blob:"]
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith(tuple(own)) or trouble.append(request.url))

    def go(*given):
        if "grbl" in given:  # as if the user had stated them on an earlier day
            for machine, stated in {"linuxcnc": {"kerf": "1"}, "grbl": {}}.items():
                SavedSettings(None).remember(machine, stated | {"feed": "600"})
        own.append(address := serve(*given).address)
        page.goto(address)
        settle(page)
        return page

    yield go
    page.context.close()
    assert trouble == []
