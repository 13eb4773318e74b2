#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#include "table.wgsl"
#declare VolumeHeader, MASKS, EXTENT_BITS

// The weights of four probes in a row for the first of the middle two: its value, and `share` of its slope. `behind`
// and `ahead` say how many probes it may use on each side.
fn corner_row(share: f32, behind: u32, ahead: u32) -> vec4f {
    let forward = select(vec4f(0.0, -1.0, 1.0, 0.0), vec4f(0.0, -1.5, 2.0, -0.5), ahead > 1u);
    let without_behind = select(vec4f(0.0), forward, ahead > 0u);
    let with_behind = select(vec4f(-1.0, 1.0, 0.0, 0.0), vec4f(-0.5, 0.0, 0.5, 0.0), ahead > 0u);
    return vec4f(0.0, 1.0, 0.0, 0.0) + share * select(without_behind, with_behind, behind > 0u);
}

// One row for each axis. A corner at the high end is the mirror image of one at the low end.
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

// The weights of the 64 probes: by z, then y, then x.
fn add_weights(weights: ptr<function, array<mat4x4f, 4>>, rows: mat3x4f, share: f32) {
    let plane = mat4x4f(rows[0] * rows[1].x, rows[0] * rows[1].y, rows[0] * rows[1].z, rows[0] * rows[1].w);
    (*weights)[0] += plane * (share * rows[2].x);
    (*weights)[1] += plane * (share * rows[2].y);
    (*weights)[2] += plane * (share * rows[2].z);
    (*weights)[3] += plane * (share * rows[2].w);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    let t = cell.local;
    let h = t * t * (3.0 - 2.0 * t);
    let last = volume.size - 1u;
    // Left to its default, this would become a cast that glslang cannot read in the exported HLSL.
    const zero = mat4x4f(vec4f(0.0), vec4f(0.0), vec4f(0.0), vec4f(0.0));
    var weights = array(zero, zero, zero, zero);
    if MASKS {
        let shares = corner_weights(cell, h);
        for (var i = 0u; i < 8u; i++) {
            let corner = corner_offset(i);
            let probe = corner_record(cell, corner);
            let footprint = vec3u(table_texel(probe >> 2u)[probe & 3u]) >> (EXTENT_BITS * vec3u(0u, 2u, 4u));
            let mask = vec3u((1u << EXTENT_BITS) - 1u);
            let rows = corner_rows(t, corner, footprint & mask, (footprint >> vec3u(EXTENT_BITS)) & mask);
            add_weights(&weights, rows, at_corner(shares, corner));
        }
    } else {
        let low = corner_rows(t, vec3u(0u), cell.base, last - cell.base);
        let high = corner_rows(t, vec3u(1u), cell.base + 1u, last - cell.base - 1u);
        add_weights(&weights, mat3x4f(mix(low[0], high[0], h.x), mix(low[1], high[1], h.y), mix(low[2], high[2], h.z)), 1.0);
    }
    // Probes beyond the border have no weight, so any may be read in their place.
    let xs = min(max(cell.base.x + vec4u(0u, 1u, 2u, 3u), vec4u(1u)) - 1u, vec4u(last.x));
    var sum = vec3f(0.0);
    // The weights are shifted along and not indexed, which keeps them in registers.
    for (var z = 0u; z < 4u; z++) {
        var plane = weights[0];
        weights = array(weights[1], weights[2], weights[3], plane);
        for (var y = 0u; y < 4u; y++) {
            let yz = min(max(cell.base.yz + vec2u(y, z), vec2u(1u)) - 1u, last.yz);
            let probes = probe_index(volume.size, vec3u(0u, yz)) + xs;
            let row = plane[0];
            plane = mat4x4f(plane[1], plane[2], plane[3], row);
            sum += row.x * record_irradiance(probes.x, basis)
                + row.y * record_irradiance(probes.y, basis)
                + row.z * record_irradiance(probes.z, basis)
                + row.w * record_irradiance(probes.w, basis);
        }
    }
    return sum;
}
