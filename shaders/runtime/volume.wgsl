// The roots' numbers, which the runtime sets. It measures positions from the roots' lowest corner.

#declare VolumeHeader

var<private> roots_per_unit: vec3f;
var<private> root_probes: vec3u;
var<private> top_level: u32;

fn volume_header() -> VolumeHeader {
    return VolumeHeader(vec3f(0.0), 0u, roots_per_unit, 1.0, root_probes, top_level);
}
