"""The examples in the manual run, and the manual covers the interface."""

import doctest
import inspect
import re
import shlex
import shutil

import benchmark
import make_keywords
import pytest
from sketches import ROOT, SAMPLES, SMALL

import cutroute
from cutroute.cli import commands
from cutroute.verify.findings import Kind

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text("utf-8") for page in PAGES)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(cli, tmp_path, page):
    shutil.copytree(SAMPLES, tmp_path / SAMPLES.name)
    words, variables = page.read_text("utf-8"), {}
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", words):
        if language == "python":
            exec(block, variables)
        elif language == "toml":
            for name in "my-table.toml", "my-laser.toml":
                (tmp_path / name).write_text(block)
        elif language == "sh":
            for arguments in re.findall(r"(?m)^(?:cutroute|python scripts/run.py) (.*)", block):
                assert cli(*shlex.split(arguments, comments=True)).status == 0
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", words):
        assert (target := page.parent / name if name else page).exists()
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_commands_within_sentences_run(cli, tmp_path):
    """Those that need a file of the reader's, and `open`, which never ends, have tests of their own."""
    shutil.copytree(SAMPLES, tmp_path / SAMPLES.name)
    (tmp_path / "my-table.toml").write_text('version = 2\nbase = "grbl"\n')
    spans = set(re.findall(r"(?<!`)`cutroute ([a-z][^`]*)`", MANUAL))
    for words in (shlex.split(span) for span in spans if not re.search(r"FILE|^open", span)):
        assert cli(*words, *["--help"] * (len(words) == 1)).status == 0
    assert set(re.findall(r"`benchmark ([a-z-]+)", MANUAL)) <= benchmark.benchmark.commands.keys()


def test_every_public_name_is_described(cli):
    flags = {option.opts[0] for command in commands.cli.commands.values() for option in command.params}
    keys = {key for command in ("check", "route") for key in cli(command, SMALL, "--json").reports[0]}
    source = "".join(path.read_text("utf-8") for path in (ROOT / "cutroute").rglob("*.py"))
    names = {*cutroute.__all__, *keys, *re.findall(r'(?:Notice|Question|\.ask)\(\s*"([a-z-]+)"', source)}
    names |= {flag for flag in flags if flag[0] == "-"} | {kind.code for kind in Kind}
    assert [name for name in names if not re.search(rf"`{re.escape(name)}(?![\w-])", MANUAL)] == []


def test_the_typed_keywords_are_those_declared():
    assert make_keywords.TARGET.read_text("utf-8") == make_keywords.source(), "run python scripts/make_keywords.py"
    assert {"kerf", "machine", "seed"} <= set(inspect.signature(cutroute.route).parameters)
    assert "kerf: Width of the cut" in cutroute.route.__doc__


@pytest.mark.parametrize("name", cutroute.__all__)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / SAMPLES.name)
    monkeypatch.chdir(tmp_path)
    public = getattr(cutroute, name)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"cutroute": cutroute}, name, None, 0)
    assert example.examples or issubclass(public, cutroute.CutrouteError)
    assert doctest.DocTestRunner().run(example).failed == 0
