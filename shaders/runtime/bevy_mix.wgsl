// Writes the records that `runtime/bevy_textures.wgsl` reads.

#include "mix/sum.wgsl"
#include "runtime/bevy_layout.wgsl"
#include "runtime/bevy_mix_table.wgsl"

@group(0) @binding(3) var volume_texture: texture_storage_3d<rgba16float, write>;

@compute @workgroup_size(256)
fn mix_records(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&heads) {
        return;
    }
    let sum = mixed(id.x);
    let place = place_of_record(id.x, textureDimensions(volume_texture).z);
    for (var texel = 0u; texel < 7u; texel++) {
        textureStore(volume_texture, place + vec3u(texel, 0u, 0u), bitcast<vec4f>(f32_texel(sum, texel)));
    }
}
