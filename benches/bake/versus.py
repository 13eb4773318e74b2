"""Prints how much sooner than Mitsuba 3 tetraprobe brings raw probes to the same error.

The lead is the ratio of error² × seconds. Both bakers are held against a long bake by Mitsuba, whose own noise is in
all the errors. tetraprobe's time is its whole command. Mitsuba's is tracing alone, with its kernels compiled.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import numpy as np
from ours import UNBIASED, bake, error
from peer import Peer
from scenes import SCENES, Floats

PATHS = [4**power for power in range(4, 12)]


def bias(bakes: list[Floats], reference: Floats) -> str:
    """The share by which all probes together have too much light, with its standard error over the seeds."""
    shares = [100 * (float(probes[:, :3].sum() / reference[:, :3].sum()) - 1) for probes in bakes]
    return f"{statistics.fmean(shares):+.2f} ± {statistics.stdev(shares) / len(shares) ** 0.5:.2f}%"


def compare(name: str, options: argparse.Namespace, folder: Path) -> tuple[float, float]:
    """Prints one row. Returns the leads with the cache and without."""
    scene = SCENES[name]()
    file, peer = scene.write(folder), Peer(scene)
    reference, _ = peer.bake(options.reference, seed=0)
    peer.bake(options.paths, seed=1)
    # The three take turns, so that a change in the machine's speed falls on all alike.
    turns = [
        (
            bake(options.program, file, options.paths, seed),
            bake(options.program, file, options.paths, seed, *UNBIASED),
            peer.bake(options.paths, seed),
        )
        for seed in range(2, 2 + options.seeds)
    ]
    costs, cells = [], []
    for runs in zip(*turns):
        mean_error = statistics.fmean(error(probes, reference) for probes, _ in runs)
        seconds = statistics.median(seconds for _, seconds in runs)
        costs.append(mean_error**2 * seconds)
        cells.append(f"{mean_error:.2%} in {seconds:.2f} s")
    leads = costs[2] / costs[0], costs[2] / costs[1]
    # Our own long bake without the cache has less noise than the reference.
    exact, _ = bake(options.program, file, options.reference, 1, *UNBIASED)
    cached = [turn[0][0] for turn in turns]
    left = error(np.mean(cached, axis=0).astype(np.float32), exact)
    row = [name, *cells, f"{leads[0]:.1f}×", f"{leads[1]:.1f}×", bias(cached, exact), f"{left:.2%}"]
    print("| " + " | ".join(row) + " |", flush=True)
    return leads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help=f"some of {', '.join(SCENES)} (default: all)")
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--paths", type=int, choices=PATHS, default=4096, help="for each probe")
    parser.add_argument("--reference", type=int, choices=PATHS, default=4**9, help="paths for each probe")
    parser.add_argument("--seeds", type=int, choices=range(2, 65), metavar="N", default=4)
    options = parser.parse_args()
    if unknown := [name for name in options.scenes if name not in SCENES]:
        parser.error(f"there is no scene {unknown[0]}")
    columns = ["Scene", "tetraprobe", "Unbiased", "Mitsuba", "Lead", "Lead, unbiased", "Bias in energy", "Seeds' mean"]
    print("| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))
    with tempfile.TemporaryDirectory() as folder:
        leads = [compare(name, options, Path(folder)) for name in options.scenes or SCENES]
    cached, unbiased = (statistics.geometric_mean(column) for column in zip(*leads))
    print(f"| Geometric mean | | | | {cached:.1f}× | {unbiased:.1f}× | | |")


if __name__ == "__main__":
    main()
