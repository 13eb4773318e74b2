//! After an edit, the old light is often better than a new bake's first passes. It stays in view until one beats it.

use std::sync::Arc;

use glam::UVec2;
use tetraprobe_bake::checked;
use tetraprobe_bake::trace::{Termination, Tracer};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::progress::Progress;
use tetraprobe_scene::camera::Camera;

use crate::camera::tracer::CameraTracer;
use crate::study::surfaces::Shot;
use crate::study::truth::{self, GroundTruth};

/// Paths for each point in view. The noise that is left adds to the old and the new probes' error alike.
const PATHS: u32 = 64;
/// The size of the picture in which errors are measured, in pixels.
const SIZE: UVec2 = UVec2::new(320, 180);
/// How many of its pixels are traced.
const POINTS: u32 = 4096;

/// The old probes' error in the new scene, as the camera sees it.
pub struct OldLight {
    truth: GroundTruth,
    error: f32,
}

impl OldLight {
    /// Fails if the camera sees no surface.
    pub fn new(old: &ProbeSet, tracer: &Tracer, camera: Camera) -> Result<Self> {
        let camera_tracer = &CameraTracer::new(Arc::new(tracer.clone()));
        let shot = Shot { camera_tracer, camera, size: SIZE, normals: &[] };
        let truth = GroundTruth::trace(
            tracer,
            Termination::ENDLESS,
            truth::lattice(&shot, POINTS)?,
            PATHS,
            &Progress::default(),
        )?;
        Ok(Self { error: error_of(old, &truth)?, truth })
    }

    pub fn is_better_than(&self, pass: &ProbeSet) -> bool {
        error_of(pass, &self.truth).is_ok_and(|error| self.error < error)
    }
}

fn error_of(probes: &ProbeSet, truth: &GroundTruth) -> Result<f32> {
    let lighting = checked::lighting(probes, Mode::default_for(probes.layout()), Finish::FULL)?;
    Ok(truth.difference(&truth.irradiance, &truth.shade(&lighting)))
}
