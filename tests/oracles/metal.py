"""Follow G-code text and judge what it does to a sheet, with no geometry of the product's. Lengths are in mm."""

from itertools import combinations

import shapely
from burning import traced
from shapely import LineString, Point, affinity

SLACK = 0.05


class Job:
    """`strokes` are cut with the tool on. Idle move k leads to stroke k."""

    def __init__(self, text, route):
        self.text, self.route = text, route
        self.moves, self.strokes = traced(text, route.job.geometry.start)
        self.lengths, self.idle = [stroke.length for stroke in self.strokes], sum(move.length for move in self.moves)

    def loose_after(self, count):
        """Return the pieces that the first strokes surround, as far as the centre of their kerf."""
        width = max(0.49 * self.route.job.options.tool.kerf, 0.02)
        burnt = shapely.union_all([stroke.buffer(width) for stroke in self.strokes[:count]])
        rims = [ring for part in shapely.get_parts(burnt) if part.area for ring in part.interiors]
        return [shapely.Polygon(rim).buffer(width) for rim in rims if shapely.Polygon(rim).area > 0.5]

    @property
    def loose(self):
        return self.loose_after(len(self.strokes))

    def crossings(self, graze=SLACK):
        """Count the idle moves that pass over the metal of a loose piece by more than `graze`."""
        inset = self.route.job.options.tool.kerf / 2 + graze
        return sum(
            any(piece.buffer(-inset).intersects(move) for piece in self.loose_after(count))
            for count, move in enumerate(self.moves)
        )

    def faults(self, parts, kerf, uncut=0.0):
        """An edge between two parts is cut on its line. `uncut` is the length that tabs may take."""
        metal, half = shapely.union_all(parts), kerf / 2
        seams = shapely.union_all([a.boundary & b.buffer(1e-6) for a, b in combinations(parts, 2)])
        burnt = shapely.union_all([stroke.buffer(max(half, 0.01)) for stroke in self.strokes])
        reachable = metal.buffer(half).buffer(-half).boundary | seams
        on_edges = [stroke & metal.buffer(half + 0.002) for stroke in self.strokes]
        twice = sum((a & b.buffer(SLACK / 5)).length for a, b in combinations(on_edges, 2) if a.distance(b) < SLACK)
        late = (
            (stroke & piece.buffer(-half - SLACK)).length > 1
            for count, stroke in enumerate(self.strokes)
            for piece in self.loose_after(count)
        )
        checks = {
            "a part is burnt": (burnt & metal.buffer(-SLACK) - seams.buffer(half + SLACK)).area > 1e-3,
            "an edge is left": (reachable - burnt.buffer(SLACK)).length
            > uncut + SLACK + 0.6 * kerf * (seams.length > 0) * len(parts),
            "an edge is cut twice": twice > 1 + kerf * len(parts),
            "something is cut after it is loose": any(late) or self._cuts_on_a_loose_edge(),
        }
        return [fault for fault, found in checks.items() if found]

    def _cuts_on_a_loose_edge(self):
        return any(
            piece.buffer(SLACK).contains(stroke)
            for count, stroke in enumerate(self.strokes)
            for piece in self.loose_after(count)
        )


def draw_polygon(space, polygon):
    for ring in polygon.exterior, *polygon.interiors:
        space.add_lwpolyline(ring.coords[:-1], close=True)


def random_sheet(chance):
    """Return a function that draws awkward parts in a grid, those parts, and the length of their drawn tabs."""
    shapes, parts, tabs = [], [], 0.0
    for cell, kind in enumerate(chance.choices(["slit", "neck", "tabbed", "tangent", "abutting", "closed by"], k=4)):
        width, height, narrow = chance.randint(40, 60), chance.randint(40, 60), chance.choice([0.5, 1.0, 3.0])
        body, hole = shapely.box(0, 0, width, height), Point(20, 20).buffer(chance.uniform(2, 9), 8)
        own, drawn = [body - hole], None
        if kind == "slit":
            own = [body - hole - shapely.box(20, 20, 20 + narrow, height)]
        elif kind == "neck":
            own = [body - shapely.box(5, 5, 15, 15) - shapely.box(25, 5, 35, 15) - shapely.box(10, 9, 30, 9 + narrow)]
        elif kind == "tabbed":
            drawn = [hole.exterior, LineString([(10, 0), (0, 0), (0, height), (width, height), (width, 20 + narrow)])]
            drawn.append(LineString([(10 + narrow, 0), (width, 0), (width, 20)]))
            tabs += 2 * narrow + 3
        elif kind == "tangent":
            own = [body - hole - Point(30, 32).buffer(4, 8) - Point(22, 32).buffer(4, 8)]
        else:
            low, high = chance.choice([(0, height), (10, 35), (15, height + 10)] if kind == "abutting" else [(10, 35)])
            other, its_hole = shapely.box(width, low, width + 30, high), Point(width + 15, low + 12).buffer(4, 8)
            own.append(other - its_hole)
            if kind == "closed by":
                path = LineString([(width, low), (width + 30, low), (width + 30, high), (width, high)])
                drawn = [body.exterior, hole.exterior, its_hole.exterior, path]
        drawn = drawn or [ring for part in own for ring in (part.exterior, *part.interiors)]
        angle, x, y = chance.choice([0, 90, 27]), 180 * (cell % 2) + 60, 140 * (cell // 2) + 20
        parts += [affinity.translate(affinity.rotate(part, angle, (0, 0)), x, y) for part in own]
        shapes += [affinity.translate(affinity.rotate(line, angle, (0, 0)), x, y) for line in drawn]

    def draw(space):
        for line in chance.sample(shapes, len(shapes)):
            space.add_lwpolyline(line.coords[:-1] if line.is_ring else line.coords, close=line.is_ring)

    return draw, parts, tabs
