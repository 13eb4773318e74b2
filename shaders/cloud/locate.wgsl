// The simplex around a point among scattered probes. `src/math/cloud.rs` gives the method.

#include <locate>
#include "cell.wgsl"
#include "cloud/hull.wgsl"
#include "cloud/mesh.wgsl"
#include "cloud/walk.wgsl"
#include "table.wgsl"
#declare VolumeHeader, CloudHeader, NONE, MASKS, FACE_MARGIN

// A tetrahedron and a triangle of the hull near a point, from the coarse grid over the probes' box.
fn starts_near(cloud: CloudHeader, point: vec3f) -> vec2u {
    let size = cloud.start_size;
    let extent = max(cloud.high - cloud.low, vec3f(1e-20));
    let index = probe_index(size, min(vec3u((point - cloud.low) / extent * vec3f(size)), size - 1u));
    let two_cells = table_texel(cloud.first_start + (index >> 1u));
    return select(two_cells.xy, two_cells.zw, (index & 1u) == 1u);
}

fn locate_in_cloud(cloud: CloudHeader, cells: vec3f) -> Simplex {
    let point = clamp(cells, cloud.low, cloud.high);
    let starts = starts_near(cloud, point);
    let found = walk(cloud, select(NONE, starts.x, cloud.tetrahedra > 0u), point);
    if found.index != NONE {
        return found;
    }
    return nearest_on_hull(cloud, starts.y, point);
}

fn seen(cell: Cell, probe: u32) -> f32 {
    return at_corner(cell.visible, vec3u(saturate(probe_position(probe) - vec3f(cell.base))));
}

// Under masks, the probes are a grid.
fn find_simplex(cloud: CloudHeader, volume: VolumeHeader, cells: vec3f) -> Simplex {
    if !MASKS {
        return locate_in_cloud(cloud, cells);
    }
    let cell = locate(volume, cells, vec3f(0.0));
    let pushed = clamp(visible_center(cell), vec3f(FACE_MARGIN), vec3f(1.0 - FACE_MARGIN));
    var found = locate_in_cloud(cloud, vec3f(cell.base) + pushed);
    let probes = found.corners;
    found.weights *= vec4f(seen(cell, probes.x), seen(cell, probes.y), seen(cell, probes.z), seen(cell, probes.w));
    found.weights /= dot(found.weights, vec4f(1.0));
    return found;
}
