// Twin of `tone_map` and `linear_to_srgb` in `crates/probes/src/math/color.rs`, which explains the curve.

#declare LUMINANCE_WEIGHTS, TONE_LIMIT, TONE_DESATURATION, TONE_CURVE

fn luminance(color: vec3f) -> f32 {
    return dot(color, LUMINANCE_WEIGHTS);
}

fn tone_map(color: vec3f) -> vec3f {
    let bounded = clamp(color, vec3f(0.0), vec3f(TONE_LIMIT));
    let x = mix(bounded, vec3f(luminance(bounded)), TONE_DESATURATION);
    return x * (x + TONE_CURVE.x) / (x * (x + TONE_CURVE.y) + TONE_CURVE.z);
}

fn to_srgb(linear: vec3f) -> vec3f {
    return select(1.055 * pow(linear, vec3f(1.0 / 2.4)) - 0.055, 12.92 * linear, linear <= vec3f(0.0031308));
}
