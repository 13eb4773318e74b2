#include "barycentric.wgsl"

// A point's cell and weights, worked out once for all its textures.
struct Place {
    cells: vec3f,
    base: vec3i,
    local: vec3f,
    corners: Tetrahedron,
}
