//! A scene that is drawn without a window, from its own camera.

use std::sync::Arc;

use glam::UVec2;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::camera::Camera;

use crate::camera::tracer::CameraTracer;
use crate::gpu::Gpu;
use crate::picture::{Develop, Picture};
use crate::render::probes::ProbePass;
use crate::render::{Frame, Look, Renderer, Side, Vertices};

pub struct HeadlessRenderer<'a> {
    pub gpu: &'a Gpu,
    pub tracer: Arc<Tracer>,
    pub camera: Camera,
    pub renderer: Renderer,
}

impl<'a> HeadlessRenderer<'a> {
    /// `for_display` is as in [`Renderer::new`].
    pub fn new(gpu: &'a Gpu, tracer: Arc<Tracer>, size: UVec2, for_display: bool) -> Result<Self> {
        let vertices = Vertices::new(&tracer.scene, &CameraTracer::new(tracer.clone()).backed_triangles());
        let renderer = Renderer::new(gpu, &tracer.scene, &vertices, size, for_display)?;
        Ok(Self {
            gpu,
            camera: crate::camera::framing::focused_near(&tracer, crate::camera::framing::camera_for(&tracer)),
            tracer,
            renderer,
        })
    }

    pub fn probe_pass(&self, lighting: &Lighting, storage: Storage) -> Result<ProbePass> {
        ProbePass::new(self.gpu, lighting, storage, self.tracer.scene.origin)
    }

    /// The finished picture under `left`. With `right`, its middle is shown twice, once under each.
    pub fn still(&mut self, left: &ProbePass, right: Option<&ProbePass>, develop: Develop) -> Result<Picture> {
        let mut frame = Frame::of(self.camera, Side::Probes(left));
        if let Some(right) = right {
            frame.sides[1] = Side::Probes(right);
            frame.look = Look::pair(self.renderer.size().x);
        }
        self.renderer.still(self.gpu, &frame, develop)
    }
}
