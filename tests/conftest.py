import itertools
import json
from types import SimpleNamespace

import ezdxf
import pytest
from hypothesis import HealthCheck, settings
from sketches import SAMPLES

import cutroute
from cutroute.cli.commands import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
ezdxf.options.write_fixed_meta_data_for_testing = True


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
