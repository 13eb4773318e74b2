//! Whether a scene's lights really light it, or are only a tail light or a pair of glowing eyes.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere, uniform_triangle};

use super::face_odds::FaceOdds;
use super::geometry::{Face, Sender};
use super::{Ray, Termination, Tracer};

const POINTS: usize = 512;
const PATHS: u32 = 32;
/// A scene is lit if this share of what needs light gets it.
const LIT_SHARE: f32 = 0.25;
/// The irradiance that lights a surface: one that sees no sky, and one that does. The latter is about a thirtieth of
/// what the day would give it.
const ENOUGH: (f32, f32) = (0.02, 0.15);
/// A surface that emits this radiance shows without any light.
const SELF_LIT: f32 = 0.5;
/// If less than this share of the surfaces needs light, none does.
const NEGLIGIBLE: f32 = 0.05;
/// The ground counts for this share of its area, so that it decides only where there is nothing else.
const GROUND_WEIGHT: f32 = 1e-5;

#[derive(Clone, Copy, PartialEq)]
enum Point {
    SelfLit,
    Lit,
    /// The day would light it.
    Dark,
    /// No light of any kind reaches it.
    Sealed,
}

impl Tracer {
    pub fn is_lit(&self) -> bool {
        let bounds = self.scene.bounds();
        let is_ground = |face: Face| bounds.has_as_ground(face.center(), face.normal());
        let odds =
            FaceOdds::new(&self.geometry, |face| face.area() * if is_ground(face) { GROUND_WEIGHT } else { 1.0 });
        let judge = |index: usize| self.judge(odds.pick((index as f32 + 0.5) / POINTS as f32), index as u64);
        let points: Vec<Point> = (0..POINTS).into_par_iter().map(judge).collect();
        let [self_lit, lit, dark] = [Point::SelfLit, Point::Lit, Point::Dark]
            .map(|kind| points.iter().filter(|&&it| it == kind).count() as f32);
        lit + dark < NEGLIGIBLE * self_lit || lit > LIT_SHARE * (lit + dark)
    }

    /// A back side counts only where it sees the sky. Elsewhere it is the inside of a solid.
    fn judge(&self, face: Face, seed: u64) -> Point {
        let barycentric = uniform_triangle(Sampler::new(seed, PATHS).stratified()[0]);
        if face.material().unlit || face.emission(barycentric).max_element() >= SELF_LIT {
            return Point::SelfLit;
        }
        let mut verdict = Point::Sealed;
        for (normal, is_front) in [(face.normal(), true), (-face.normal(), false)] {
            let position = face.point(barycentric) + 2.0 * face.clearance() * normal;
            let mut irradiance = Vec3::ZERO;
            let mut sees_sky = false;
            for path in 0..PATHS {
                let sampler = &mut Sampler::new(seed, path);
                let ray = Ray::new(position, cosine_hemisphere(normal, sampler.stratified()[0]));
                sees_sky = sees_sky || self.geometry.first_solid(&ray).is_none();
                irradiance += self.probe_irradiance(position, normal, sampler, Termination::Bounces(2));
                if let Some(lamp) = self.sample_lamp(position, normal, sampler) {
                    irradiance += lamp.direction.dot(normal) * self.unshadowed(position, &lamp, Sender::Punctual);
                }
            }
            let is_lit = luminance(irradiance) / PATHS as f32 >= if sees_sky { ENOUGH.1 } else { ENOUGH.0 };
            if is_lit && (is_front || sees_sky) {
                return Point::Lit;
            }
            if sees_sky {
                verdict = Point::Dark;
            }
        }
        verdict
    }
}
