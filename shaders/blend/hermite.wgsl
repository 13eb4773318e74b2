// After the probes come DERIVED records for each probe: its derivatives along x, y and z, then xy, xz, yz and xyz.

#include <locate>
#include <storage>
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader, DERIVED, SLOPES

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    let t = cell.local;
    let weights = trilinear_weights(t * t * (3.0 - 2.0 * t));
    var sum = vec3f(0.0);
    for (var i = 0u; i < 8u; i++) {
        let corner = corner_offset(i);
        let probe = corner_record(cell, corner);
        let first = volume.probes + DERIVED * probe;
        let r = slope_share(t - vec3f(corner));
        var light = record_irradiance(probe, basis)
            + r.x * record_irradiance(first, basis)
            + r.y * record_irradiance(first + 1u, basis)
            + r.z * record_irradiance(first + 2u, basis);
        if DERIVED > SLOPES {
            light += r.x * r.y * record_irradiance(first + 3u, basis)
                + r.x * r.z * record_irradiance(first + 4u, basis)
                + r.y * r.z * record_irradiance(first + 5u, basis)
                + r.x * r.y * r.z * record_irradiance(first + 6u, basis);
        }
        sum += at_corner(weights, corner) * light;
    }
    return sum;
}
