// 27 halves and their scale in four texels.

#include "harmonics.wgsl"
#include "storage/records.wgsl"
#include "storage/halves.wgsl"
#declare F16_SCALE_WORD

// A record's irradiance, times `weight`.
fn record_irradiance(record: u32, weight: f32, basis: Basis) -> vec3f {
    let a = record_texel(record, 0u);
    let b = record_texel(record, 1u);
    let c = record_texel(record, 2u);
    let d = record_texel(record, 3u);
    let scalars = Scalars(halves(a.xy), halves(a.zw), halves(b.xy), halves(b.zw), halves(c.xy), halves(c.zw), halves(d.xy));
    return weight * bitcast<f32>(d[F16_SCALE_WORD % 4u]) * evaluate(scalars, basis);
}
