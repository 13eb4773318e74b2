//! Bind groups, pipelines and passes, in the few forms that this program needs.

use std::marker::PhantomData;

use bytemuck::Pod;
use glam::UVec2;
use tetraprobe_probes::error::Result;
use wgpu::{BindingResource, BindingType, TextureSampleType, TextureView, TextureViewDimension};

use super::Gpu;
use super::timer::Stamps;

pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// What tells two pipelines apart.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    wgsl: String,
    targets: Vec<wgpu::TextureFormat>,
}

/// A resource, and how a shader uses it. Its place in a list is its binding number.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    /// A texture that is read with `textureLoad`.
    Texels(&'a TextureView),
    /// A texture that is read through a filtering sampler.
    Filtered(&'a TextureView),
    /// An array of 2D textures, read without filtering.
    Layers(&'a TextureView),
    Sampler(&'a wgpu::Sampler),
    /// A non-filtering sampler, for `textureGather`.
    Unfiltered(&'a wgpu::Sampler),
}

impl<'a> Binding<'a> {
    fn layout_entry(self, binding: u32) -> wgpu::BindGroupLayoutEntry {
        let ty = match self {
            Self::Uniform(_) => {
                let ty = wgpu::BufferBindingType::Uniform;
                BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
            }
            Self::Texels(view) | Self::Layers(view) => match view.texture().format().sample_type(None, None) {
                Some(own @ (TextureSampleType::Uint | TextureSampleType::Depth)) => self.texture_type(view, own),
                _ => self.texture_type(view, TextureSampleType::Float { filterable: false }),
            },
            Self::Filtered(view) => self.texture_type(view, TextureSampleType::Float { filterable: true }),
            Self::Sampler(_) => BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
            Self::Unfiltered(_) => BindingType::Sampler(wgpu::SamplerBindingType::NonFiltering),
        };
        let is_uniform = matches!(self, Self::Uniform(_));
        let visibility = if is_uniform { wgpu::ShaderStages::VERTEX_FRAGMENT } else { wgpu::ShaderStages::FRAGMENT };
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    }

    fn texture_type(self, view: &TextureView, sample_type: TextureSampleType) -> BindingType {
        let view_dimension = match (self, view.texture().dimension()) {
            (Self::Layers(_), _) => TextureViewDimension::D2Array,
            (_, wgpu::TextureDimension::D3) => TextureViewDimension::D3,
            _ => TextureViewDimension::D2,
        };
        BindingType::Texture { sample_type, view_dimension, multisampled: false }
    }

    fn entry(self, binding: u32) -> wgpu::BindGroupEntry<'a> {
        let resource = match self {
            Self::Uniform(buffer) => buffer.as_entire_binding(),
            Self::Texels(view) | Self::Filtered(view) | Self::Layers(view) => BindingResource::TextureView(view),
            Self::Sampler(sampler) | Self::Unfiltered(sampler) => BindingResource::Sampler(sampler),
        };
        wgpu::BindGroupEntry { binding, resource }
    }
}

/// A bind group, with the layout that pipelines are made for.
#[derive(Clone)]
pub struct Group {
    layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
}

/// A uniform buffer for one `T`, with a bind group that holds it alone. It starts as zeros.
pub struct BoundUniform<T> {
    buffer: wgpu::Buffer,
    pub group: Group,
    holds: PhantomData<T>,
}

impl<T: Pod> BoundUniform<T> {
    pub fn new(gpu: &Gpu) -> Self {
        let buffer = gpu.uniform(&T::zeroed());
        Self { group: gpu.bind(&[Binding::Uniform(&buffer)]), buffer, holds: PhantomData }
    }

    pub fn set(&self, gpu: &Gpu, value: &T) {
        gpu.write(&self.buffer, value);
    }
}

/// A pipeline's fixed-function state.
#[derive(Default)]
pub struct Raster<'a> {
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub targets: &'a [wgpu::TextureFormat],
    /// If set, depth is tested and written. Depth is reversed-Z: nearer is greater.
    pub depth: Option<wgpu::CompareFunction>,
}

impl Gpu {
    pub fn bind(&self, bindings: &[Binding]) -> Group {
        let entries: Vec<_> = (0..).zip(bindings).map(|(number, binding)| binding.layout_entry(number)).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let entries: Vec<_> = (0..).zip(bindings).map(|(number, binding)| binding.entry(number)).collect();
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        Group { layout, group }
    }

    /// The pipeline for a shader with the entry points `vertex` and `fragment`, compiled on first use and then
    /// cached. The shader's first line names it in errors. Only the layouts of `groups` are used.
    pub fn pipeline(&self, wgsl: String, groups: &[&Group], raster: &Raster) -> Result<wgpu::RenderPipeline> {
        let key = PipelineKey { wgsl, targets: raster.targets.to_vec() };
        let mut pipelines = self.pipelines.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        if let Some(known) = pipelines.get(&key) {
            return Ok(known.clone());
        }
        // wgpu's own checks fail as validation errors, and the driver's compiler as internal ones.
        let internal_scope = self.device.push_error_scope(wgpu::ErrorFilter::Internal);
        let validation_scope = self.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let pipeline = self.compile(&key.wgsl, groups, raster);
        let invalid = pollster::block_on(validation_scope.pop());
        let internal = pollster::block_on(internal_scope.pop());
        if let Some(error) = internal.or(invalid) {
            let name = key.wgsl.lines().next().unwrap_or_default().trim_start_matches(['/', ' ']);
            return Err(self.error_or_loss(format!("the shader {name} does not compile on {}: {error}", self.identity)));
        }
        pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    #[cfg(test)]
    pub fn compiled_pipelines(&self) -> usize {
        self.pipelines.lock().unwrap().len()
    }

    fn compile(&self, wgsl: &str, groups: &[&Group], raster: &Raster) -> wgpu::RenderPipeline {
        let label = wgsl.lines().next();
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        let module = &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let layouts: Vec<_> = groups.iter().map(|group| Some(&group.layout)).collect();
        let layout = wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &layouts, immediate_size: 0 };
        let targets: Vec<_> = raster.targets.iter().map(|&format| Some(format.into())).collect();
        let fragment = wgpu::FragmentState {
            module,
            entry_point: Some("fragment"),
            compilation_options: Default::default(),
            targets: &targets,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&self.device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers: raster.buffers,
            },
            primitive: Default::default(),
            depth_stencil: raster.depth.map(|compare| wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(true),
                depth_compare: Some(compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(fragment),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// Begins a pass that clears its targets to zero. To load them would cost a tiled GPU a read of every pixel.
pub fn begin<'a, const N: usize>(
    encoder: &'a mut wgpu::CommandEncoder,
    colors: [&TextureView; N],
    depth: Option<&TextureView>,
    stamps: Stamps,
) -> wgpu::RenderPass<'a> {
    start_pass(encoder, colors, depth, stamps, false)
}

/// Begins a pass that draws over what its targets hold.
pub fn resume<'a, const N: usize>(
    encoder: &'a mut wgpu::CommandEncoder,
    colors: [&TextureView; N],
    depth: Option<&TextureView>,
    stamps: Stamps,
) -> wgpu::RenderPass<'a> {
    start_pass(encoder, colors, depth, stamps, true)
}

fn operations<V: Default>(keeps_contents: bool) -> wgpu::Operations<V> {
    if keeps_contents {
        wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store }
    } else {
        Default::default()
    }
}

fn start_pass<'a, const N: usize>(
    encoder: &'a mut wgpu::CommandEncoder,
    colors: [&TextureView; N],
    depth: Option<&TextureView>,
    stamps: Stamps,
    keeps_contents: bool,
) -> wgpu::RenderPass<'a> {
    let color = |view| {
        Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: None,
            ops: operations(keeps_contents),
        })
    };
    let depth = depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(operations(keeps_contents)),
        stencil_ops: None,
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &colors.map(color),
        depth_stencil_attachment: depth,
        timestamp_writes: stamps,
        ..Default::default()
    })
}

/// A shader that runs once for every pixel of a target.
#[derive(Clone)]
pub struct Fullscreen {
    pipeline: wgpu::RenderPipeline,
    groups: Vec<wgpu::BindGroup>,
}

impl Fullscreen {
    pub fn new(gpu: &Gpu, wgsl: String, groups: &[&Group], format: wgpu::TextureFormat) -> Result<Self> {
        let pipeline = gpu.pipeline(wgsl, groups, &Raster { targets: &[format], ..Raster::default() })?;
        Ok(Self { pipeline, groups: groups.iter().map(|group| group.group.clone()).collect() })
    }

    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, target: &TextureView, stamps: Stamps) {
        self.draw_from(encoder, &self.groups[0], target, stamps);
    }

    /// Draws with `first` in place of the first group, whose layout it must have.
    pub fn draw_from(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        first: &wgpu::BindGroup,
        target: &TextureView,
        stamps: Stamps,
    ) {
        let mut pass = begin(encoder, [target], None, stamps);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, first, &[]);
        for (index, group) in (1..).zip(&self.groups[1..]) {
            pass.set_bind_group(index, group, &[]);
        }
        pass.draw(0..3, 0..1);
    }
}

/// A full-screen pass with one bind group, and the texture that it draws to.
pub struct PassWithTarget {
    pass: Fullscreen,
    pub target: TextureView,
}

impl PassWithTarget {
    pub fn new(
        gpu: &Gpu,
        wgsl: String,
        bindings: &[Binding],
        size: UVec2,
        format: wgpu::TextureFormat,
    ) -> Result<Self> {
        let pass = Fullscreen::new(gpu, wgsl, &[&gpu.bind(bindings)], format)?;
        Ok(Self { pass, target: gpu.target(size, format)? })
    }

    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, stamps: Stamps) {
        self.pass.draw(encoder, &self.target, stamps);
    }
}
