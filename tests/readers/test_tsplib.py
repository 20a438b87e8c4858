import pytest

SOP = """NAME: small
TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
5
0 1 7 4 1000000
-1 0 1 -1 9
-1 2 0 3 1
-1 5 8 0 1
-1 -1 -1 -1 0
EOF
"""
PCGLNS = """DIMENSION : 4
GTSP_SETS : 3
EDGE_WEIGHT_SECTION
0 1 2 1
1 0 0 8
2 0 0 3
4 -1 -1 0
GTSP_SET_SECTION
1 1 -1
2 2 3 -1
3 4 -1
GTSP_SET_ORDERING
2 3 -1
START_GROUP_SECTION
1
EOF
"""


@pytest.mark.parametrize("method", ["dp", "heuristic", "auto"])
@pytest.mark.parametrize(
    ("name", "content", "cuts", "idle"),
    [("a.SOP", SOP, [(4, 4), (2, 2), (3, 3)], 4 + 5 + 1 + 1), ("a.pcglns", PCGLNS, [(2, 3), (3, 4)], 2 + 3 + 4)],
)
def test_routes(cli, tmp_path, method, name, content, cuts, idle):
    (tmp_path / name).write_text(content)
    (report,) = cli("route", name, "--method", method, "--json", "-o", "saved.json").reports
    assert ([(cut["contour"], cut["node"]) for cut in report["cuts"]], report["idle"]) == (cuts, idle)
    assert cli("export", "saved.json", "-o", "again.json", "--json").reports == [report]


def test_counts_and_their_picture(cli, tmp_path):
    (tmp_path / "a.sop").write_text(SOP)
    (report,) = cli("check", "a.sop", "--json", "-o", "a.png").reports
    assert (report["contours"], report["lists"], report["layers"]) == (3, "6", ["1", "2", "2", "1"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.sop", SOP.replace("2 0 3 1", "2 0 x 1"), "line 9"),
        ("a.sop", SOP.replace("2 0 3 1", "2 0 nan 1"), "line 9"),
        ("a.sop", SOP.replace("DIMENSION: 5", "DIMENSION: five"), "line 3"),
        ("a.sop", SOP.replace("-1 -1 -1 -1 0\n", ""), "line 10"),
        ("a.sop", SOP.replace("5 8 0", "-1 8 0"), "cycle, 2 → 4 → 2"),
        ("a.pcglns", PCGLNS.replace("3 4 -1", "3 5 -1"), "line 11"),
    ],
)
def test_malformed_files(cli, tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    result = cli("check", name)
    assert result.status == 1
    assert words in result.err
