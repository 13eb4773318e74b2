// The Delaunay mesh of the probes, in the mode's table. `crates/probes/src/blend/delaunay.rs` gives its layout.

#include <storage>
#include "harmonics.wgsl"
#include "table.wgsl"
#declare CloudHeader, unpack_cloud_header, CLOUD_HEADER_TEXELS, SIMPLEX_TEXELS

// A tetrahedron or a triangle of the hull, and a point's weights in it.
struct Simplex {
    index: u32,
    corners: vec4u,
    weights: vec4f,
}

fn cloud_header() -> CloudHeader {
    return unpack_cloud_header(table_texel(0u), table_texel(1u), table_texel(2u), table_texel(3u));
}

fn probe_position(probe: u32) -> vec3f {
    return bitcast<vec3f>(table_texel(CLOUD_HEADER_TEXELS + probe).xyz);
}

fn simplex_corners(cloud: CloudHeader, simplex: u32) -> vec4u {
    return table_texel(cloud.first_simplex + SIMPLEX_TEXELS * simplex);
}

// The tetrahedron across the face that lacks each corner.
fn simplex_neighbours(cloud: CloudHeader, simplex: u32) -> vec4u {
    return table_texel(cloud.first_simplex + SIMPLEX_TEXELS * simplex + 1u);
}

fn blend_corners(found: Simplex, basis: Basis) -> vec3f {
    return record_irradiance(found.corners.x, found.weights.x, basis)
        + record_irradiance(found.corners.y, found.weights.y, basis)
        + record_irradiance(found.corners.z, found.weights.z, basis)
        + record_irradiance(found.corners.w, found.weights.w, basis);
}
