// The VolumeHeader, from the first texels of the records' texture. An engine need bind nothing more for it.

#include "storage/records.wgsl"
#declare VolumeHeader, unpack_volume_header

fn header_texel(texel: u32) -> vec4u {
    return textureLoad(records, vec2u(texel, 0u), 0);
}

fn volume_header() -> VolumeHeader {
    return unpack_volume_header(header_texel(0u), header_texel(1u), header_texel(2u));
}
