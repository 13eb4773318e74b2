// The grid's numbers, from the first texels of the records' texture. An engine need bind nothing more for them.

#include <access>
#include "storage/records.wgsl"
#declare VolumeHeader, unpack_volume_header

fn volume_header() -> VolumeHeader {
    return unpack_volume_header(fetch(records, vec2u(0u, 0u)), fetch(records, vec2u(1u, 0u)), fetch(records, vec2u(2u, 0u)));
}
