// The walk from tetrahedron to tetrahedron toward a point.
// `crates/probes/src/math/cloud.rs` gives the constants' reasons.

#include "cloud/mesh.wgsl"
#declare CloudHeader, NONE, WALK_STEPS, ROUNDING, SOLID_RATIO, NUDGE

fn longest(v: vec3f) -> f32 {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

// The tetrahedron around `goal`. Its index is NONE if the walk leaves the hull.
fn walk(cloud: CloudHeader, start: u32, goal: vec3f) -> Simplex {
    var found = Simplex(start, vec4u(0u), vec4f(0.0));
    var point = goal;
    for (var steps = 0u; steps < WALK_STEPS && found.index != NONE; steps++) {
        found.corners = simplex_corners(cloud, found.index);
        let a = probe_position(found.corners.x) - point;
        let b = probe_position(found.corners.y) - point;
        let c = probe_position(found.corners.z) - point;
        let d = probe_position(found.corners.w) - point;
        let ab = cross(a, b);
        let cd = cross(c, d);
        let volumes = vec4f(-dot(b, cd), dot(a, cd), -dot(d, ab), dot(c, ab));
        let lengths = vec4f(longest(a), longest(b), longest(c), longest(d));
        let error_bound = ROUNDING * lengths.yxxx * lengths.zzyy * lengths.wwwz;
        let sides = volumes + error_bound;
        let least = min(min(sides.x, sides.y), min(sides.z, sides.w));
        if least < 0.0 {
            let beyond = simplex_neighbours(cloud, found.index);
            let beyond_z_or_w = select(beyond.w, beyond.z, sides.z == least);
            found.index = select(select(beyond_z_or_w, beyond.y, sides.y == least), beyond.x, sides.x == least);
        } else if dot(volumes - SOLID_RATIO * error_bound, vec4f(1.0)) > 0.0 {
            let weights = max(volumes, vec4f(0.0));
            found.weights = weights / dot(weights, vec4f(1.0));
            return found;
        } else {
            point += max(longest(lengths.xyz), lengths.w) * NUDGE;
        }
    }
    found.index = NONE;
    return found;
}
