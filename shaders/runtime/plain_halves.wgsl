// 27 halves in seven texels of an RGBA16F texture. All records share one scale, which the runtime applies.

#include "harmonics.wgsl"
#include <textures>

// A record's irradiance, times `weight`. The word at `place` in the probe volume's table is the record's number.
fn record_irradiance(place: u32, weight: f32, basis: Basis) -> vec3f {
    let r = table_word(place);
    let scalars = Scalars(
        halves_at(r, 0u), halves_at(r, 1u), halves_at(r, 2u), halves_at(r, 3u),
        halves_at(r, 4u), halves_at(r, 5u), halves_at(r, 6u),
    );
    return weight * evaluate(scalars, basis);
}
