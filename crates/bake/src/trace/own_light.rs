//! Whether a scene's lights really light it, or are only a tail light or a pair of glowing eyes.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere, uniform_triangle};

use super::face_distribution::FaceDistribution;
use super::geometry::{Face, ShadowTarget};
use super::{Ray, Termination, Tracer};

/// The points on surfaces that are judged, and the paths from each side of each.
const POINTS: usize = 512;
const PATHS: u32 = 32;
/// A scene is lit if this share of the points that need light get it.
const LIT_SHARE: f32 = 0.25;
/// The irradiance at which a surface that sees no sky counts as lit.
const ENOUGH_INDOORS: f32 = 0.02;
/// The irradiance at which a surface that sees the sky counts as lit: about a thirtieth of what daylight would give it.
const ENOUGH_OUTDOORS: f32 = 0.15;
/// A surface that emits this radiance shows without any light.
const SELF_LIT: f32 = 0.5;
/// A scene needs no light if the points that need some are fewer than this share of the self-lit ones.
const NEGLIGIBLE: f32 = 0.05;
/// The ground counts for this share of its area, so that it decides only where there is nothing else.
const GROUND_WEIGHT: f32 = 1e-5;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    SelfLit,
    Lit,
    /// Unlit, but daylight would reach it.
    Dark,
    /// Unlit, and it sees no sky either.
    Sealed,
}

impl Tracer {
    /// Whether the scene can be seen by its own lights, with no daylight added.
    pub fn is_lit(&self) -> bool {
        let bounds = self.scene.bounds();
        let is_ground = |face: Face| bounds.has_as_ground(face.center(), face.normal());
        let by_area = FaceDistribution::new(&self.geometry, |face| {
            face.area() * if is_ground(face) { GROUND_WEIGHT } else { 1.0 }
        });
        let judge = |index: usize| self.judge(by_area.pick((index as f32 + 0.5) / POINTS as f32), index as u64);
        let verdicts: Vec<Verdict> = (0..POINTS).into_par_iter().map(judge).collect();
        let count = |verdict: Verdict| verdicts.iter().filter(|&&it| it == verdict).count() as f32;
        let self_lit = count(Verdict::SelfLit);
        let lit = count(Verdict::Lit);
        let dark = count(Verdict::Dark);
        lit + dark < NEGLIGIBLE * self_lit || lit > LIT_SHARE * (lit + dark)
    }

    /// Judges a random point of `face`. The back counts only where it sees the sky: elsewhere it is inside a solid.
    fn judge(&self, face: Face, seed: u64) -> Verdict {
        let barycentric = uniform_triangle(Sampler::new(seed, PATHS).stratified()[0]);
        if face.material().unlit || face.emission(barycentric).max_element() >= SELF_LIT {
            return Verdict::SelfLit;
        }
        let mut verdict = Verdict::Sealed;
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
                    irradiance += lamp.direction.dot(normal) * self.unshadowed(position, &lamp, ShadowTarget::Punctual);
                }
            }
            let is_lit =
                luminance(irradiance) / PATHS as f32 >= if sees_sky { ENOUGH_OUTDOORS } else { ENOUGH_INDOORS };
            if is_lit && (is_front || sees_sky) {
                return Verdict::Lit;
            }
            if sees_sky {
                verdict = Verdict::Dark;
            }
        }
        verdict
    }
}
