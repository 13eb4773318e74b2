// Stands in for the crate's own `volume_texel` and `volume_slices`, which read a texture that Bevy binds.

@group(1) @binding(0) var volume_texture: texture_3d<f32>;

fn volume_texel(at: vec3u) -> vec4f {
    return textureLoad(volume_texture, at, 0);
}

fn volume_slices() -> u32 {
    return textureDimensions(volume_texture).z;
}
