"""The examples in the manual run, and the manual covers the interface."""

import re
import shlex
import shutil

import pytest
from sketches import ROOT, SAMPLES, SMALL

import cutroute
from cutroute.cli import commands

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
            (tmp_path / "my-table.toml").write_text(block)
        elif language == "sh":
            for arguments in re.findall(r"(?m)^(?:cutroute|python scripts/run.py) (.*)", block):
                assert cli(*shlex.split(arguments, comments=True)).status == 0
    assert [link for link in re.findall(r"\]\(([^)#]+)", words) if not (page.parent / link).exists()] == []


def test_every_public_name_is_described(cli):
    flags = {option.opts[0] for command in commands.cli.commands.values() for option in command.params}
    keys = {key for command in ("check", "route") for key in cli(command, SMALL, "--json").reports[0]}
    source = "".join(path.read_text("utf-8") for path in (ROOT / "cutroute").rglob("*.py"))
    names = {*cutroute.__all__, *keys, *re.findall(r'(?:Notice|Question|\.ask)\(\s*"([a-z-]+)"', source)}
    assert [name for name in names | {flag for flag in flags if flag[0] == "-"} if f"`{name}" not in MANUAL] == []
