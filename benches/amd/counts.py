"""Prints what Mesa's compiler for AMD GPUs makes of the exported look-ups and the runtimes'.

It needs no GPU. Each export is made as GLSL from a quick bake of the built-in scene, and compiled as the fragment
shader that it is. The counts are static: a loop counts once, and the wait for a fetch not at all.
"""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from radv import Compiler, Resource

MODES = ["nearest", "trilinear", "tetrahedral"]
STORAGES = ["f32", "f16", "compact"]
# The driver's name for each statistic, and the column's title.
COLUMNS = {"Instructions": "Instructions", "VGPRs": "Vector registers"}
# The driver's names for the RX 580, the RX 5700, the RX 6800, the Steam Deck and the RX 7900.
CHIPS = ["polaris10", "navi10", "navi21", "vangogh", "gfx1100"]
HERE = Path(__file__).parent
ENGINES = HERE.parent.parent / "engines"
RUNTIME_MAIN = """
in vec3 position;
in vec3 normal;
layout(location = 0) out vec4 color;
void main() { color = vec4(tetraprobe_probe_irradiance(position, normalize(normal)), 1.0); }
"""


def run(*command: str | Path) -> None:
    try:
        subprocess.run(command, check=True, capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit(f"error: {command[0]} is not installed")
    except subprocess.CalledProcessError as failure:
        sys.exit(f"error: {command[0]} failed:\n{failure.stdout}{failure.stderr}")


def to_spirv(glsl: str, stage: str, folder: Path) -> bytes:
    """The export leaves bindings and locations open, as WebGL does. Vulkan wants them, and a later version."""
    source, spirv = folder / f"shader.{stage}", folder / "shader.spv"
    source.write_text(glsl.replace("#version 300 es", "#version 310 es"))
    run("glslangValidator", "-V", "--auto-map-bindings", "--auto-map-locations", "-o", spirv, source)
    return spirv.read_bytes()


def resources(glsl: str) -> list[Resource]:
    """In the order of their bindings, which glslang hands out as they are declared."""
    uniforms = re.findall(r"^uniform .*", glsl, flags=re.MULTILINE)
    return [Resource.TEXTURE if "sampler" in line else Resource.UNIFORM_BLOCK for line in uniforms]


def as_fragment_shader(look_up: str) -> str:
    """A runtime's look-up, with an entry point. Its plain uniforms go into a block, as Vulkan wants."""
    plain = re.compile(r"^uniform (?!.*sampler)(.*)$", flags=re.MULTILINE)
    block = f"uniform Header {{ {' '.join(plain.findall(look_up))} }};"
    return f"#version 300 es\nprecision highp float;\n{block}\n{plain.sub('', look_up)}{RUNTIME_MAIN}"


def runtime_look_ups() -> Iterator[tuple[list[str], str]]:
    three = (ENGINES / "three/src/shaders.js").read_text().split("LOOK_UP = `")[1].split("`")[0]
    godot = (ENGINES / "godot/addons/tetraprobe/generated/look_up.gdshaderinc").read_text()
    for engine, look_up in [("three.js", three), ("Godot", godot)]:
        yield ["tetrahedral", "f16", f"in {engine}"], as_fragment_shader(look_up)


def look_ups(program: str, folder: Path) -> Iterator[tuple[list[str], str]]:
    """Each look-up's mode, storage and lighting, and its GLSL."""
    yield ["hardware", "f16", "either"], (HERE / "filtered.frag").read_text()
    probes, exported = folder / "room.probes", folder / "look-up.glsl"
    run(program, "bake", "--samples", "16", "-o", probes)
    for lighting, flags in [("raw", ["--raw"]), ("finished", [])]:
        for mode in MODES:
            for storage in STORAGES:
                run(
                    program,
                    "export",
                    probes,
                    "--to",
                    "glsl",
                    "--mode",
                    mode,
                    "--storage",
                    storage,
                    *flags,
                    "-o",
                    exported,
                )
                yield [mode, storage, lighting], exported.read_text()
    yield from runtime_look_ups()


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="tetraprobe", help="the tetraprobe to export with")
    parser.add_argument("--chip", default="navi10", choices=CHIPS, help="navi10 is the RX 5700")
    arguments = parser.parse_args()
    compiler = Compiler(arguments.chip)
    titles = ["Mode", "Storage", "Lighting", *COLUMNS.values()]
    print_row(titles)
    print_row(["---"] * len(titles))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        vertex = to_spirv((HERE / "surface.vert").read_text(), "vert", folder)
        for labels, glsl in look_ups(arguments.program, folder):
            statistics = compiler.fragment_statistics(vertex, to_spirv(glsl, "frag", folder), resources(glsl))
            print_row(labels + [str(statistics[statistic]) for statistic in COLUMNS])


if __name__ == "__main__":
    # A reader that stops listening, as `head` does, is no error.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    main()
