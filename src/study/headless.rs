//! A scene that is drawn from one camera, without a window.

use std::sync::Arc;

use glam::UVec2;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::camera::Camera;

use crate::camera::framing::focused_near;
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
    pub fn new(
        gpu: &'a Gpu,
        camera_tracer: &CameraTracer,
        camera: Camera,
        size: UVec2,
        for_display: bool,
    ) -> Result<Self> {
        let tracer = camera_tracer.tracer.clone();
        let vertices = Vertices::new(&tracer.scene, &camera_tracer.backed_triangles());
        let renderer = Renderer::new(gpu, &tracer.scene, &vertices, size, for_display)?;
        Ok(Self { gpu, camera: focused_near(&tracer, camera), tracer, renderer })
    }

    pub fn probe_pass(&self, lighting: &Lighting, storage: Storage) -> Result<ProbePass> {
        ProbePass::new(self.gpu, lighting, storage, self.tracer.scene.origin)
    }

    /// The picture as the probes of `left` light it. With `right`, its middle half is shown twice, once lit by each.
    pub fn still(&mut self, left: &ProbePass, right: Option<&ProbePass>, develop: Develop) -> Result<Picture> {
        let mut frame = Frame::of(self.camera, Side::Probes(left));
        if let Some(right) = right {
            frame.sides[1] = Side::Probes(right);
            frame.look = Look::pair(self.renderer.size().x);
        }
        self.renderer.still(self.gpu, &frame, develop)
    }
}
