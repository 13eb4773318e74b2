// The Catmull-Rom weights of the 4 x 4 x 4 probes around a cell. They are indexed by z, then y, then x.

#include "cell.wgsl"

// The weights of four probes in a row for the first of the middle two: its value, and `share` of its slope. `behind`
// and `ahead` say how many probes it may use on each side.
fn corner_row(share: f32, behind: u32, ahead: u32) -> vec4f {
    let forward = select(vec4f(0.0, -1.0, 1.0, 0.0), vec4f(0.0, -1.5, 2.0, -0.5), ahead > 1u);
    let without_behind = select(vec4f(0.0), forward, ahead > 0u);
    let with_behind = select(vec4f(-1.0, 1.0, 0.0, 0.0), vec4f(-0.5, 0.0, 0.5, 0.0), ahead > 0u);
    return vec4f(0.0, 1.0, 0.0, 0.0) + share * select(without_behind, with_behind, behind > 0u);
}

// A row of weights for each axis. A corner at the high end is the mirror image of one at the low end.
fn corner_rows(t: vec3f, corner: vec3u, below: vec3u, above: vec3u) -> mat3x4f {
    let high = corner == vec3u(1u);
    let share = abs(slope_share(t - vec3f(corner)));
    let behind = below + corner * (above - below);
    let ahead = below + above - behind;
    let x = corner_row(share.x, behind.x, ahead.x);
    let y = corner_row(share.y, behind.y, ahead.y);
    let z = corner_row(share.z, behind.z, ahead.z);
    return mat3x4f(select(x, x.wzyx, high.x), select(y, y.wzyx, high.y), select(z, z.wzyx, high.z));
}

// Adds `share` times the outer product of `rows`.
fn add_weights(weights: ptr<function, array<mat4x4f, 4>>, rows: mat3x4f, share: f32) {
    let plane = mat4x4f(rows[0] * rows[1].x, rows[0] * rows[1].y, rows[0] * rows[1].z, rows[0] * rows[1].w);
    (*weights)[0] += plane * (share * rows[2].x);
    (*weights)[1] += plane * (share * rows[2].y);
    (*weights)[2] += plane * (share * rows[2].z);
    (*weights)[3] += plane * (share * rows[2].w);
}

// `last` is the grid's last node. The differences are one-sided at its border.
fn add_cell_weights(weights: ptr<function, array<mat4x4f, 4>>, cell: Cell, last: vec3u) {
    let t = cell.local;
    let h = t * t * (3.0 - 2.0 * t);
    let low = corner_rows(t, vec3u(0u), cell.base, last - cell.base);
    let high = corner_rows(t, vec3u(1u), cell.base + 1u, last - cell.base - 1u);
    let rows = mat3x4f(mix(low[0], high[0], h.x), mix(low[1], high[1], h.y), mix(low[2], high[2], h.z));
    add_weights(weights, rows, 1.0);
}
