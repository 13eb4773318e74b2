#include <locate>
#include <storage>
#include "catmull_rom.wgsl"
#include "cell.wgsl"
#include "harmonics.wgsl"
#declare VolumeHeader

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let basis = basis_at(normal);
    let cell = locate(volume, cells, normal);
    let last = volume.size - 1u;
    // Left to its default, this would become a cast that glslang cannot read in the exported HLSL.
    const zero = mat4x4f(vec4f(0.0), vec4f(0.0), vec4f(0.0), vec4f(0.0));
    var weights = array(zero, zero, zero, zero);
    add_cell_weights(&weights, cell, last);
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
            sum += record_irradiance(probes.x, row.x, basis)
                + record_irradiance(probes.y, row.y, basis)
                + record_irradiance(probes.z, row.z, basis)
                + record_irradiance(probes.w, row.w, basis);
        }
    }
    return sum;
}
