// 27 halves in seven texels of an RGBA16F texture. All records share one scale, which the runtime applies.

#include "harmonics.wgsl"
#include <records>

fn record_irradiance(r: u32, basis: Basis) -> vec3f {
    let scalars = Scalars(
        halves_at(r, 0u), halves_at(r, 1u), halves_at(r, 2u), halves_at(r, 3u),
        halves_at(r, 4u), halves_at(r, 5u), halves_at(r, 6u),
    );
    return evaluate(scalars, basis);
}
