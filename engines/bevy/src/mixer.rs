//! The compute pass that sums a pack's light groups into the records of its texture. It runs only when a mix changes.

use std::collections::HashMap;
use std::sync::Arc;

use bevy::prelude::*;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    BindGroupEntries, Buffer, BufferInitDescriptor, BufferUsages, ComputePipeline, RawComputePipelineDescriptor,
    ShaderModuleDescriptor, ShaderSource, TextureId,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::texture::GpuImage;
use bevy::render::{Extract, ExtractSchedule, Render, RenderApp, RenderStartup, RenderSystems};
use half::f16;

use crate::pack::{Contents, TEXEL_BYTES};
use crate::probes::Placed;

const LABEL: Option<&str> = Some("tetraprobe mix");
/// It must match `generated/mix.wgsl`.
const WORKGROUP_SIZE: u32 = 256;

pub fn plugin(app: &mut App) {
    if let Some(render) = app.get_sub_app_mut(RenderApp) {
        render
            .add_systems(RenderStartup, start)
            .add_systems(ExtractSchedule, extract)
            .add_systems(Render, mix.in_set(RenderSystems::PrepareResources));
    }
}

#[derive(Resource)]
struct Mixer {
    pipeline: ComputePipeline,
    /// The job for each irradiance volume, by its image.
    jobs: HashMap<AssetId<Image>, Job>,
}

struct Job {
    contents: Arc<Contents>,
    reach: f16,
    /// The heads and the entries.
    lists: [Buffer; 2],
    weights: Vec<Vec3>,
    /// The texture that holds the sum under those weights, if any does.
    mixed_into: Option<TextureId>,
}

/// Bevy runs this again for a new device.
fn start(mut commands: Commands, device: Res<RenderDevice>) {
    let source = ShaderSource::Wgsl(include_str!("generated/mix.wgsl").into());
    let pipeline = device.create_compute_pipeline(&RawComputePipelineDescriptor {
        label: LABEL,
        layout: None,
        module: &device.create_and_validate_shader_module(ShaderModuleDescriptor { label: LABEL, source }),
        entry_point: None,
        compilation_options: default(),
        cache: None,
    });
    commands.insert_resource(Mixer { pipeline, jobs: HashMap::new() });
}

fn storage(device: &RenderDevice, contents: &[u8]) -> Buffer {
    // A buffer cannot be empty, and a pack without any light has no entries.
    let contents = if contents.is_empty() { &[0; TEXEL_BYTES] } else { contents };
    device.create_buffer_with_data(&BufferInitDescriptor { label: LABEL, contents, usage: BufferUsages::STORAGE })
}

fn extract(all: Extract<Query<&Placed>>, mixer: Option<ResMut<Mixer>>, device: Res<RenderDevice>) {
    let Some(mut mixer) = mixer else { return };
    mixer.jobs.retain(|&image, job| {
        all.iter().any(|placed| placed.image.id() == image && placed.is_of(&job.contents, job.reach))
    });
    for Placed { contents, image, weights, reach, .. } in &all {
        let job = mixer.jobs.entry(image.id()).or_insert_with(|| Job {
            contents: contents.clone(),
            reach: *reach,
            lists: [&contents.heads, &contents.entries].map(|list| storage(&device, list)),
            weights: Vec::new(),
            mixed_into: None,
        });
        if job.weights != *weights {
            job.weights.clone_from(weights);
            job.mixed_into = None;
        }
    }
}

fn mix(mixer: ResMut<Mixer>, images: Res<RenderAssets<GpuImage>>, device: Res<RenderDevice>, queue: Res<RenderQueue>) {
    let Mixer { pipeline, jobs } = mixer.into_inner();
    for (&image, job) in jobs {
        let Some(image) = images.get(image).filter(|image| job.mixed_into != Some(image.texture.id())) else {
            continue;
        };
        let weights: Vec<[f32; 4]> = job.weights.iter().map(|weight| weight.extend(0.0).to_array()).collect();
        let weights = storage(&device, bytemuck::cast_slice(&weights));
        let [heads, entries] = &job.lists;
        let bindings = BindGroupEntries::sequential((
            weights.as_entire_binding(),
            heads.as_entire_binding(),
            entries.as_entire_binding(),
            &image.texture_view,
        ));
        let group = device.create_bind_group(LABEL, &pipeline.get_bind_group_layout(0).into(), &bindings);

        let mut encoder = device.create_command_encoder(&default());
        let mut pass = encoder.begin_compute_pass(&default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(job.contents.records().div_ceil(WORKGROUP_SIZE), 1, 1);
        drop(pass);
        queue.submit([encoder.finish()]);
        job.mixed_into = Some(image.texture.id());
    }
}
