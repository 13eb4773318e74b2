#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader, MASKS

// The index of the greatest of four, and its value. A tie goes to the earlier.
fn greatest(v: vec4f) -> vec2f {
    let low = select(vec2f(0.0, v.x), vec2f(1.0, v.y), v.y > v.x);
    let high = select(vec2f(2.0, v.z), vec2f(3.0, v.w), v.w > v.z);
    return select(low, high, high.y > low.y);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    var corner = vec3u(cell.local > vec3f(0.5));
    if MASKS {
        let weights = corner_weights(cell, cell.local);
        let near = greatest(weights.near);
        let far = greatest(weights.far);
        let index = u32(select(near.x, far.x, far.y > near.y));
        corner = vec3u(index & 1u, index >> 1u, u32(far.y > near.y));
    }
    return record_irradiance(corner_record(cell, corner), basis);
}
