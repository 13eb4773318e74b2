// A shape's samples, as `src/study/field/sampled.rs` makes them. Lengths are in cells.

@group(1) @binding(0) var padded: texture_3d<f32>;
@group(1) @binding(1) var gradients: texture_3d<f32>;
@group(1) @binding(2) var twists: texture_3d<f32>;
@group(1) @binding(3) var resampled: texture_3d<f32>;
@group(1) @binding(4) var linear_filter: sampler;
@group(1) @binding(5) var occupied: texture_3d<u32>;

// The result of a search whose ray segment hits nothing. A hit is a gradient, and the share of the segment before it.
const MISS = vec4f(0.0, 0.0, 0.0, -1.0);

fn cell_count() -> f32 {
    return f32(textureDimensions(occupied).x);
}

fn value_at(node: vec3i) -> f32 {
    return textureLoad(padded, node + 1, 0).x;
}

// The four samples around a cell along x.
fn row_at(node: vec3i) -> vec4f {
    return vec4f(value_at(node - vec3i(1, 0, 0)), value_at(node), value_at(node + vec3i(1, 0, 0)), value_at(node + vec3i(2, 0, 0)));
}

fn plane_at(node: vec3i) -> mat4x4f {
    return mat4x4f(row_at(node - vec3i(0, 1, 0)), row_at(node), row_at(node + vec3i(0, 1, 0)), row_at(node + vec3i(0, 2, 0)));
}

fn bilinear(node: vec3i, t: vec2f) -> f32 {
    let near = mix(value_at(node), value_at(node + vec3i(1, 0, 0)), t.x);
    return mix(near, mix(value_at(node + vec3i(0, 1, 0)), value_at(node + vec3i(1, 1, 0)), t.x), t.y);
}

// These turn (1, t, t², t³) into weights: of four samples in a row, and of the value and the slope at each end.
const CATMULL_ROM = mat4x4f(0.0, 1.0, 0.0, 0.0, -0.5, 0.0, 0.5, 0.0, 1.0, -2.5, 2.0, -0.5, -0.5, 1.5, -1.5, 0.5);
const CUBIC_HERMITE = mat4x4f(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -3.0, -2.0, 3.0, -1.0, 2.0, 1.0, -2.0, 1.0);

fn powers(t: f32) -> vec4f {
    return vec4f(1.0, t, t * t, t * t * t);
}
