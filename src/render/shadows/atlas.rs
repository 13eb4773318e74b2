//! The shadow maps on the device, and what each now holds.

use std::collections::HashMap;

use glam::UVec2;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::material::Shadows;
use wgpu::{CompareFunction, TextureFormat, TextureView, TextureViewDimension};

use super::aim::ShadowMap;
use super::layout::{LAYER_SIDE, Tile};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{DEPTH_FORMAT, Raster, begin, resume};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Timer;
use crate::render::Pass;
use crate::render::materials::{GpuMaterial, MaterialUniform};
use crate::render::meshes::{Meshes, Selection};
use crate::render::vertices::VERTEX_LAYOUTS;
use crate::render::view::{View, ViewUniform};
use crate::shader::Shader;

const NORMAL_FORMAT: TextureFormat = TextureFormat::Rgb10a2Unorm;

pub fn shader(cut_out: bool, bulb: bool) -> Shader {
    Shader::new("pass/shadow.wgsl")
        .with_struct::<View>()
        .with_struct::<MaterialUniform>()
        .constant("CUT_OUT", cut_out)
        .constant("BULB", bulb)
}

pub fn clear_shader() -> Shader {
    Shader::new("pass/clear.wgsl")
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    /// The map's tile holds another view, or none.
    Missing,
    /// A mesh has moved in the map's view since it was drawn.
    Stale,
    Fresh,
}

pub struct Atlas {
    pub depths: TextureView,
    pub normals: TextureView,
    layers: u32,
    /// The view that each tile was last drawn with.
    contents: HashMap<Tile, (Option<View>, State)>,
    /// A view uniform for each map that a frame draws.
    slots: Vec<ViewUniform>,
    /// A pipeline for each material.
    pipelines: Vec<wgpu::RenderPipeline>,
    /// Clears one tile of a layer whose other tiles are kept.
    clear: wgpu::RenderPipeline,
}

fn array(gpu: &Gpu, format: TextureFormat, layers: u32) -> Result<TextureView> {
    let mut shape = Shape::flat("the shadow maps", UVec2::splat(if layers == 0 { 1 } else { LAYER_SIDE }), format);
    shape.size.z = layers.max(1);
    let texture = gpu.texture(shape, wgpu::TextureUsages::RENDER_ATTACHMENT)?;
    let dimension = Some(TextureViewDimension::D2Array);
    Ok(texture.texture().create_view(&wgpu::TextureViewDescriptor { dimension, ..Default::default() }))
}

fn layer_of(array: &TextureView, layer: u32) -> TextureView {
    array.texture().create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(TextureViewDimension::D2),
        base_array_layer: layer,
        array_layer_count: Some(1),
        ..Default::default()
    })
}

impl Atlas {
    pub fn new(gpu: &Gpu, meshes: &Meshes) -> Result<Self> {
        let slot = ViewUniform::new(gpu);
        let raster = |buffers, depth| Raster { buffers, targets: &[NORMAL_FORMAT], depth: Some(depth) };
        let pipeline = |material: &GpuMaterial| {
            let raster = raster(&VERTEX_LAYOUTS, CompareFunction::GreaterEqual);
            let shader = shader(material.features.cut_out, matches!(material.shadows, Shadows::Bulb { .. }));
            gpu.pipeline(shader.source(), &[&slot.group, &material.group], &raster)
        };
        Ok(Self {
            depths: array(gpu, DEPTH_FORMAT, 0)?,
            normals: array(gpu, NORMAL_FORMAT, 0)?,
            layers: 0,
            contents: HashMap::new(),
            pipelines: meshes.materials.iter().map(pipeline).collect::<Result<_>>()?,
            clear: gpu.pipeline(clear_shader().source(), &[], &raster(&[], CompareFunction::Always))?,
            slots: vec![slot],
        })
    }

    /// Makes room for this many array layers. If the array has to grow, all maps are lost.
    pub fn reserve(&mut self, gpu: &Gpu, layers: u32) -> Result<()> {
        if layers > self.layers {
            self.depths = array(gpu, DEPTH_FORMAT, layers)?;
            self.normals = array(gpu, NORMAL_FORMAT, layers)?;
            self.layers = layers;
            self.forget();
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.contents.clear();
    }

    pub fn state(&self, map: &ShadowMap) -> State {
        self.contents.get(&map.tile).filter(|(view, _)| *view == map.view).map_or(State::Missing, |&(_, state)| state)
    }

    /// Marks the maps that see into `bounds`, where a mesh has moved.
    pub fn mark_stale(&mut self, bounds: Bounds) {
        for (view, state) in self.contents.values_mut() {
            if view.is_some_and(|view| view.frustum().meets(bounds)) {
                *state = State::Stale;
            }
        }
    }

    /// Draws each map with what it sees, in one pass for each layer.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        meshes: &Meshes,
        mut maps: Vec<(ShadowMap, Selection)>,
        timer: &mut Timer<Pass>,
    ) {
        maps.sort_by_key(|(map, _)| map.tile.layer());
        self.slots.resize_with(self.slots.len().max(maps.len()), || ViewUniform::new(gpu));
        let mut slots = self.slots.iter();
        for in_layer in maps.chunk_by(|(a, _), (b, _)| a.tile.layer() == b.tile.layer()) {
            let first = in_layer[0].0.tile;
            let depths = layer_of(&self.depths, first.layer());
            let normals = layer_of(&self.normals, first.layer());
            let is_whole = first.side == LAYER_SIDE;
            let stamps = timer.stamps(Pass::Shadows);
            let start = if is_whole { begin } else { resume };
            let mut pass = start(encoder, [&normals], Some(&depths), stamps);
            for ((map, seen), slot) in in_layer.iter().zip(&mut slots) {
                let corner = map.tile.corner();
                let side = map.tile.side;
                pass.set_viewport(corner.x as f32, corner.y as f32, side as f32, side as f32, 0.0, 1.0);
                pass.set_scissor_rect(corner.x, corner.y, side, side);
                if !is_whole {
                    pass.set_pipeline(&self.clear);
                    pass.draw(0..3, 0..1);
                }
                if let Some(view) = &map.view {
                    slot.set(gpu, view);
                    pass.set_bind_group(0, &slot.group.group, &[]);
                    meshes.draw(&mut pass, |style| &self.pipelines[style.material], seen);
                }
                self.contents.insert(map.tile, (map.view, State::Fresh));
            }
        }
    }
}
