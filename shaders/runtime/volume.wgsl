// The grid of root cells, which the runtime sets. The runtime measures positions from that grid's lowest corner.

#declare VolumeHeader

var<private> roots_per_unit: vec3f;
var<private> root_probes: vec3u;
var<private> index_depth: u32;

fn volume_header() -> VolumeHeader {
    return VolumeHeader(vec3f(0.0), 0u, roots_per_unit, 1.0, root_probes, index_depth);
}
