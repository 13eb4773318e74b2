// Every blend under the visibility masks of a file of version 1. `crates/probes/src/masks.rs` is its twin, describes
// the table, and gives the reasons for the constants.
//
// It wraps a mode's plain blend, and overrides the functions from which that blend gets its cell and its weights.

#include <plain_blend>
#include "barycentric.wgsl"
#include "catmull_rom.wgsl"
#include "cell.wgsl"
#include "cloud/locate.wgsl"
#include "cloud/mesh.wgsl"
#include "storage/list.wgsl"
#include "table.wgsl"
#declare VolumeHeader, CloudHeader, SPLITS, NORMAL_BIAS, HIDDEN_WEIGHT, CELL_INSET, FACE_MARGIN, EXTENT_BITS
#override blend, locate, trilinear_weights, barycentric_weights, nearest_corner, add_cell_weights, find_simplex

@group(1) @binding(1) var visibility_table: texture_2d<u32>;

// `blend` sets these two for the other functions: the cell that lights the point, and how well it sees each corner.
var<private> masked_cell: Cell;
var<private> visibility: Corners;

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
    let weights = base_trilinear_weights(SPLITS * local - block);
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

fn blend(volume: VolumeHeader, on_surface: vec3f, normal: vec3f) -> vec3f {
    let size = volume.size;
    let cells = on_surface + NORMAL_BIAS * normal;
    let sight = sight_from(size, cells);
    let base = clamp(cell_base(size, cells) + sight.shift, vec3f(0.0), vec3f(size - 2u));
    let inset = vec3f(select(0.0, CELL_INSET, any(sight.shift != vec3f(0.0))));
    let local = clamp(clamp(cells, vec3f(CELL_INSET), vec3f(size - 1u) - CELL_INSET) - base, inset, 1.0 - inset);
    masked_cell = grid_cell(size, base, local);
    visibility = Corners(sight.corners.near + HIDDEN_WEIGHT, sight.corners.far + HIDDEN_WEIGHT);
    return base_blend(volume, cells, normal);
}

fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    return masked_cell;
}

// The plain weights times the corners' visibility, and summing to one again.
fn trilinear_weights(t: vec3f) -> Corners {
    let plain = base_trilinear_weights(t);
    let near = plain.near * visibility.near;
    let far = plain.far * visibility.far;
    let scale = 1.0 / dot(near + far, vec4f(1.0));
    return Corners(near * scale, far * scale);
}

// The mean of the corners under their weights: the point, drawn toward the corners that it sees.
fn visible_center(local: vec3f) -> vec3f {
    let weights = trilinear_weights(local);
    let both = weights.near + weights.far;
    return saturate(vec3f(both.y + both.w, both.z + both.w, dot(weights.far, vec4f(1.0))));
}

fn barycentric_weights(local: vec3f) -> Tetrahedron {
    var corners = base_barycentric_weights(visible_center(local));
    let near = visibility.near;
    let far = visibility.far;
    let second = select(select(far.x, near.z, corners.highest.y), near.y, corners.highest.x);
    let third = select(select(far.z, far.y, corners.lowest.y), near.w, corners.lowest.x);
    corners.weights *= vec4f(near.x, second, third, far.w);
    corners.weights /= dot(corners.weights, vec4f(1.0));
    return corners;
}

// The index of the greatest of four, and its value. A tie goes to the earlier.
fn greatest(v: vec4f) -> vec2f {
    let low = select(vec2f(0.0, v.x), vec2f(1.0, v.y), v.y > v.x);
    let high = select(vec2f(2.0, v.z), vec2f(3.0, v.w), v.w > v.z);
    return select(low, high, high.y > low.y);
}

fn nearest_corner(local: vec3f) -> vec3u {
    let weights = trilinear_weights(local);
    let near = greatest(weights.near);
    let far = greatest(weights.far);
    let index = u32(select(near.x, far.x, far.y > near.y));
    return vec3u(index & 1u, index >> 1u, u32(far.y > near.y));
}

// The mode's table has each probe's footprint: how many probes its differences may use on each side.
fn add_cell_weights(weights: ptr<function, array<mat4x4f, 4>>, cell: Cell, last: vec3u) {
    let t = cell.local;
    let shares = trilinear_weights(t * t * (3.0 - 2.0 * t));
    let extent_mask = vec3u((1u << EXTENT_BITS) - 1u);
    for (var i = 0u; i < 8u; i++) {
        let corner = corner_offset(i);
        let probe = corner_record(cell, corner);
        let footprint = vec3u(table_texel(probe >> 2u)[probe & 3u]) >> (EXTENT_BITS * vec3u(0u, 2u, 4u));
        let rows = corner_rows(t, corner, footprint & extent_mask, (footprint >> vec3u(EXTENT_BITS)) & extent_mask);
        add_weights(weights, rows, at_corner(shares, corner));
    }
}

fn probe_visibility(probe: u32) -> f32 {
    return at_corner(visibility, vec3u(saturate(probe_position(probe) - vec3f(masked_cell.base))));
}

fn find_simplex(cloud: CloudHeader, cells: vec3f) -> Simplex {
    let center = clamp(visible_center(masked_cell.local), vec3f(FACE_MARGIN), vec3f(1.0 - FACE_MARGIN));
    var found = base_find_simplex(cloud, vec3f(masked_cell.base) + center);
    let probes = found.corners;
    found.weights *= vec4f(
        probe_visibility(probes.x), probe_visibility(probes.y), probe_visibility(probes.z), probe_visibility(probes.w),
    );
    found.weights /= dot(found.weights, vec4f(1.0));
    return found;
}
