// Fills the geometry buffer.

#include "surface.wgsl"

@fragment
fn fragment(in: Vertex, @builtin(front_facing) counter_clockwise: bool) -> GeometryTexels {
    return geometry_texels(in, is_front(in, counter_clockwise));
}
