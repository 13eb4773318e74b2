//! *Foci* are small places from or through which much light comes: windows, doors and patches of sun. Each is a ball,
//! and a path aims at it from wherever it stands. A histogram of directions could not follow so small a target across
//! a region (compare Rath, Yazici and Slusallek, *Focal Path Guiding for Light Transport Simulation*, 2023).

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec4};
use tetraprobe_probes::math::sampling::BELOW_ONE;
use tetraprobe_probes::math::trig::circle;

/// The foci of one region.
pub const MOST_FOCI: usize = 4;
/// Foci get the share of a point's paths that they have of its light, up to this.
const MOST_SHARE: f32 = 0.6;
/// The squared sine of a cone's half angle is kept within these.
const OPENING: (f32, f32) = (1e-5, 0.9);
/// A direction this little outside a cone counts as within it, so that rounding cannot lose one that was aimed there.
const ROUNDING: f32 = 1.0005;

#[derive(Clone, Copy)]
pub struct Focus {
    pub center: Vec3,
    pub radius: f32,
}

/// One in each lane. An unused lane has no radiance.
#[derive(Clone, Default)]
pub struct Foci {
    center: [Vec4; 3],
    squared_radius: Vec4,
    /// The mean within each cone, over all the light that the region gets.
    radiance: Vec4,
}

/// The cones that foci fill, as one point sees them.
pub struct Cones {
    axis: [Vec4; 3],
    /// 1 less the cosine of the half angle.
    depth: Vec4,
    /// Of all the point's paths.
    chances: Vec4,
}

impl Foci {
    /// Each comes with its radiance.
    pub fn new(foci: &[(Focus, f32)]) -> Self {
        let mut all = Self::default();
        for (lane, &(Focus { center, radius }, radiance)) in foci.iter().enumerate() {
            (0..3).for_each(|axis| all.center[axis][lane] = center[axis]);
            all.squared_radius[lane] = radius * radius;
            all.radiance[lane] = radiance;
        }
        all
    }

    /// `normal` is zero in the air.
    #[inline]
    pub fn cones(&self, position: Vec3, normal: Vec3) -> Cones {
        let [x, y, z] = [self.center[0] - position.x, self.center[1] - position.y, self.center[2] - position.z];
        let inverse_square = (x * x + y * y + z * z).max(Vec4::splat(1e-30)).recip();
        let inverse = inverse_square.sqrt();
        let axis = [x * inverse, y * inverse, z * inverse];
        let opening = (self.squared_radius * inverse_square).max(Vec4::splat(OPENING.0)).min(Vec4::splat(OPENING.1));
        let depth = opening / (1.0 + (1.0 - opening).sqrt());
        let cosine = axis[0] * normal.x + axis[1] * normal.y + axis[2] * normal.z + f32::from(normal == Vec3::ZERO);
        let light = self.radiance * TAU * depth * (cosine + 0.5 * opening.sqrt()).max(Vec4::ZERO).min(Vec4::ONE);
        // From within a ball it has no direction.
        let light = Vec4::select((self.squared_radius * inverse_square).cmplt(Vec4::ONE), light, Vec4::ZERO);
        Cones { axis, depth, chances: light * (MOST_SHARE / light.element_sum()).min(1.0) }
    }
}

impl Cones {
    /// Of the paths that aim at any.
    #[inline]
    pub fn share(&self) -> f32 {
        self.chances.element_sum()
    }

    /// `u.x` is below [`Self::share`].
    #[inline]
    pub fn sample(&self, u: Vec2) -> Vec3 {
        let mut lane = 0;
        let mut rest = u.x;
        while lane + 1 < MOST_FOCI && rest >= self.chances[lane] {
            rest -= self.chances[lane];
            lane += 1;
        }
        self.within(lane, u.with_x((rest / self.chances[lane]).min(BELOW_ONE))).0
    }

    /// A direction in one cone, and that cone's solid angle.
    #[inline]
    pub fn within(&self, lane: usize, u: Vec2) -> (Vec3, f32) {
        let axis = Vec3::new(self.axis[0][lane], self.axis[1][lane], self.axis[2][lane]).normalize_or(Vec3::Y);
        let (tangent, bitangent) = axis.any_orthonormal_pair();
        let depth = u.x * self.depth[lane];
        let across = (depth * (2.0 - depth)).sqrt() * circle(u.y);
        ((1.0 - depth) * axis + across.x * tangent + across.y * bitangent, TAU * self.depth[lane])
    }

    /// It integrates to [`Self::share`].
    #[inline]
    pub fn density(&self, direction: Vec3) -> f32 {
        let [x, y, z] = [self.axis[0] - direction.x, self.axis[1] - direction.y, self.axis[2] - direction.z];
        let is_within = (x * x + y * y + z * z).cmple(2.0 * ROUNDING * self.depth);
        Vec4::select(is_within, self.chances / (TAU * self.depth), Vec4::ZERO).element_sum()
    }
}
