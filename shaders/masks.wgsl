// Which corners of its cell a point can see, in a file of version 1. `src/probes/visibility.rs` describes the table.

#include "cell.wgsl"
#include "storage/list.wgsl"
#declare VolumeHeader, SPLITS, HIDDEN_WEIGHT, CELL_INSET

@group(1) @binding(1) var visibility_table: texture_2d<u32>;

struct Sight {
    // The step from the point's cell to the one whose corners are meant.
    shift: vec3f,
    corners: Corners,
}

// Of the four vertices whose masks are in `masks`, the summed weight of those that see each of four corners.
fn seen_from(masks: u32, weights: vec4f, corners: vec4u) -> vec4f {
    let none = vec4f(0.0);
    return select(none, vec4f(weights.x), (vec4u(masks) & corners) != vec4u(0u))
        + select(none, vec4f(weights.y), (vec4u(masks) & (corners << vec4u(8u))) != vec4u(0u))
        + select(none, vec4f(weights.z), (vec4u(masks) & (corners << vec4u(16u))) != vec4u(0u))
        + select(none, vec4f(weights.w), (vec4u(masks) & (corners << vec4u(24u))) != vec4u(0u));
}

fn sight_from(size: vec3u, cells: vec3f) -> Sight {
    let ringed = clamp(floor(cells) + 1.0, vec3f(0.0), vec3f(size));
    let local = saturate(cells + 1.0 - ringed);
    let block = min(floor(SPLITS * local), vec3f(SPLITS - 1.0));
    let cell = u32(ringed.x) + (size.x + 1u) * (u32(ringed.y) + (size.y + 1u) * u32(ringed.z));
    let starts = list_texel(visibility_table, cell >> 2u);
    let pair = select(starts.xy, starts.zw, (cell & 2u) != 0u);
    var index = select(pair.x, pair.y, (cell & 1u) != 0u) + u32(dot(block, vec3f(1.0, SPLITS, SPLITS * SPLITS)));
    var node: vec4u;
    loop {
        node = list_texel(visibility_table, index);
        let plane = vec4f(unpack2x16snorm(node.x), unpack2x16snorm(node.y));
        index += node.z + u32(dot(plane.xyz, local) > 2.0 * plane.w);
        if node.z == 0u {
            break;
        }
    }
    let weights = trilinear_weights(SPLITS * local - block);
    let near = vec4u(1u, 2u, 4u, 8u);
    let far = vec4u(16u, 32u, 64u, 128u);
    return Sight(
        vec3f((vec3u(node.w) >> vec3u(0u, 2u, 4u)) & vec3u(3u)) - 1.0,
        Corners(
            seen_from(node.x, weights.near, near) + seen_from(node.y, weights.far, near),
            seen_from(node.x, weights.near, far) + seen_from(node.y, weights.far, far),
        ),
    );
}

// `src/blend/space.rs` gives the reasons for the constants.
fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let size = volume.size;
    let sight = sight_from(size, cells);
    let base = clamp(cell_base(size, cells) + sight.shift, vec3f(0.0), vec3f(size - 2u));
    let inset = vec3f(select(0.0, CELL_INSET, any(sight.shift != vec3f(0.0))));
    let local = clamp(clamp(cells, vec3f(CELL_INSET), vec3f(size - 1u) - CELL_INSET) - base, inset, 1.0 - inset);
    return grid_cell(size, base, local, Corners(sight.corners.near + HIDDEN_WEIGHT, sight.corners.far + HIDDEN_WEIGHT));
}
