// Fills the geometry buffer with triangles that lie back to back with others. Their backs are pushed a little away
// from the eye, so that each side shows the one that faces it. Writing depth is slow, so other triangles do without.

#include "surface.wgsl"

// The push is the depth's change over this share of a pixel, which covers the rasteriser's snapping of vertices,
const PUSHED_PIXELS = 1.0 / 8.0;
// plus this share of the depth itself, which covers its rounding.
const PUSHED_DEPTH = 1.0 / 16384.0;

struct PushedTexels {
    @location(0) surface: vec4u,
    @location(1) material: vec4u,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn fragment(in: Vertex, @builtin(front_facing) counter_clockwise: bool) -> PushedTexels {
    let front = is_front(in, counter_clockwise);
    // Nearer is greater.
    let pushed = in.clip.z - PUSHED_PIXELS * fwidth(in.clip.z) - PUSHED_DEPTH * in.clip.z;
    let texels = geometry_texels(in, front);
    return PushedTexels(texels.surface, texels.material, select(max(pushed, 0.5 * in.clip.z), in.clip.z, front));
}
