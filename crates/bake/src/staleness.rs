//! Whether probes from a file were baked from the scene that they are to light.

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::digest::SceneDigest;
use tetraprobe_probes::structure::OrientedPoint;

use crate::trace::{Ray, Tracer};

/// A validation point lies on a surface if one is within this share of the scene's radius.
const ON_SURFACE: f32 = 0.002;

/// Why probes do not suit a scene, as a clause about them.
pub enum Staleness {
    /// The file says what the probes were baked from, and the scene differs.
    Known(String),
    /// The file does not say, but its validation points lie elsewhere than the scene's surfaces.
    Likely(String),
}

impl Staleness {
    /// `digest` gives that of the tracer's scene. It reads every triangle, so it is called only if the set has one too.
    pub fn of(set: &ProbeSet, tracer: &Tracer, digest: impl FnOnce() -> SceneDigest) -> Option<Self> {
        let name = &tracer.scene.name;
        match set.scene_digest() {
            Some(baked) => {
                let part = baked.difference(&digest())?;
                Some(Self::Known(format!("it was baked from other {part} than {name} has now")))
            }
            None if lies_on_surfaces(set, tracer) => None,
            None => Some(Self::Likely(format!("its probes do not fit the surfaces of {name}"))),
        }
    }
}

/// Whether most of the validation points that lay on surfaces still do. Without a probe volume that is assumed.
fn lies_on_surfaces(set: &ProbeSet, tracer: &Tracer) -> bool {
    let Some(volume) = set.structure.volume() else { return true };
    let validation = &set.structure.validation[..volume.surface_validation];
    let reach = ON_SURFACE * tracer.scene.bounds().radius();
    let is_on_surface = |point: &&OrientedPoint| {
        let position = (set.structure.to_world(point.position) - tracer.scene.origin).as_vec3();
        let ray = Ray { origin: position + reach * point.normal, direction: -point.normal, length: 2.0 * reach };
        tracer.geometry.first_solid(&ray).is_some()
    };
    2 * validation.iter().filter(is_on_surface).count() >= validation.len()
}
