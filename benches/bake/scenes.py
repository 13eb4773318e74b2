"""The benchmarks' scenes. Each is made here as a scene file and an OBJ file, and as plain values for Mitsuba."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Triple = tuple[float, float, float]
Triangle = tuple[Triple, Triple, Triple]
Floats = NDArray[np.float32]

BLACK: Triple = (0.0, 0.0, 0.0)
WALL = 0.1
BUNNY = Path(__file__).parents[2] / "assets" / "bunny.obj"


@dataclass
class Part:
    """Triangles of one material. Their fronts are counter-clockwise."""

    albedo: Triple
    emission: Triple = BLACK
    triangles: list[Triangle] = field(default_factory=list)

    def quad(self, a: Triple, b: Triple, c: Triple, d: Triple) -> None:
        self.triangles += [(a, b, c), (a, c, d)]

    def box(self, low: Triple, high: Triple) -> None:
        corners = [(x, y, z) for z in (low[2], high[2]) for y in (low[1], high[1]) for x in (low[0], high[0])]
        for a, b, c, d in [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]:
            self.quad(corners[a], corners[b], corners[c], corners[d])

    def ceiling_lamp(self, center: Triple, half: float) -> None:
        x, y, z = center
        self.quad((x - half, y, z - half), (x + half, y, z - half), (x + half, y, z + half), (x - half, y, z + half))

    def pierced_wall(self, low: Triple, high: Triple, hole: tuple[float, float, float, float]) -> None:
        """A box that is thin along x or z. The hole is its start and end along the wall, and its bottom and top."""
        start, end, bottom, top = hole
        along = 0 if high[0] - low[0] > high[2] - low[2] else 2

        def corner(base: Triple, place: float, height: float) -> Triple:
            return (place, height, base[2]) if along == 0 else (base[0], height, place)

        pieces = [
            (low[along], start, low[1], high[1]),
            (end, high[along], low[1], high[1]),
            (start, end, low[1], bottom),
            (start, end, top, high[1]),
        ]
        for left, right, under, over in pieces:
            if over > under:
                self.box(corner(low, left, under), corner(high, right, over))


@dataclass
class Scene:
    parts: list[Part]
    # The grid's first and last probe, and its size.
    low: Triple
    high: Triple
    size: tuple[int, int, int]
    sky: Triple = BLACK
    # Each is a direction and an irradiance, or a position and an intensity.
    suns: list[tuple[Triple, Triple]] = field(default_factory=list)
    lamps: list[tuple[Triple, Triple]] = field(default_factory=list)

    def probes(self) -> Floats:
        """Their positions, with x changing fastest."""
        xs, ys, zs = (np.linspace(low, high, count) for low, high, count in zip(self.low, self.high, self.size))
        return np.array([(x, y, z) for z in zs for y in ys for x in xs], dtype=np.float32)

    def write(self, folder: Path) -> Path:
        """Returns the scene file."""
        obj, mtl = ["mtllib scene.mtl"], []
        for number, part in enumerate(self.parts):
            mtl += [f"newmtl part{number}", "Kd " + spaced(part.albedo), "Ke " + spaced(part.emission)]
            obj += ["v " + spaced(corner) for triangle in part.triangles for corner in triangle]
        first, faces = 1, []
        for number, part in enumerate(self.parts):
            faces.append(f"usemtl part{number}")
            faces += [f"f {at} {at + 1} {at + 2}" for at in range(first, first + 3 * len(part.triangles), 3)]
            first += 3 * len(part.triangles)
        toml = ["[[mesh]]", "path = 'scene.obj'", "[environment]", f"color = {list(self.sky)}"]
        for direction, irradiance in self.suns:
            toml += ["[[light]]", "kind = 'sun'", f"direction = {list(direction)}", f"irradiance = {list(irradiance)}"]
        for position, power in self.lamps:
            toml += ["[[light]]", "kind = 'point'", f"position = {list(position)}", f"intensity = {list(power)}"]
        toml += ["[probes]", f"min = {list(self.low)}", f"max = {list(self.high)}", f"size = {list(self.size)}"]
        for name, lines in [("scene.obj", obj + faces), ("scene.mtl", mtl), ("scene.toml", toml)]:
            (folder / name).write_text("\n".join(lines) + "\n")
        return folder / "scene.toml"


def spaced(values: Triple) -> str:
    return " ".join(f"{value:.7g}" for value in values)


def shell(part: Part, size: Triple, open_end: bool = False) -> None:
    """A floor, a roof and walls around the box from the origin to `size`. The wall at x = 0 may be left out."""
    x, y, z = size
    part.box((-WALL, -WALL, -WALL), (x + WALL, 0, z + WALL))
    part.box((-WALL, y, -WALL), (x + WALL, y + WALL, z + WALL))
    part.box((-WALL, 0, -WALL), (x + WALL, y, 0))
    part.box((-WALL, 0, z), (x + WALL, y, z + WALL))
    part.box((x, 0, 0), (x + WALL, y, z))
    if not open_end:
        part.box((-WALL, 0, 0), (0, y, z))


def bunny() -> Scene:
    """The bunny on wide ground, in daylight."""
    rows = [line.split() for line in BUNNY.read_text().splitlines() if line.startswith(("v ", "f "))]
    points = np.array([row[1:4] for row in rows if row[0] == "v"], dtype=np.float64)
    points -= [points[:, 0].mean(), points[:, 1].min(), points[:, 2].mean()]
    corners: list[Triple] = [(x, y, z) for x, y, z in (1.5 * points / points[:, 1].max()).tolist()]
    figure, ground = Part((0.7, 0.55, 0.4)), Part((0.35, 0.4, 0.25))
    for row in (row for row in rows if row[0] == "f"):
        a, b, c = (corners[int(word.split("/")[0]) - 1] for word in row[1:4])
        figure.triangles.append((a, b, c))
    ground.box((-20, -1, -20), (20, 0, 20))
    sun = ((0.5, -0.7, -0.4), (6.0, 5.5, 4.8))
    return Scene([figure, ground], (-1.5, 0.25, -1.3), (1.5, 2.0, 1.3), (4, 4, 4), (0.5, 0.65, 1.0), [sun])


def room() -> Scene:
    """One closed room with two blocks, under one lamp."""
    walls, blocks, lamp = Part((0.75, 0.72, 0.65)), Part((0.2, 0.4, 0.7)), Part(BLACK, (20.0, 17.0, 12.0))
    shell(walls, (5, 3, 4))
    blocks.box((1.0, 0, 1.1), (1.9, 1.7, 1.7))
    blocks.box((3.1, 0, 2.2), (4.0, 0.8, 3.0))
    lamp.ceiling_lamp((2.6, 2.98, 1.9), 0.3)
    return Scene([walls, blocks, lamp], (0.4, 0.3, 0.4), (4.6, 2.6, 3.6), (6, 4, 5))


def house(window: float, suns: list[tuple[Triple, Triple]]) -> Scene:
    """Two rooms with a door between them. The first has one square window of this width."""
    walls, ground = Part((0.7, 0.68, 0.62)), Part((0.3, 0.35, 0.2))
    shell(walls, (10, 3, 5), open_end=True)
    walls.pierced_wall((-WALL, 0, 0), (0, 3, 5), (2.5, 2.5 + window, 1.2, 1.2 + window))
    walls.pierced_wall((5, 0, 0), (5 + WALL, 3, 5), (0.5, 1.4, 0, 2))
    ground.box((-25, -1, -25), (25, -WALL, 25))
    return Scene([walls, ground], (0.6, 0.5, 0.5), (9.4, 2.5, 4.5), (8, 3, 4), (0.7, 0.85, 1.2), suns)


def floor_of_rooms(lamps: int, are_points: bool) -> Scene:
    """Twenty-five rooms with doors. The lamps are strewn under the ceiling, and have the same power in all."""
    # The more emitters there are, the smaller and brighter each is, so that they do not cover each other.
    power, half = 60 / lamps, 0.1 / max(1.0, math.sqrt(lamps / 100))
    radiance = power / half**2
    walls, glowing = Part((0.7, 0.68, 0.62)), Part(BLACK, (radiance, 0.8 * radiance, 0.6 * radiance))
    shell(walls, (20, 3, 20))
    for line in range(4, 20, 4):
        for start in range(0, 20, 4):
            door = (start + 1.5, start + 2.4, 0, 2.1)
            walls.pierced_wall((line, 0, start), (line + WALL, 3, start + 4), door)
            walls.pierced_wall((start, 0, line), (start + 4, 3, line + WALL), door)
    scene, dice = Scene([walls], (4.7, 0.5, 4.7), (15.4, 2.2, 15.4), (6, 2, 6)), random.Random(1)
    for _ in range(lamps):
        x, z = (4 * dice.randrange(5) + dice.uniform(0.4, 3.7) for _ in range(2))
        if are_points:
            scene.lamps.append(((x, 2.7, z), (power, 0.8 * power, 0.6 * power)))
        else:
            glowing.ceiling_lamp((x, 2.95, z), half)
    if not are_points:
        scene.parts.append(glowing)
    return scene


SCENES: dict[str, Callable[[], Scene]] = {
    "bunny": bunny,
    "room": room,
    "sunny-house": lambda: house(1.3, [((0.8, -0.55, 0.1), (9.0, 8.0, 7.0))]),
    "small-window": lambda: house(0.5, []),
    "emitters": lambda: floor_of_rooms(100, are_points=False),
    "point-lights": lambda: floor_of_rooms(100, are_points=True),
}
