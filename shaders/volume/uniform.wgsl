// The VolumeHeader as a uniform, for the `hardware` mode, whose textures have no texel to spare.

#declare VolumeHeader

@group(1) @binding(8) var<uniform> filtered_volume: VolumeHeader;

fn volume_header() -> VolumeHeader {
    return filtered_volume;
}
