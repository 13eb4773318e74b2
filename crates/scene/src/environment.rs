//! Light from infinitely far away.

use std::sync::Arc;

use glam::{Mat3, Vec2, Vec3, Vec3A};
use rayon::prelude::*;
use tetraprobe_probes::math::trig::{angle, circle};
use tetraprobe_probes::mix::GroupId;

/// Radiance by direction, as an equirectangular image: +X at its centre, +Z at three quarters of its width, +Y at the
/// top. One texel stands for a sky of one colour.
#[derive(Debug, PartialEq)]
pub struct Panorama {
    pub width: usize,
    pub height: usize,
    /// Radiance, row by row from the top.
    pub texels: Vec<Vec3>,
}

impl Panorama {
    pub fn uniform(radiance: Vec3) -> Self {
        Self { width: 1, height: 1, texels: vec![radiance] }
    }

    pub fn from_fn(width: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let mut panorama = Self { width, height: width / 2, texels: Vec::new() };
        panorama.texels =
            (0..width * (width / 2)).into_par_iter().map(|i| radiance(panorama.direction_of(i))).collect();
        panorama
    }

    /// A clear day without its sun, over grey ground.
    pub fn daylight() -> Self {
        let zenith = Vec3::new(0.25, 0.45, 0.95);
        let horizon = Vec3::new(0.85, 0.9, 1.0);
        let ground = Vec3::new(0.3, 0.28, 0.25);
        Self::from_fn(256, |direction| match direction.y {
            up if up >= 0.0 => zenith.lerp(horizon, (1.0 - up).powi(4)),
            down => ground.lerp(horizon, (1.0 + down).powi(24)),
        })
    }

    /// The direction through the centre of the texel with this index.
    pub fn direction_of(&self, texel: usize) -> Vec3 {
        let center = Vec2::new((texel % self.width) as f32, (texel / self.width) as f32) + 0.5;
        uv_to_direction(center / self.size())
    }

    pub fn size(&self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }

    /// The texel in column `x`, which wraps around the horizon, and row `y`, which is clamped at the poles.
    #[inline]
    pub fn texel(&self, x: isize, y: isize) -> Vec3 {
        let width = self.width as isize;
        let height = self.height as isize;
        let x = if (0..width).contains(&x) { x } else { x.rem_euclid(width) };
        self.texels[(x + width * y.clamp(0, height - 1)) as usize]
    }

    /// The radiance at `uv`, filtered bilinearly. Each texel is first clamped to `ceiling`.
    pub fn bilinear(&self, uv: Vec2, ceiling: f32) -> Vec3 {
        // Counted from the centre of the texel before the first, the position is never negative, so casting floors it.
        let position = uv * self.size() + 0.5;
        let high = position.as_ivec2();
        let x = high.x as isize;
        let y = high.y as isize;
        let t = position - high.as_vec2();
        let texel = |x, y| self.texel(x, y).to_vec3a().min(Vec3A::splat(ceiling));
        let row = |y| texel(x - 1, y).lerp(texel(x, y), t.x);
        row(y - 1).lerp(row(y), t.y).into()
    }
}

pub fn direction_to_uv(direction: Vec3) -> Vec2 {
    let Vec3 { x, y, z } = direction;
    Vec2::new(0.5 + angle(x, z), 2.0 * angle(y, (x * x + z * z).sqrt()))
}

pub fn uv_to_direction(uv: Vec2) -> Vec3 {
    let azimuth = -circle(uv.x);
    let polar = circle(0.5 * uv.y);
    Vec3::new(polar.y * azimuth.x, polar.x, polar.y * azimuth.y)
}

/// A scene's sky: a panorama, scaled and turned.
#[derive(Clone, Debug)]
pub struct Environment {
    pub panorama: Arc<Panorama>,
    /// A factor on the panorama's radiance.
    pub intensity: Vec3,
    /// From the panorama's directions to the world's.
    pub rotation: Mat3,
    /// The light layer that it is in, if it names one.
    pub layer: Option<String>,
    /// The index of its light group among the scene's.
    pub group: GroupId,
}

impl Default for Environment {
    fn default() -> Self {
        Self::new(Panorama::uniform(Vec3::ZERO))
    }
}

impl Environment {
    pub fn new(panorama: Panorama) -> Self {
        Self { panorama: Arc::new(panorama), intensity: Vec3::ONE, rotation: Mat3::IDENTITY, layer: None, group: 0 }
    }

    pub fn shines(&self) -> bool {
        self.intensity != Vec3::ZERO && self.panorama.texels.iter().any(|&texel| texel != Vec3::ZERO)
    }

    /// Where a direction of the world lies in the panorama.
    pub fn uv(&self, direction: Vec3) -> Vec2 {
        direction_to_uv(self.rotation.transpose() * direction)
    }

    pub fn radiance(&self, direction: Vec3) -> Vec3 {
        let radiance = match self.panorama.texels[..] {
            [uniform] => uniform,
            _ => self.panorama.bilinear(self.uv(direction), f32::INFINITY),
        };
        self.intensity * radiance
    }
}
