// The tricubic reconstructions. Along a ray, each is a polynomial of degree 9, which is formed exactly.

#include "field/samples.wgsl"
#declare MODE, TRICUBIC, HERMITE_ADINI

// A cell's 64 numbers: by z, then y, then x.
alias Data = array<mat4x4f, 4>;

// A corner's value and derivatives: those without z, and those with it. Each is ordered 1, x, y, xy.
fn corner_data(node: vec3i) -> mat2x4f {
    let own = textureLoad(gradients, node, 0);
    var twist = vec4f(0.0);
    if MODE == HERMITE_ADINI {
        twist = textureLoad(twists, node, 0);
    }
    return mat2x4f(vec4f(own.xyz, twist.x), vec4f(own.w, twist.yzw));
}

fn interleaved(a: vec4f, b: vec4f, c: vec4f, d: vec4f) -> mat4x4f {
    return mat4x4f(vec4f(a.xy, b.xy), vec4f(a.zw, b.zw), vec4f(c.xy, d.xy), vec4f(c.zw, d.zw));
}

fn face_data(node: vec3i) -> array<mat4x4f, 2> {
    let a = corner_data(node);
    let b = corner_data(node + vec3i(1, 0, 0));
    let c = corner_data(node + vec3i(0, 1, 0));
    let d = corner_data(node + vec3i(1, 1, 0));
    return array(interleaved(a[0], b[0], c[0], d[0]), interleaved(a[1], b[1], c[1], d[1]));
}

fn cell_data(cell: vec3i) -> Data {
    let up = vec3i(0, 0, 1);
    if MODE == TRICUBIC {
        return Data(plane_at(cell - up), plane_at(cell), plane_at(cell + up), plane_at(cell + 2 * up));
    }
    let near = face_data(cell);
    let far = face_data(cell + up);
    return Data(near[0], near[1], far[0], far[1]);
}

fn weights(of_powers: vec4f) -> vec4f {
    if MODE == TRICUBIC {
        return CATMULL_ROM * of_powers;
    }
    return CUBIC_HERMITE * of_powers;
}

fn slopes(t: f32) -> vec4f {
    return weights(vec4f(0.0, 1.0, 2.0 * t, 3.0 * t * t));
}

fn contract(data: Data, x: vec4f, y: vec4f, z: vec4f) -> f32 {
    return dot(vec4f(dot(x * data[0], y), dot(x * data[1], y), dot(x * data[2], y), dot(x * data[3], y)), z);
}

// Polynomials are in Bernstein form over the ray's segment in the cell, four coefficients to a column. While they are
// multiplied, each coefficient holds its binomial factor, which makes a product a plain convolution.
alias Polynomial = mat3x4f;

// An axis's four weights along the segment, one cubic to a column.
fn along(start: f32, end: f32) -> mat4x4f {
    let first = weights(powers(start));
    let last = weights(powers(end));
    let second = 3.0 * first + (end - start) * slopes(start);
    let third = 3.0 * last - (end - start) * slopes(end);
    return transpose(mat4x4f(first, second, third, last));
}

// `p` with its coefficients moved up one place.
fn raised(p: Polynomial) -> Polynomial {
    return Polynomial(vec4f(0.0, p[0].xyz), vec4f(p[0].w, p[1].xyz), vec4f(p[1].w, p[2].xyz));
}

fn times(p: Polynomial, cubic: vec4f) -> Polynomial {
    return raised(raised(raised(p * cubic.w) + p * cubic.z) + p * cubic.y) + p * cubic.x;
}

fn widened(cubic: vec4f) -> Polynomial {
    return Polynomial(cubic, vec4f(0.0), vec4f(0.0));
}

fn sextic(plane: mat4x4f, x: mat4x4f, y: mat4x4f) -> Polynomial {
    let rows = x * plane;
    return times(widened(rows[0]), y[0]) + times(widened(rows[1]), y[1])
        + times(widened(rows[2]), y[2]) + times(widened(rows[3]), y[3]);
}

// De Casteljau's construction: the same polynomial over what lies after `share`.
fn after(whole: Polynomial, share: f32) -> Polynomial {
    var p = whole;
    for (var left = 9.0; left > 0.0; left -= 1.0) {
        p = Polynomial(
            select(p[0], mix(p[0], vec4f(p[0].yzw, p[1].x), share), vec4f(0.0, 1.0, 2.0, 3.0) < vec4f(left)),
            select(p[1], mix(p[1], vec4f(p[1].yzw, p[2].x), share), vec4f(4.0, 5.0, 6.0, 7.0) < vec4f(left)),
            vec4f(select(p[2].x, mix(p[2].x, p[2].y, share), left > 8.0), p[2].yzw),
        );
    }
    return p;
}

// Where the lines from the first coefficient through each lower one cross zero, or 2.
fn crossings(first: f32, others: vec4f, places: vec4f) -> vec4f {
    return select(vec4f(2.0), places / 9.0 * first / (first - others), (others < vec4f(first)) & (places > vec4f(0.0)));
}

// A polynomial lies in the convex hull of its coefficients, so it has no root before the steepest of those lines
// meets zero. Stepping there, again and again, closes in on the first root and cannot pass it. Returns -1 for no root.
fn first_root(whole: Polynomial) -> f32 {
    var p = whole;
    var passed = 0.0;
    for (var i = 0; i < 64 && p[0].x > 2e-6; i++) {
        let low = min(crossings(p[0].x, p[0], vec4f(0.0, 1.0, 2.0, 3.0)), crossings(p[0].x, p[1], vec4f(4.0, 5.0, 6.0, 7.0)));
        let all_ten = min(low, crossings(p[0].x, p[2], vec4f(8.0, 9.0, 0.0, 0.0)));
        let share = min(min(all_ten.x, all_ten.y), min(all_ten.z, all_ten.w));
        if share > 1.0 || all(min(p[0], min(p[1], p[2])) >= vec4f(0.0)) {
            return -1.0;
        }
        p = after(p, share);
        passed = mix(passed, 1.0, share);
    }
    return select(-1.0, passed, p[0].x < 5e-5);
}

fn first_hit(cell: vec3i, start: vec3f, end: vec3f) -> vec4f {
    let data = cell_data(cell);
    let x = along(start.x, end.x);
    let y = along(start.y, end.y);
    let z = along(start.z, end.z);
    let p = times(sextic(data[0], x, y), z[0]) + times(sextic(data[1], x, y), z[1])
        + times(sextic(data[2], x, y), z[2]) + times(sextic(data[3], x, y), z[3]);
    let without_binomials = Polynomial(
        p[0] / vec4f(1.0, 9.0, 36.0, 84.0),
        p[1] / vec4f(126.0, 126.0, 84.0, 36.0),
        p[2] / vec4f(9.0, 1.0, 1.0, 1.0),
    );
    let share = first_root(without_binomials);
    if share < 0.0 {
        return MISS;
    }
    let t = mix(start, end, share);
    let at = mat3x4f(weights(powers(t.x)), weights(powers(t.y)), weights(powers(t.z)));
    let gradient = vec3f(
        contract(data, slopes(t.x), at[1], at[2]),
        contract(data, at[0], slopes(t.y), at[2]),
        contract(data, at[0], at[1], slopes(t.z)),
    );
    return vec4f(gradient, share);
}
