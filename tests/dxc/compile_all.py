"""Compiles the HLSL of every mode, storage and kind of probes with DXC: compile_all.py PROGRAM LIBRARY."""

import ctypes
import itertools
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

FORMATS = Path(__file__).resolve().parents[1] / "formats"
# The look-up's text differs between a probe volume, the masks of version 1, and neither.
PROBES = [["v2.probes"], ["v1.probes"], ["v2.probes", "--raw"]]
MODES = "nearest trilinear tetrahedral tricubic hermite hermite-adini tetrahedral-gradient delaunay delaunay-quadratic"
STORAGES = ["f32", "f16", "compact"]
# Today's DXC takes the first by default, and this older one the second.
LANGUAGES = ["2021", "2018"]

COMPILER_CLASS = uuid.UUID("73e22d93-e6ce-47f3-b5bf-f0664f39c1b0")
COMPILER_INTERFACE = uuid.UUID("228b4687-5a6a-4730-900c-9702b2203f54")
RESULT_INTERFACE = uuid.UUID("58346cda-dde7-4497-9461-6f87af5e0659")
# On Linux, the methods of every interface come after those of IUnknown and two destructors.
FIRST_METHOD = 5
UTF_8 = 65001


class Source(ctypes.Structure):
    _fields_ = [("text", ctypes.c_char_p), ("size", ctypes.c_size_t), ("encoding", ctypes.c_uint)]


def call(instance, method, *arguments, returns=ctypes.c_int):
    table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
    return ctypes.CFUNCTYPE(returns)(table[FIRST_METHOD + method])(instance, *arguments)


def complaint(compiler, text, language):
    """What DXC says of a pixel shader that it refuses, or None."""
    words = ["-T", "ps_6_0", "-E", "fragment", "-HV", language]
    result, status, messages = ctypes.c_void_p(), ctypes.c_int(), ctypes.c_void_p()
    source, arguments = Source(text, len(text), UTF_8), (ctypes.c_wchar_p * len(words))(*words)
    call(
        compiler, 0, ctypes.byref(source), arguments, len(words), None, RESULT_INTERFACE.bytes_le, ctypes.byref(result)
    )
    call(result, 0, ctypes.byref(status))
    call(result, 2, ctypes.byref(messages))
    return call(messages, 0, returns=ctypes.c_char_p).decode() if status.value else None


def main(program, library):
    compiler = ctypes.c_void_p()
    ctypes.CDLL(library).DxcCreateInstance(COMPILER_CLASS.bytes_le, COMPILER_INTERFACE.bytes_le, ctypes.byref(compiler))
    # It must refuse what HLSL 2021 refuses, or the rest would show nothing.
    on_vectors = b"float4 fragment(float4 a : A) : SV_Target { return a > 0 ? a : 1; }"
    assert complaint(compiler, on_vectors, "2021") and not complaint(compiler, on_vectors, "2018")

    variants = list(itertools.product(PROBES, MODES.split(), STORAGES))
    with tempfile.TemporaryDirectory() as folder:
        shader = Path(folder) / "probes.hlsl"
        for (file, *raw), mode, storage in variants:
            options = [*raw, "--mode", mode, "--storage", storage]
            command = [program, "export", FORMATS / file, "--to", "hlsl", "-o", shader, *options]
            subprocess.run(command, check=True, capture_output=True)
            for language in LANGUAGES:
                problem = complaint(compiler, shader.read_bytes(), language)
                assert not problem, f"{file} {' '.join(options)}, as HLSL {language}:\n{problem}"
    print(f"DXC compiled {len(variants)} shaders, each as HLSL {' and '.join(LANGUAGES)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
