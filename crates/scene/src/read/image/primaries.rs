//! Converts colours from a file's own primaries to Rec. 709.

use glam::{DMat3, DVec3, Mat3, Vec2, Vec3};

/// CIE xy chromaticities.
#[derive(Clone, Copy, Debug)]
pub struct Primaries {
    pub rgb: [[f32; 2]; 3],
    pub white: [f32; 2],
}

const D65: [f32; 2] = [0.3127, 0.329];
const ACES_WHITE: [f32; 2] = [0.32168, 0.33767];
/// Files round their chromaticities to as few as three decimals.
const ROUNDING: f32 = 6e-4;
/// From XYZ to the cone responses in which whites are adapted, by rows.
const BRADFORD: [[f64; 3]; 3] = [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];

impl Primaries {
    pub const REC_709: Self = Self { rgb: [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]], white: D65 };
    pub const REC_2020: Self = Self { rgb: [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]], white: D65 };
    pub const DISPLAY_P3: Self = Self { rgb: [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]], white: D65 };
    pub const ADOBE_RGB: Self = Self { rgb: [[0.64, 0.33], [0.21, 0.71], [0.15, 0.06]], white: D65 };
    pub const ACES_AP0: Self = Self { rgb: [[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077]], white: ACES_WHITE };
    pub const ACES_AP1: Self = Self { rgb: [[0.713, 0.293], [0.165, 0.83], [0.128, 0.044]], white: ACES_WHITE };
    pub const XYZ: Self = Self { rgb: [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]], white: [1.0 / 3.0; 2] };

    /// `None` if the primaries span no colours, like the zeros that some programs write for "unknown".
    pub fn xyz_matrix(self) -> Option<DMat3> {
        let [red, green, blue] = self.rgb.map(xyz);
        let unscaled = DMat3::from_cols(red, green, blue);
        if unscaled.determinant().abs() < 1e-6 {
            return None;
        }
        Some(unscaled * DMat3::from_diagonal(unscaled.inverse() * of_unit_luminance(self.white)))
            .filter(DMat3::is_finite)
    }

    /// The matrix to Rec. 709, or `None` if values are to be taken as they stand. `neutral` is the chromaticity that
    /// becomes D65, and is the primaries' white by default. XYZ values are measurements, and are not adapted unasked.
    pub fn conversion(self, neutral: Option<[f32; 2]>) -> Option<Mat3> {
        let neutral = neutral.unwrap_or(if self.is_near(Self::XYZ) { D65 } else { self.white });
        if self.is_near(Self::REC_709) && is_near(neutral, D65) {
            return None;
        }
        let to_cones = DMat3::from_cols_array_2d(&BRADFORD).transpose();
        let gains = (to_cones * of_unit_luminance(D65)) / (to_cones * of_unit_luminance(neutral));
        let adaptation = to_cones.inverse() * DMat3::from_diagonal(gains) * to_cones;
        Some((Self::REC_709.xyz_matrix()?.inverse() * adaptation * self.xyz_matrix()?).as_mat3())
            .filter(Mat3::is_finite)
    }

    fn is_near(self, other: Self) -> bool {
        (0..3).all(|i| is_near(self.rgb[i], other.rgb[i])) && is_near(self.white, other.white)
    }
}

/// Converts the first three floats of `pixel`. What lies outside Rec. 709 is cut off at its edge.
pub fn convert(conversion: Mat3, pixel: &mut [f32]) {
    let rgb = conversion * Vec3::from_slice(pixel);
    Vec3::select(rgb.cmplt(Vec3::ZERO), Vec3::ZERO, rgb).write_to_slice(pixel);
}

fn is_near(a: [f32; 2], b: [f32; 2]) -> bool {
    Vec2::from(a).abs_diff_eq(b.into(), ROUNDING)
}

fn xyz(chromaticity: [f32; 2]) -> DVec3 {
    let [x, y] = chromaticity.map(f64::from);
    DVec3::new(x, y, 1.0 - x - y)
}

fn of_unit_luminance(chromaticity: [f32; 2]) -> DVec3 {
    xyz(chromaticity) / f64::from(chromaticity[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversions_have_their_known_first_rows() {
        for (primaries, row) in [
            (Primaries::XYZ, [3.2410, -1.5374, -0.4986]),
            (Primaries::REC_2020, [1.6605, -0.5876, -0.0728]),
            (Primaries::DISPLAY_P3, [1.2249, -0.2249, 0.0]),
            (Primaries::ADOBE_RGB, [1.3984, -0.3984, 0.0]),
            (Primaries::ACES_AP0, [2.5217, -1.1341, -0.3876]),
            (Primaries::ACES_AP1, [1.7051, -0.6218, -0.0833]),
        ] {
            let found = primaries.conversion(None).unwrap().row(0);
            assert!(found.abs_diff_eq(row.into(), 5e-4), "{primaries:?}: {found}");
        }
    }

    #[test]
    fn rec_709_and_meaningless_primaries_change_nothing() {
        assert_eq!(Primaries { white: [0.313, 0.329], ..Primaries::REC_709 }.conversion(None), None);
        assert_eq!(Primaries { rgb: [[0.0; 2]; 3], white: [0.0; 2] }.conversion(None), None);
        assert_eq!(Primaries { white: [0.0; 2], ..Primaries::REC_2020 }.conversion(None), None);
    }

    #[test]
    fn an_adopted_neutral_becomes_white() {
        let white = Primaries::XYZ.conversion(Some([1.0 / 3.0; 2])).unwrap() * Vec3::ONE;
        assert!(white.abs_diff_eq(Vec3::ONE, 1e-5), "{white}");
    }
}
