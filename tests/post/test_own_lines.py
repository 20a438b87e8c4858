"""What a profile's own lines do is read back rightly, so that a sound profile is never refused."""

import pytest
from sketches import box, plate

import cutroute

SOUND = {
    "armed at no power": 'base = "grbl"\nheader = ["M3 S0"]\n[cut]\ntool_on = ["M3 S{power}"]',
    "a fan beside the laser": 'base = "grbl"\nheader = ["M106 S255"]',
    "a pen on a servo": 'base = "grbl"\nheader = ["M3 S30"]\n[cut]\ntool_on = ["M3 S90"]\ntool_off = ["M3 S30"]',
    "parked at the safe height": 'base = "plasma"\nfooter = ["G0 Z20", "G0 X0 Y0", "M2"]\n[z]\nswitch_travel = 1',
}


@pytest.mark.parametrize("lines", SOUND.values(), ids=SOUND)
def test_a_sound_profile_gives_a_program(read, tmp_path, lines):
    (tmp_path / "own.toml").write_text(f"version = 2\n{lines}\n")
    route = cutroute.route(read(plate), machine=tmp_path / "own.toml", feed=600, kerf=0, method="heuristic")
    assert (route.verified.parts, route.questions) == (1, [])


def test_marks_that_share_their_edges_are_all_made(read):
    def grid(space):
        box(space, 0, 0, 100, 100)
        for x, y in [(40, 40), *((x, y) for x in (20, 40, 60) for y in (20, 40, 60) if (x, y) != (40, 40))]:
            box(space, x, y, x + 20, y + 20, layer="M")

    assert cutroute.route(read(grid, mark="M"), method="heuristic").verified.findings == []
