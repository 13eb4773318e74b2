//! Light with known values, and the measures of error that tests use.

use std::f32::consts::PI;

use glam::Vec3;
use serde_json::json;

use super::random::Random;

#[track_caller]
pub fn assert_near(got: Vec3, want: Vec3, share: f32) {
    assert!(got.distance(want) <= share * want.length(), "got {got}, wanted {want} within {share}");
}

/// The radiance of a sky of one colour that has this constant coefficient.
pub fn mean_radiance(sh: &[Vec3; 9]) -> Vec3 {
    sh[0] / (4.0 * PI).sqrt()
}

/// A probe file for a grid from `min` to `max`, with the 27 scalars that `field` gives at each position.
pub fn grid_file(min: Vec3, max: Vec3, size: [u32; 3], mut field: impl FnMut(Vec3) -> Vec<f32>) -> String {
    let [nx, ny, nz] = size;
    let node = |i: u32| Vec3::new((i % nx) as f32, (i / nx % ny) as f32, (i / (nx * ny)) as f32);
    let sh: Vec<_> = (0..nx * ny * nz)
        .map(|i| field(min + (max - min) * node(i) / (glam::UVec3::from(size) - 1).as_vec3()))
        .collect();
    json!({"version": 1, "grid": {"min": min, "max": max, "size": size}, "sh": sh}).to_string()
}

/// 27 scalars, each a different polynomial in the first `terms` of 1, x, y, z, x², y², z², xy, yz and xz.
pub fn polynomial(Vec3 { x, y, z }: Vec3, terms: usize) -> Vec<f32> {
    let monomials = [1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, x * z];
    let mut random = Random(1);
    (0..27).map(|_| monomials[..terms].iter().map(|monomial| monomial * (random.next() - 0.5)).sum()).collect()
}

/// Irradiance by the formula in the docs, written apart from the library's.
pub fn irradiance(sh: &[f32], Vec3 { x, y, z }: Vec3) -> Vec3 {
    let first = [y, z, x].map(|v| 2.0 * PI / 3.0 * 0.488603 * v);
    let second = [
        1.092548 * x * y,
        1.092548 * y * z,
        0.315392 * (3.0 * z * z - 1.0),
        1.092548 * x * z,
        0.546274 * (x * x - y * y),
    ];
    let weights = [PI * 0.282095].into_iter().chain(first).chain(second.map(|v| PI / 4.0 * v));
    weights.zip(sh.chunks(3)).map(|(weight, rgb)| weight * Vec3::from_slice(rgb)).sum()
}

/// The largest difference at any point, relative to the light that is wanted at that point. Light that is weaker than
/// `floor` counts as that strong, since an error relative to zero has no meaning.
pub fn worst_error(got: &[Vec3], want: &[Vec3], floor: f32) -> f32 {
    assert!(!got.is_empty() && got.len() == want.len());
    let mut worst = 0.0_f32;
    for (got, want) in got.iter().zip(want) {
        assert!(got.is_finite() && want.is_finite());
        worst = worst.max((got - want).abs().max_element() / want.abs().max_element().max(floor));
    }
    worst
}

/// The floor for made-up fields whose scalars are of the order of 1, and of either sign. Their light passes through
/// zero where terms cancel, and the terms' rounding does not.
pub const SIGNED_FLOOR: f32 = 0.5;
/// The floor for baked scenes, whose lit rooms have an irradiance of about 1.
pub const BAKED_FLOOR: f32 = 1e-3;

#[test]
fn a_fault_in_a_dim_room_counts_in_full_beside_a_bright_one() {
    let want = [Vec3::splat(100.0), Vec3::splat(0.01), Vec3::ZERO];
    let got = [Vec3::splat(100.0), Vec3::splat(0.02), Vec3::splat(1e-5)];
    assert_eq!(worst_error(&got, &want, BAKED_FLOOR), 1.0);
}
