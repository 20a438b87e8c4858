"""What users stored with each release opens whole. Each folder of tests/stored holds files that its commit wrote."""

import json
import shutil

import pytest
from burning import traced
from sketches import ROOT

import cutroute
from cutroute.options.groups import FINDINGS
from cutroute.server.saved_settings import SavedSettings

STORED = ROOT / "tests" / "stored"
MISREAD = ("mean_layers_in_a_wrapper", "mean_mirrored_root", "read_ellipse_rounded_up", "read_no_version")
CHANGED = ("4e60739/mean_sublayer.json", "a46fe4d/tool_abutting_parts.json")  # a mark was cut; an edge was cut twice
ROUTES = [path for path in sorted(STORED.glob("*/*.json")) if path.stem not in ("page", *MISREAD)]
RENAMED = {"layers": "cut", "mark_layers": "mark", "skip_layers": "skip"}


def name_of(path):
    return f"{path.parent.name}/{path.name}"


def commands_of(program):
    return [line for line in program.read_text().splitlines() if line[0] != "("]


def as_it_was(route):
    """The options that state what an earlier release took for granted."""
    tool = route.job.options.tool
    return {"feed": 600, "kerf": tool.kerf, "lead_in": tool.lead_in, "avoid_loose": tool.avoid_loose}


def assert_same_cuts(new, old):
    for ours, theirs in zip(traced(new.read_text(), 0j)[1], traced(old.read_text(), 0j)[1], strict=True):
        assert ours.hausdorff_distance(theirs) < 0.03
        assert ours.coords[0] == pytest.approx(theirs.coords[0], abs=0.03)


@pytest.mark.parametrize("stored", ROUTES, ids=name_of)
def test_a_stored_route_opens_whole(stored, tmp_path):
    route = cutroute.load(stored)
    cutroute.save(route, tmp_path / "again.json")
    before, after = (json.loads(path.read_text()) for path in (stored, tmp_path / "again.json"))
    assert all(old.items() <= new.items() for old, new in zip(before["cuts"], after["cuts"], strict=True))
    for key in "idle", "proof", "start", "end", "method", "extent", "sheet":
        assert after[key] == before[key]
    told = [warning for warning in before["warnings"] if warning["code"] not in FINDINGS]  # those are found anew
    assert after["warnings"][: len(told)] == told
    options = {
        RENAMED.get(name, name): value for name, value in before["source"]["options"].items() if name != "edition"
    }
    assert options.items() <= after["source"]["options"].items()
    assert ("path-changed" in [notice.code for notice in route.warnings]) == (name_of(stored) in CHANGED)
    if (program := stored.with_suffix(".nc")).exists() and name_of(stored) not in CHANGED:
        machine = "grbl" if "GRBL" in program.read_text() else "linuxcnc"
        for again in route, cutroute.load(tmp_path / "again.json"):
            cutroute.save(again, tmp_path / "again.nc", machine=machine, as_drawn=True, **as_it_was(route))
            assert_same_cuts(tmp_path / "again.nc", program)


def test_a_stored_route_that_spoils_a_part_is_stopped_like_any_other():
    route = cutroute.load(STORED / "4e60739" / "piece_filler_between_discs.json")
    assert [question.code for question in route.questions] == ["work-on-loose"]


@pytest.mark.parametrize("profile", sorted(STORED.glob("4e60739/*.toml")), ids=name_of)
def test_a_stored_profile_gives_the_same_program(profile, tmp_path):
    cutroute.save(
        cutroute.load(profile.with_name("hold_brackets.json")), tmp_path / "a.ngc", machine=profile, avoid_loose=False
    )
    assert commands_of(tmp_path / "a.ngc") == commands_of(profile.with_suffix(".ngc"))


@pytest.mark.parametrize("profile", sorted(STORED.glob("a46fe4d/*.toml")), ids=name_of)
def test_a_first_profile_gives_the_same_cuts_and_words(profile, tmp_path):
    cutroute.save(
        cutroute.load(profile.with_name("sheet_absent.json")),
        new := tmp_path / "a.ngc",
        machine=profile,
        avoid_loose=False,
    )
    assert_same_cuts(new, old := profile.with_suffix(".ngc"))
    words = [
        {line for line in path.read_text().splitlines() if "X" not in line and line[0] != "("} for path in (old, new)
    ]
    assert words[0] <= words[1]


def test_stored_page_settings_are_all_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "cutroute").mkdir()
    stored = json.loads(shutil.copy(STORED / "4e60739" / "page.json", tmp_path / "cutroute" / "page.json").read_text())
    settings = SavedSettings(None)
    assert {name: settings.of_a_machine(name) for name in stored["machines"]} == stored["machines"]
    assert settings.of_the_last_machine()["machine"] == stored["last"]


@pytest.mark.parametrize("name", MISREAD)
def test_a_route_of_a_drawing_that_was_misread_says_that_it_no_longer_matches(name):
    with pytest.raises(cutroute.InputError, match=r"its cuts no longer match .* route the drawing again"):
        cutroute.load(next(STORED.glob(f"*/{name}.json")))
