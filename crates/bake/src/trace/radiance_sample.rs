//! Radiance samples, which paths hand to their callers, and their division among light groups.

use glam::Vec3;
use tetraprobe_probes::mix::GroupId;

use super::guide::LightKind;

/// Which direct light counts at a point. Light straight from a sun never does: it is added separately.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// For a probe: without the light straight from lamps, which the renderer draws itself.
    Probe,
    /// For a cache record or a later surface of a path: without the environment's sun, which is added with the suns.
    CacheRecord,
}

/// The light that one shadow ray or one first bounce has found. A path's estimate is the sum of its few samples.
#[derive(Clone, Copy)]
pub struct RadianceSample {
    /// From the point toward the light.
    pub direction: Vec3,
    /// Radiance divided by the pdf. It estimates the irradiance on a surface that faces `direction`.
    pub light: Vec3,
    pub technique: Technique,
}

/// How a radiance sample was found.
#[derive(Clone, Copy)]
pub enum Technique {
    /// By a shadow ray. A lamp or an emitter comes with its leaf in its light tree.
    ShadowRay(LightKind, u32),
    /// By the path's first bounce, whose direction had this `pdf`.
    Bounce { pdf: f32, end: Option<CacheLink> },
}

/// The cache record at which a path ended, and the factor by which its irradiance entered the estimate.
#[derive(Clone, Copy)]
pub struct CacheLink {
    pub record: u32,
    pub throughput: Vec3,
}

/// One light group's part of the light of a radiance sample, or of a cache record.
#[derive(Clone, Copy)]
pub struct Term {
    pub group: GroupId,
    pub light: Vec3,
}

/// Collects a radiance sample's light by light group. `()` collects nothing, and costs nothing.
pub trait Terms {
    const ARE_KEPT: bool;

    /// Starts on the next radiance sample, all of whose terms will be multiplied by `scale`.
    fn restart(&mut self, scale: Vec3);

    fn add(&mut self, group: GroupId, light: Vec3);

    fn add_all(&mut self, terms: &[Term], throughput: Vec3);
}

impl Terms for () {
    const ARE_KEPT: bool = false;

    fn restart(&mut self, _: Vec3) {}

    fn add(&mut self, _: GroupId, _: Vec3) {}

    fn add_all(&mut self, _: &[Term], _: Vec3) {}
}

/// The terms of one radiance sample. A light group may have several.
#[derive(Default)]
pub struct TermList {
    scale: Vec3,
    pub terms: Vec<Term>,
}

impl Terms for TermList {
    const ARE_KEPT: bool = true;

    #[inline]
    fn restart(&mut self, scale: Vec3) {
        self.scale = scale;
        self.terms.clear();
    }

    #[inline]
    fn add(&mut self, group: GroupId, light: Vec3) {
        if light != Vec3::ZERO {
            self.terms.push(Term { group, light: self.scale * light });
        }
    }

    #[inline]
    fn add_all(&mut self, terms: &[Term], throughput: Vec3) {
        let scale = self.scale * throughput;
        self.terms.extend(terms.iter().map(|term| Term { light: scale * term.light, ..*term }));
    }
}
