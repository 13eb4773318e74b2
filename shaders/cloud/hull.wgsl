// The nearest point on the mesh's hull. Twin of `crates/probes/src/math/hull_hierarchy.rs`.

#include "cloud/mesh.wgsl"
#include "table.wgsl"
#declare CloudHeader, HullNode, unpack_hull_node, HULL_NODE_TEXELS, NONE

// The place on a segment that is nearest to the origin, from 0 at `start` to 1 at `end`.
fn along(start: vec3f, end: vec3f) -> f32 {
    return saturate(dot(start, start - end) / max(dot(start - end, start - end), 1e-30));
}

// Weights, and the squared distance of the point that they give.
fn measured(triangle: mat3x3f, weights: vec3f) -> vec4f {
    return vec4f(weights, dot(triangle * weights, triangle * weights));
}

fn nearer(a: vec4f, b: vec4f) -> vec4f {
    return select(a, b, b.w < a.w);
}

fn nearest_on_triangle(corners: vec4u, point: vec3f) -> vec4f {
    let a = probe_position(corners.x) - point;
    let b = probe_position(corners.y) - point;
    let c = probe_position(corners.z) - point;
    let triangle = mat3x3f(a, b, c);
    let areas = cross(b - a, c - a) * mat3x3f(cross(b, c - b), cross(c, a - c), cross(a, b - a));
    if all(areas > vec3f(0.0)) {
        return measured(triangle, areas / (areas.x + areas.y + areas.z));
    }
    let t = vec3f(along(a, b), along(b, c), along(c, a));
    let on_two = nearer(measured(triangle, vec3f(1.0 - t.x, t.x, 0.0)), measured(triangle, vec3f(0.0, 1.0 - t.y, t.y)));
    return nearer(on_two, measured(triangle, vec3f(t.z, 0.0, 1.0 - t.z)));
}

// The hull's nearest triangle. The nearer `guess` is, the less of the hierarchy is searched.
fn nearest_on_hull(cloud: CloudHeader, guess: u32, point: vec3f) -> Simplex {
    var found: Simplex;
    var best = 3e38;
    var candidate = guess;
    var index = 0u;
    while candidate != NONE {
        let corners = simplex_corners(cloud, candidate);
        let nearest = nearest_on_triangle(corners, point);
        if nearest.w < best {
            best = nearest.w;
            found = Simplex(candidate, corners, vec4f(nearest.xyz, 0.0));
        }
        candidate = NONE;
        while index < cloud.hull_nodes && candidate == NONE {
            let first = cloud.first_hull_node + HULL_NODE_TEXELS * index;
            let node = unpack_hull_node(table_texel(first), table_texel(first + 1u));
            let gap = clamp(point, node.low, node.high) - point;
            let near = dot(gap, gap) < best;
            index = select(node.after, index + 1u, near);
            candidate = select(NONE, node.simplex, near);
        }
    }
    return found;
}
