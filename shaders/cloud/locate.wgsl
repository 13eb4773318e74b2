// The simplex around a point among scattered probes. `crates/probes/src/math/cloud.rs` gives the method.

#include "cell.wgsl"
#include "cloud/hull.wgsl"
#include "cloud/mesh.wgsl"
#include "cloud/walk.wgsl"
#include "table.wgsl"
#declare CloudHeader, NONE

// A tetrahedron and a triangle of the hull near a point, from the coarse grid over the probes' box.
fn starts_near(cloud: CloudHeader, point: vec3f) -> vec2u {
    let size = cloud.start_size;
    let extent = max(cloud.high - cloud.low, vec3f(1e-20));
    let index = probe_index(size, min(vec3u((point - cloud.low) / extent * vec3f(size)), size - 1u));
    let two_cells = table_texel(cloud.first_start + (index >> 1u));
    return select(two_cells.xy, two_cells.zw, (index & 1u) == 1u);
}

fn find_simplex(cloud: CloudHeader, cells: vec3f) -> Simplex {
    let point = clamp(cells, cloud.low, cloud.high);
    let starts = starts_near(cloud, point);
    let found = walk(cloud, select(NONE, starts.x, cloud.tetrahedra > 0u), point);
    if found.index != NONE {
        return found;
    }
    return nearest_on_hull(cloud, starts.y, point);
}
