//! What paths hand to their callers.

use glam::Vec3;
use tetraprobe_probes::mix::GroupId;

use super::guide::Kind;

/// Which light counts where a path starts. What comes straight from a sun never does.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Without what comes straight from lamps, which the picture draws.
    Probe,
    /// Without the sky's glare, which is added where the record is used.
    Record,
}

/// A part of one path's estimate of the light at a point.
#[derive(Clone, Copy)]
pub struct Beam {
    pub direction: Vec3,
    /// The irradiance on a surface that faces it.
    pub light: Vec3,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// A shadow ray. A lamp or an emitter comes with its place in its tree.
    Light(Kind, u32),
    /// The path itself, which was picked with `density`.
    Bounce { density: f32, end: Option<Link> },
}

/// The record of the cache at which a path ended, and what that record's irradiance counted for.
#[derive(Clone, Copy)]
pub struct Link {
    pub record: u32,
    pub weight: Vec3,
}

/// One light group's part of a beam's light, or of a record's.
#[derive(Clone, Copy)]
pub struct Term {
    pub group: GroupId,
    pub light: Vec3,
}

/// Where a path notes which light groups a beam's light is of. `()` notes nothing, and costs nothing.
pub trait Terms {
    const ARE_KEPT: bool;

    /// Starts on the next beam, all of whose light is multiplied by `scale`.
    fn restart(&mut self, scale: Vec3);

    fn add(&mut self, group: GroupId, light: Vec3);

    fn add_all(&mut self, terms: &[Term], weight: Vec3);
}

impl Terms for () {
    const ARE_KEPT: bool = false;

    fn restart(&mut self, _: Vec3) {}

    fn add(&mut self, _: GroupId, _: Vec3) {}

    fn add_all(&mut self, _: &[Term], _: Vec3) {}
}

/// A light group may have several terms.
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
    fn add_all(&mut self, terms: &[Term], weight: Vec3) {
        let scale = self.scale * weight;
        self.terms.extend(terms.iter().map(|term| Term { light: scale * term.light, ..*term }));
    }
}
