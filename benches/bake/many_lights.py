"""Prints what a path costs, and how noisy a bake is, as the lamps in one building grow in number.

A path's cost is the difference between a long bake and one of a single path, which only loads the scene and builds its
trees. The noise is the distance between two seeds, over √2.
"""

import argparse
import math
import tempfile
from pathlib import Path

from ours import bake, error
from scenes import floor_of_rooms

COUNTS = [10, 1_000, 100_000]
PATHS = 16_384
SEEDS = 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True)
    program = parser.parse_args().program
    print("| Lamps | Loading, s | Baking, s | Over that of 10 | Noise |\n|" + " --- |" * 5)
    for kind, are_points in [("point lights", True), ("emissive squares", False)]:
        times = []
        for count in COUNTS:
            with tempfile.TemporaryDirectory() as folder:
                file = floor_of_rooms(count, are_points).write(Path(folder))
                loading = min(bake(program, file, 1, seed)[1] for seed in range(SEEDS))
                bakes = [bake(program, file, PATHS, seed) for seed in range(SEEDS)]
            times.append(min(seconds for _, seconds in bakes) - loading)
            noise = error(bakes[0][0], bakes[1][0]) / math.sqrt(2)
            cells = [f"{count:,} {kind}", f"{loading:.2f}", f"{times[-1]:.2f}", f"{times[-1] / times[0]:.1f}×"]
            print("| " + " | ".join(cells) + f" | {noise:.2%} |", flush=True)


if __name__ == "__main__":
    main()
