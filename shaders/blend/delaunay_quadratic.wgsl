#include <storage>
#include "cloud/locate.wgsl"
#include "cloud/mesh.wgsl"
#include "harmonics.wgsl"
#include "table.wgsl"
#declare VolumeHeader, EDGE_TEXELS

// Three of a simplex's six edges. `products` holds the product of the weights at the ends of each.
fn blend_edges(edge_records: vec4u, products: vec3f, basis: Basis) -> vec3f {
    return record_irradiance(edge_records.x, products.x, basis)
        + record_irradiance(edge_records.y, products.y, basis)
        + record_irradiance(edge_records.z, products.z, basis);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cloud = cloud_header();
    let found = find_simplex(cloud, cells);
    let edges = cloud.first_extra + EDGE_TEXELS * found.index;
    let w = found.weights;
    // The edges' records follow the probes'.
    return blend_corners(found, basis)
        + blend_edges(volume.probes + table_texel(edges), w.x * w.yzw, basis)
        + blend_edges(volume.probes + table_texel(edges + 1u), w.yyz * w.zww, basis);
}
