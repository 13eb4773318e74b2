// The reconstructions that are searched by even steps, and then by bisection.

#include "barycentric.wgsl"
#include "field/samples.wgsl"
#declare MODE, TRILINEAR, TETRAHEDRAL, RESAMPLED, FINER

// A cell, and the values at its corners: those at z = 0, then those at z = 1. The filter needs none of them.
struct Cell {
    base: vec3f,
    near: vec4f,
    far: vec4f,
}

fn face_values(node: vec3i) -> vec4f {
    if MODE == RESAMPLED {
        return vec4f(0.0);
    }
    return vec4f(value_at(node), value_at(node + vec3i(1, 0, 0)), value_at(node + vec3i(0, 1, 0)), value_at(node + vec3i(1, 1, 0)));
}

fn value(cell: Cell, t: vec3f) -> f32 {
    if MODE == TRILINEAR {
        let face = mix(cell.near, cell.far, t.z);
        let edge = mix(face.xy, face.zw, t.y);
        return mix(edge.x, edge.y, t.x);
    }
    if MODE == TETRAHEDRAL {
        let corners = barycentric_weights(t);
        let second = dot(vec3f(second_corner(corners)), vec3f(cell.near.yz, cell.far.x));
        let third = dot(1.0 - vec3f(third_corner(corners)), vec3f(cell.far.zy, cell.near.w));
        return dot(corners.weights, vec4f(cell.near.x, second, third, cell.far.w));
    }
    return textureSampleLevel(resampled, linear_filter, (FINER * (cell.base + t) + 0.5) / (FINER * cell_count() + 1.0), 0.0).x;
}

fn first_hit(base: vec3i, start: vec3f, end: vec3f) -> vec4f {
    const STEPS = 8.0;
    let cell = Cell(vec3f(base), face_values(base), face_values(base + vec3i(0, 0, 1)));
    var high = 0.0;
    while high <= 1.0 && value(cell, saturate(mix(start, end, high))) >= 0.0 {
        high += 1.0 / STEPS;
    }
    if high > 1.0 {
        return MISS;
    }
    var low = max(high - 1.0 / STEPS, 0.0);
    for (var i = 0; i < 10; i++) {
        let middle = 0.5 * (low + high);
        let outside = value(cell, saturate(mix(start, end, middle))) >= 0.0;
        low = select(low, middle, outside);
        high = select(middle, high, outside);
    }
    // The filter's weights have few bits, so its differences span a whole fine cell, which also smooths its facets.
    let step = vec2f(select(0.002, 0.5 / FINER, MODE == RESAMPLED), 0.0);
    let t = mix(start, end, high);
    let ahead = vec3f(value(cell, t + step.xyy), value(cell, t + step.yxy), value(cell, t + step.yyx));
    return vec4f(ahead - vec3f(value(cell, t - step.xyy), value(cell, t - step.yxy), value(cell, t - step.yyx)), high);
}
