// What the look-up reads in Bevy.

#include "runtime/bevy_binding.wgsl"
#include "runtime/bevy_layout.wgsl"
#include "runtime/bytes.wgsl"

fn table_word(index: u32) -> u32 {
    return word_of(volume_texel(place_of_word(index)));
}

fn halves_at(record: u32, texel: u32) -> vec4f {
    return volume_texel(place_of_record(record, volume_slices()) + vec3u(texel, 0u, 0u));
}
