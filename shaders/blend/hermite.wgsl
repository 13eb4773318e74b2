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
        var light = record_irradiance(probe, 1.0, basis)
            + record_irradiance(first, r.x, basis)
            + record_irradiance(first + 1u, r.y, basis)
            + record_irradiance(first + 2u, r.z, basis);
        if DERIVED > SLOPES {
            light += record_irradiance(first + 3u, r.x * r.y, basis)
                + record_irradiance(first + 4u, r.x * r.z, basis)
                + record_irradiance(first + 5u, r.y * r.z, basis)
                + record_irradiance(first + 6u, r.x * r.y * r.z, basis);
        }
        sum += at_corner(weights, corner) * light;
    }
    return sum;
}
