//! *Foci* are small places from or through which much light comes: windows, doors and patches of sun. Each is a ball,
//! and a path aims at it from wherever it stands. A histogram of directions could not follow so small a target across a
//! guiding region (compare Rath, Yazici and Slusallek, *Focal Path Guiding for Light Transport Simulation*, 2023).

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec4};
use tetraprobe_probes::math::sampling::BELOW_ONE;
use tetraprobe_probes::math::trig::circle;

/// The most foci of one guiding region.
pub const MOST_FOCI: usize = 4;
/// Foci get the share of a point's paths that they have of its light, up to this.
const MOST_SHARE: f32 = 0.6;
/// The squared sine of a cone's half angle is kept within these.
const LEAST_OPENING: f32 = 1e-5;
const MOST_OPENING: f32 = 0.9;
/// A direction this little outside a cone counts as within it, so that rounding cannot lose one that was aimed there.
const ROUNDING: f32 = 1.0005;

#[derive(Clone, Copy)]
pub struct Focus {
    pub center: Vec3,
    pub radius: f32,
}

/// A guiding region's foci, one in each lane. An unused lane has no radiance.
#[derive(Clone, Default)]
pub struct Foci {
    center: [Vec4; 3],
    squared_radius: Vec4,
    /// The mean radiance within each cone, divided by all the light that the guiding region gets.
    radiance: Vec4,
}

/// The cones that foci fill, as one point sees them.
pub struct Cones {
    axis: [Vec4; 3],
    /// 1 minus the cosine of each cone's half angle, which is its solid angle over 2π.
    cap_height: Vec4,
    /// The probability that a bounce from the point aims at each cone.
    pmfs: Vec4,
}

impl Foci {
    /// Each focus comes with its relative radiance.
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
        let x = self.center[0] - position.x;
        let y = self.center[1] - position.y;
        let z = self.center[2] - position.z;
        let inverse_square = (x * x + y * y + z * z).max(Vec4::splat(1e-30)).recip();
        let inverse = inverse_square.sqrt();
        let axis = [x * inverse, y * inverse, z * inverse];
        let opening =
            (self.squared_radius * inverse_square).max(Vec4::splat(LEAST_OPENING)).min(Vec4::splat(MOST_OPENING));
        let cap_height = opening / (1.0 + (1.0 - opening).sqrt());
        let cosine = axis[0] * normal.x + axis[1] * normal.y + axis[2] * normal.z + f32::from(normal == Vec3::ZERO);
        let light = self.radiance * TAU * cap_height * (cosine + 0.5 * opening.sqrt()).max(Vec4::ZERO).min(Vec4::ONE);
        // A point within a ball does not aim at it.
        let light = Vec4::select((self.squared_radius * inverse_square).cmplt(Vec4::ONE), light, Vec4::ZERO);
        Cones { axis, cap_height, pmfs: light * (MOST_SHARE / light.element_sum()).min(1.0) }
    }
}

impl Cones {
    /// The share of bounces that aim at any cone.
    #[inline]
    pub fn share(&self) -> f32 {
        self.pmfs.element_sum()
    }

    /// A direction in one of the cones. `u.x` must be below [`Self::share`].
    #[inline]
    pub fn sample(&self, u: Vec2) -> Vec3 {
        let mut lane = 0;
        let mut rest = u.x;
        while lane + 1 < MOST_FOCI && rest >= self.pmfs[lane] {
            rest -= self.pmfs[lane];
            lane += 1;
        }
        self.within(lane, u.with_x((rest / self.pmfs[lane]).min(BELOW_ONE))).0
    }

    /// A direction in one cone, and that cone's solid angle.
    #[inline]
    pub fn within(&self, lane: usize, u: Vec2) -> (Vec3, f32) {
        let axis = Vec3::new(self.axis[0][lane], self.axis[1][lane], self.axis[2][lane]).normalize_or(Vec3::Y);
        let (tangent, bitangent) = axis.any_orthonormal_pair();
        let cap_height = u.x * self.cap_height[lane];
        let across = (cap_height * (2.0 - cap_height)).sqrt() * circle(u.y);
        ((1.0 - cap_height) * axis + across.x * tangent + across.y * bitangent, TAU * self.cap_height[lane])
    }

    /// The cones' part of a bounce's pdf. It integrates to [`Self::share`].
    #[inline]
    pub fn pdf(&self, direction: Vec3) -> f32 {
        let x = self.axis[0] - direction.x;
        let y = self.axis[1] - direction.y;
        let z = self.axis[2] - direction.z;
        let is_within = (x * x + y * y + z * z).cmple(2.0 * ROUNDING * self.cap_height);
        Vec4::select(is_within, self.pmfs / (TAU * self.cap_height), Vec4::ZERO).element_sum()
    }
}
