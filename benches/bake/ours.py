"""Runs tetraprobe, and measures probes."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scenes import Floats

# A limit on bounces, however high, turns the irradiance cache off.
UNBIASED = ("--bounces", "1000000")
# A probe's error is relative to its light plus this share of the mean, so that black probes do not decide it.
FLOOR = 0.1


def bake(program: Path, scene: Path, paths: int, seed: int, *options: str) -> tuple[Floats, float]:
    """Each raw probe's 27 coefficients, and the seconds that the whole command took."""
    output = scene.with_name("probes.json")
    command = [str(program), "bake", str(scene), "--raw", "-o", str(output), f"--samples={paths}", f"--seed={seed}"]
    start = time.perf_counter()
    try:
        done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
    except FileNotFoundError:
        sys.exit(f"error: there is no {program}")
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"error: {program} failed:\n{done.stderr}")
    return np.array(json.loads(output.read_text())["sh"], dtype=np.float32), seconds


def error(probes: Floats, reference: Floats) -> float:
    """The mean over all probes of the relative distance between their coefficients."""
    sizes = np.linalg.norm(reference, axis=1)
    return float(np.mean(np.linalg.norm(probes - reference, axis=1) / (sizes + FLOOR * sizes.mean())))
