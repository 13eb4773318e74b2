//! What a real device does when a call is bad, or when it is gone.

use glam::UVec2;
use tetraprobe_probes::error::Result;
use wgpu::TextureFormat::R32Float;

use super::Gpu;
use super::pipeline::PassWithTarget;
use super::stopwatch::{Repeated, Stopwatch};
use super::texture::Shape;
use super::timer::Timer;

/// A pass that fills a target with what `body` returns.
pub fn fill_pass(gpu: &Gpu, body: &str) -> Result<PassWithTarget> {
    let wgsl = format!(
        "// test.wgsl
        @vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{
            return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i >> 1u) * 4.0 - 1.0, 0.0, 1.0);
        }}
        @fragment fn fragment() -> @location(0) f32 {{ {body} }}"
    );
    PassWithTarget::new(gpu, wgsl, &[], UVec2::splat(8), R32Float)
}

fn fills_with_three(gpu: &Gpu) -> Result<bool> {
    let pass = fill_pass(gpu, "return 3.0;")?;
    gpu.run(|encoder| pass.draw(encoder, None));
    Ok(gpu.read::<f32>(&pass.target)? == [3.0; 64])
}

#[test]
fn a_shader_error_names_the_shader_each_time_and_leaves_the_device_working() {
    let gpu = Gpu::headless().unwrap();
    for _ in 0..2 {
        let message = fill_pass(&gpu, "return missing;").err().unwrap().to_string();
        assert!(message.contains("test.wgsl") && message.contains("missing"), "{message}");
    }
    assert!(!gpu.is_lost() && fills_with_three(&gpu).unwrap());
}

#[test]
fn a_rejected_call_is_reported_once_and_leaves_the_device_working() {
    let gpu = Gpu::headless().unwrap();
    gpu.write(&gpu.uniform(&0_u32), &[0_u32; 2]);
    assert!(gpu.check().unwrap_err().to_string().contains("rejected a call"));
    assert!(!gpu.is_lost() && fills_with_three(&gpu).unwrap());
}

#[test]
fn a_texture_beyond_all_memory_is_refused_and_leaves_the_device_working() {
    let gpu = Gpu::headless().unwrap();
    let mut shape = Shape::flat("a terabyte", UVec2::splat(16_384), wgpu::TextureFormat::Rgba32Uint);
    shape.size.z = 256;
    let message = gpu.texture(shape, wgpu::TextureUsages::COPY_DST).unwrap_err().to_string();
    assert!(message.starts_with("a terabyte is too large for this adapter"), "{message}");
    assert!(!gpu.is_lost() && fills_with_three(&gpu).unwrap());
}

#[test]
fn on_a_destroyed_device_nothing_panics_and_every_error_is_the_loss() {
    type Call = fn(&Gpu, &PassWithTarget) -> Result<()>;
    const ONE_WORD: wgpu::util::BufferInitDescriptor =
        wgpu::util::BufferInitDescriptor { label: None, contents: &[0; 4], usage: wgpu::BufferUsages::VERTEX };
    let calls: [Call; 6] = [
        |gpu, _| gpu.buffer(wgpu::BufferUsages::VERTEX, &[0_u32; 4]).and_then(|_| gpu.check()),
        |gpu, _| {
            gpu.uniform(&0_u32);
            gpu.wait()
        },
        |gpu, _| fills_with_three(gpu).map(drop),
        |gpu, pass| gpu.read::<f32>(&pass.target).map(drop),
        |gpu, _| gpu.guard(|| drop(wgpu::util::DeviceExt::create_buffer_init(&gpu.device, &ONE_WORD))),
        |gpu, pass| {
            let mut stopwatch = Stopwatch::new(Timer::new(gpu));
            let label = Repeated { of: (), repeats: 2 };
            stopwatch.sample_in_line(gpu, label, |encoder, stamps| pass.draw(encoder, stamps))?;
            stopwatch.drain(gpu).map(drop)
        },
    ];
    for (index, call) in calls.iter().enumerate() {
        let gpu = Gpu::headless().unwrap();
        let pass = fill_pass(&gpu, "return 1.0;").unwrap();
        gpu.device.destroy();
        let message = call(&gpu, &pass).unwrap_err().to_string();
        assert_eq!(message, "the graphics device was lost: it was destroyed", "call {index}");
        assert!(gpu.is_lost());
    }
}
