// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

// runtime/bevy_mix.wgsl

const F16_SCALE_WORD = 14u;
const LIGHT_GROUP_WORD = 15u;
const BEVY_WIDTH = 2048u;
const BEVY_HEIGHT = 16u;
const BEVY_HEADER_TEXELS = 4u;

// Irradiance from a probe's scalars.

// The polynomials of bands 1 and 2 at a normal. Stored probes already hold the constant factors.
struct Basis {
    first: vec4f,
    second: vec4f,
}

// A probe's 27 scalars, four at a time.
struct Scalars {
    a: vec4f,
    b: vec4f,
    c: vec4f,
    d: vec4f,
    e: vec4f,
    f: vec4f,
    g: vec4f,
}

// It starts with the scalars that are fetched last, so that a GPU waits once for a record, and not once for each texel.
fn evaluate(s: Scalars, basis: Basis) -> vec3f {
    return s.a.xyz
        + basis.second.w * s.g.xyz
        + basis.second.z * s.f.yzw
        + basis.second.y * vec3f(s.e.zw, s.f.x)
        + basis.second.x * vec3f(s.d.w, s.e.xy)
        + basis.first.w * s.d.xyz
        + basis.first.z * s.c.yzw
        + basis.first.y * vec3f(s.b.zw, s.c.x)
        + basis.first.x * vec3f(s.a.w, s.b.xy);
}

fn basis_at(n: vec3f) -> Basis {
    return Basis(
        vec4f(n.y, n.z, n.x, n.x * n.y),
        vec4f(n.y * n.z, 3.0 * n.z * n.z - 1.0, n.x * n.z, n.x * n.x - n.y * n.y),
    );
}

// The lists that a mix reads in Bevy.

@group(0) @binding(0) var<storage> weights: array<vec4f>;
@group(0) @binding(1) var<storage> heads: array<vec4u>;
@group(0) @binding(2) var<storage> entries: array<vec4u>;

fn light_group_weight(light_group: u32) -> vec3f {
    return weights[light_group].rgb;
}

fn head_texel(record: u32) -> vec4u {
    return heads[record];
}

fn entry_texel(index: u32) -> vec4u {
    return entries[index];
}

// Four halves in two words.

fn halves(words: vec2u) -> vec4f {
    return vec4f(unpack2x16float(words.x), unpack2x16float(words.y));
}

// The sum of a record's light groups under a mix. `crates/probes/src/lighting/groups.rs` makes the lists.

fn mixed(record: u32) -> Scalars {
    let head = head_texel(record);
    var sum = Scalars();
    for (var entry = head.x; entry < head.x + head.y; entry++) {
        let last = entry_texel(4u * entry + 3u);
        let weight = light_group_weight(last[LIGHT_GROUP_WORD % 4u]);
        if any(weight != vec3f(0.0)) {
            let w = weight * bitcast<f32>(last[F16_SCALE_WORD % 4u]);
            let first = entry_texel(4u * entry);
            let second = entry_texel(4u * entry + 1u);
            let third = entry_texel(4u * entry + 2u);
            sum.a += w.rgbr * halves(first.xy);
            sum.b += w.gbrg * halves(first.zw);
            sum.c += w.brgb * halves(second.xy);
            sum.d += w.rgbr * halves(second.zw);
            sum.e += w.gbrg * halves(third.xy);
            sum.f += w.brgb * halves(third.zw);
            sum.g += w.rgbr * halves(last.xy);
        }
    }
    return sum;
}

// One of the seven texels of a record in `f32` storage.
fn f32_texel(s: Scalars, texel: u32) -> vec4u {
    var four = s.a;
    four = select(four, s.b, texel == 1u);
    four = select(four, s.c, texel == 2u);
    four = select(four, s.d, texel == 3u);
    four = select(four, s.e, texel == 4u);
    four = select(four, s.f, texel == 5u);
    return bitcast<vec4u>(select(four, s.g, texel == 6u));
}

// In Bevy, everything is in one 3D texture of halves. From its first slice on come the header, and then the probe
// volume's table with a byte in each half. From its last slice back come the records, eight texels apart.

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

// Writes the records that `runtime/bevy_textures.wgsl` reads.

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
