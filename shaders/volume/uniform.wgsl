// The VolumeHeader as a uniform, which is bound after the textures.

#declare VolumeHeader, HEADER_BINDING

@group(1) @binding(HEADER_BINDING) var<uniform> bound_header: VolumeHeader;

fn volume_header() -> VolumeHeader {
    return bound_header;
}
