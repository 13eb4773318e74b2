// In Bevy, everything is in one 3D texture of halves. From its first slice on come the header, and then the probe
// volume's table with a byte in each half. From its last slice back come the records, eight texels apart.

#declare BEVY_WIDTH, BEVY_HEIGHT, BEVY_HEADER_TEXELS

fn place_in_volume(texel: u32) -> vec3u {
    let row = texel / BEVY_WIDTH;
    return vec3u(texel % BEVY_WIDTH, row % BEVY_HEIGHT, row / BEVY_HEIGHT);
}

fn place_of_word(word: u32) -> vec3u {
    return place_in_volume(BEVY_HEADER_TEXELS + word);
}

fn place_of_record(record: u32, slices: u32) -> vec3u {
    let place = place_in_volume(8u * record);
    return vec3u(place.xy, slices - 1u - place.z);
}
