// The sum of a record's light groups under a mix. `crates/probes/src/lighting/groups.rs` makes the lists.

#include "harmonics.wgsl"
#include "mix/table.wgsl"
#include "storage/halves.wgsl"
#declare F16_SCALE_WORD, LIGHT_GROUP_WORD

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
