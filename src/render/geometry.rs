//! The geometry pass: position, normal, albedo and emission for each pixel. `shaders/gbuffer.wgsl` has the layout.

use std::collections::HashMap;

use tetraprobe_probes::error::Result;
use tetraprobe_scene::Scene;

use super::Frame;
use super::materials::{Features, MaterialUniform};
use super::meshes::Meshes;
use super::sky::Sky;
use super::targets::{Targets, geometry_raster};
use super::vertices::{Style, VERTEX_LAYOUTS};
use super::view::{View, ViewUniform};
use crate::gpu::Gpu;
use crate::gpu::pipeline::begin;
use crate::gpu::timer::Stamps;
use crate::shader::Shader;

/// `is_backed` is as in [`Style`].
pub fn shader(features: Features, is_backed: bool) -> Shader {
    Shader::new(if is_backed { "pass/geometry_backed.wgsl" } else { "pass/geometry.wgsl" })
        .with_struct::<View>()
        .with_struct::<MaterialUniform>()
        .constant("ALBEDO_TEXTURE", features.albedo_texture)
        .constant("EMISSION_TEXTURE", features.emission_texture)
        .constant("CUT_OUT", features.cut_out)
}

pub struct GeometryPass {
    view: ViewUniform,
    pipelines: HashMap<Style, wgpu::RenderPipeline>,
    pub sky: Sky,
}

impl GeometryPass {
    pub fn new(gpu: &Gpu, scene: &Scene, meshes: &Meshes) -> Result<Self> {
        let view = ViewUniform::new(gpu);
        let pipeline = |style: Style| {
            let material = &meshes.materials[style.material];
            let source = shader(material.features, style.is_backed).source();
            Ok((style, gpu.pipeline(source, &[&view.group, &material.group], &geometry_raster(&VERTEX_LAYOUTS))?))
        };
        Ok(Self {
            pipelines: meshes.styles().into_iter().map(pipeline).collect::<Result<_>>()?,
            sky: Sky::new(gpu, &scene.environment)?,
            view,
        })
    }

    pub fn draw(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        meshes: &Meshes,
        targets: &Targets,
        frame: &Frame,
        stamps: Stamps,
    ) {
        let view = View::of(&frame.camera, targets.size, frame.jitter, meshes.bounds().radius());
        self.view.set(gpu, &view);
        let mut pass = begin(encoder, [&targets.surfaces, &targets.materials], Some(&targets.depth), stamps);
        pass.set_bind_group(0, &self.view.group.group, &[]);
        meshes.draw(&mut pass, |style| &self.pipelines[&style], &meshes.select(&view.frustum()));
        if let Some(spheres) = frame.spheres {
            spheres.draw(&mut pass);
        }
        self.sky.draw(&mut pass);
    }
}
