"""Parts → groups: a part with the smaller ones that lie in its holes. The engine knows only outer edges."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from cutroute.geometry.paths import vertices_of
from cutroute.geometry.shapes import Placement
from cutroute.layouts.templates import SAG, LayoutRules, Placed, Template, filled, transformed

Group = tuple[Placed, ...]
Arrangement = list[tuple[Group, Placement]]  # within the room of one sheet
_GRID = 14  # places that are tried along each side of a hole


def groups_of(wanted: dict[Template, int], rules: LayoutRules) -> Counter[Group]:
    """A part that was drawn in a hole, with room to spare, stays there. Then the largest that fit go in."""
    guests = {part: list[Placed]() for part in wanted}
    for part in sorted(wanted, key=lambda part: filled(part.metal).area):
        for around in part.hosts:
            if all(part.metal.distance(other.metal) >= rules.gap - SAG for other in (Placed(around), *guests[around])):
                guests[around] += [Placed(part), *guests.pop(part)]
    groups = sorted(((Placed(part), *own) for part, own in guests.items()), key=lambda group: -_outline(group).area)
    left, found = Counter({group: wanted[group[0].part] for group in groups}), Counter[Group]()
    for host in groups:
        while left[host]:
            left[host] -= 1
            group, used = _filled_with(host, left, rules)
            again = min(left[host], *(left[guest] // count for guest, count in used.items())) if used else left[host]
            left.subtract({guest: count * again for guest, count in (used + Counter([host])).items()})
            found[group] += 1 + again
    return found


def _outline(group: Group) -> shapely.Geometry:
    return filled(group[0].metal)


def _filled_with(host: Group, left: Counter[Group], rules: LayoutRules) -> tuple[Group, Counter[Group]]:
    """Return a host with guests, and how many of each it took from those `left`."""
    group, used, reach = host, Counter[Group](), rules.gap + 3 * SAG
    holes = _outline(host) - host[0].metal - shapely.union_all([_outline((guest,)) for guest in host[1:]])
    room = holes.buffer(-reach, join_style="mitre")
    for guest in (guest for guest in left if guest != host and left[guest] and room.area):
        outline, angles = _outline(guest), rules.angles(one.part for one in guest) or range(0, 360, 30)
        while left[guest] and (placement := _place_in(room, outline, angles)):
            group += tuple(placed.then(placement) for placed in guest)
            room -= _outline((guest[0].then(placement),)).buffer(reach, join_style="mitre", mitre_limit=1.5)
            left[guest], used[guest] = left[guest] - 1, used[guest] + 1
    return group, used


def _place_in(room: shapely.Geometry, outline: shapely.Geometry, angles: Sequence[float]) -> Placement | None:
    """Return the leftmost place on a grid at which an outline lies wholly in the room."""
    corners = vertices_of(outline)
    probes, shares = corners[:: max(len(corners) // 24, 1)], np.linspace(0, 1, _GRID)
    for piece in (piece for piece in shapely.get_parts(room) if piece.area > outline.area):
        shapely.prepare(piece)
        x0, y0, x1, y1 = piece.bounds + np.array([1, 1, -1, -1]) * SAG
        for turn in np.exp(1j * np.radians(angles)).tolist():
            turned = corners * turn
            low = complex(x0 - turned.real.min(), y0 - turned.imag.min())
            spare = complex(x1 - turned.real.max(), y1 - turned.imag.max()) - low
            if min(spare.real, spare.imag) < 0:
                continue
            shifts = (low + spare.real * shares[:, None] + 1j * spare.imag * shares).ravel()
            shifts = np.append(shifts, low + spare / 2)
            trials = shifts[:, None] + probes * turn
            for shift in shifts[shapely.contains_xy(piece, trials.real, trials.imag).all(axis=1)][:20].tolist():
                if piece.contains(transformed(outline, placement := Placement(turn, 0, shift))):
                    return placement
    return None
