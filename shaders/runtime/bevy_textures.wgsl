// What the look-up reads in Bevy.

#include "runtime/bevy_binding.wgsl"
#include "runtime/bevy_layout.wgsl"
#include "runtime/bytes.wgsl"

fn word_at(place: vec3u, word: u32) -> u32 {
    return word_of(volume_texel(place + vec3u(word, 0u, 0u)));
}

fn probe_volume_texel(index: u32) -> vec4u {
    let place = place_of_words(index);
    return vec4u(word_at(place, 0u), word_at(place, 1u), word_at(place, 2u), word_at(place, 3u));
}

fn halves_at(record: u32, texel: u32) -> vec4f {
    return volume_texel(place_of_record(record, volume_slices()) + vec3u(texel, 0u, 0u));
}
