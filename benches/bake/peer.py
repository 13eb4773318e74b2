"""Bakes probes with Mitsuba 3's path tracer, on its LLVM back end with Embree."""

import math
import time
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np
from scenes import BLACK, Floats, Part, Scene, Triple

# The most paths in one wavefront.
WAVEFRONT = 1 << 21
# The most paths of one probe in it. A stratified sampler wants a square.
STRATA = 1 << 14


def color(value: Triple) -> dict[str, Any]:
    return {"type": "rgb", "value": list(value)}


def mesh(name: str, part: Part) -> Any:
    properties = mi.Properties()
    properties["face_normals"] = True
    diffuse = {"type": "diffuse", "reflectance": color(part.albedo)}
    properties["bsdf"] = mi.load_dict({"type": "twosided", "inner": diffuse})
    if part.emission != BLACK:
        properties["emitter"] = mi.load_dict({"type": "area", "radiance": color(part.emission)})
    count = len(part.triangles)
    shape = mi.Mesh(name, vertex_count=3 * count, face_count=count, props=properties)
    buffers = mi.traverse(shape)
    buffers["vertex_positions"] = np.array(part.triangles, dtype=np.float32).ravel()
    buffers["faces"] = np.arange(3 * count, dtype=np.uint32)
    buffers.update()
    return shape


def harmonics(direction: Any) -> list[Any]:
    x, y, z = direction.x, direction.y, direction.z
    first, second = math.sqrt(3 / (4 * math.pi)), math.sqrt(15 / (4 * math.pi))
    return [
        math.sqrt(1 / (4 * math.pi)),
        *(first * axis for axis in (y, z, x)),
        second * x * y,
        second * y * z,
        second * (3 * z * z - 1) / math.sqrt(12),
        second * x * z,
        second * (x * x - y * y) / 2,
    ]


class Peer:
    def __init__(self, scene: Scene) -> None:
        mi.set_variant("llvm_ad_rgb")
        mi.set_log_level(mi.LogLevel.Error)
        items = [mesh(f"mesh{number}", part) for number, part in enumerate(scene.parts)]
        if scene.sky != BLACK:
            items.append({"type": "constant", "radiance": color(scene.sky)})
        for direction, irradiance in scene.suns:
            unit = [part / math.hypot(*direction) for part in direction]
            items.append({"type": "directional", "direction": unit, "irradiance": color(irradiance)})
        for position, intensity in scene.lamps:
            items.append({"type": "point", "position": list(position), "intensity": color(intensity)})
        self.scene = mi.load_dict({"type": "scene", **{f"item{number}": item for number, item in enumerate(items)}})
        self.integrator = mi.load_dict({"type": "path", "max_depth": -1, "hide_emitters": False})
        self.samples_emitters = any(part.emission != BLACK for part in scene.parts)
        self.positions = scene.probes()

    def wavefront(self, positions: Floats, paths: int, seed: int) -> Floats:
        """One stratified ray for each path. In a scene with emitters, their own light comes from a shadow ray."""
        width = len(positions) * paths
        sampler = mi.load_dict({"type": "stratified", "sample_count": paths})
        sampler.set_samples_per_wavefront(paths)
        sampler.seed(dr.opaque(mi.UInt32, seed), width)
        origins = dr.repeat(mi.Point3f(positions.T), paths)
        ray = mi.RayDifferential3f(mi.Ray3f(origins, mi.warp.square_to_uniform_sphere(sampler.next_2d())))
        beams = []
        seen = mi.Color3f(0)
        if self.samples_emitters:
            start = dr.zeros(mi.Interaction3f, width)
            start.p = origins
            toward, light = self.scene.sample_emitter_direction(start, sampler.next_2d(), True)
            beams.append((toward.d, dr.select(toward.delta, 0, light)))
            hit = self.scene.ray_intersect(ray)
            seen = hit.emitter(self.scene).eval(hit)
        radiance = self.integrator.sample(self.scene, sampler, ray)[0]
        beams.append((ray.d, 4 * math.pi * (radiance - seen)))

        sums = [mi.Float(0) for _ in range(27)]
        for direction, light in beams:
            for index, weight in enumerate(harmonics(direction)):
                for channel in range(3):
                    sums[3 * index + channel] += weight * light[channel]
        dr.eval(sums)
        return np.array([dr.block_sum(lanes, paths).numpy() / paths for lanes in sums], dtype=np.float32).T

    def bake(self, paths: int, seed: int) -> tuple[Floats, float]:
        """Each probe's 27 coefficients, and the seconds that tracing took. `paths` is a power of four."""
        each, start = min(paths, STRATA), time.perf_counter()
        groups = np.array_split(self.positions, math.ceil(len(self.positions) * each / WAVEFRONT))
        rounds = []
        for number in range(paths // each):
            first = (seed << 20) + number * len(groups)
            rounds.append(np.vstack([self.wavefront(group, each, first + at) for at, group in enumerate(groups)]))
        return np.mean(rounds, axis=0).astype(np.float32), time.perf_counter() - start
