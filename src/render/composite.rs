//! The last passes: shading (materials times light), the split view, tone mapping, and anti-aliasing.

use glam::UVec2;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use wgpu::TextureView;

use super::Pass;
use super::targets::{DISPLAY_FORMAT, LIGHT_FORMAT, Targets};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, PassWithTarget};
use crate::gpu::timer::Timer;
use crate::shader::Shader;

shared_struct! {
    /// How the two sides of the split view are shown.
    #[derive(Debug, PartialEq)]
    pub struct Look {
        /// Pixels left of this x coordinate show the first side, and the others the second.
        pub divider: f32,
        pub exposure: f32,
        /// If not zero, the difference between the two sides is shown instead, multiplied by this.
        pub difference_gain: f32,
        /// Each side shows the part of the picture that lies this many pixels toward the other side.
        pub shift: f32,
        /// If not zero, a heat map of the relative error between the two sides is shown instead. This irradiance is
        /// added to the denominator, so that dark pixels do not dominate.
        pub error_floor: f32,
        /// If not zero, the second side holds sRGB colours, which are laid over the first with this opacity.
        pub paint: f32,
    }
}

impl Look {
    /// The first side alone.
    pub const PLAIN: Self =
        Self { divider: f32::MAX, exposure: 1.0, difference_gain: 0.0, shift: 0.0, error_floor: 0.0, paint: 0.0 };

    /// The middle half of the picture twice: once for each side.
    pub fn pair(width: u32) -> Self {
        Self { divider: (width / 2) as f32, shift: (width / 4) as f32, ..Self::PLAIN }
    }
}

pub fn composite_shader(for_display: bool) -> Shader {
    Shader::new("pass/composite.wgsl").with_struct::<Look>().constant("FOR_DISPLAY", for_display)
}

pub(super) fn antialias_shader() -> Shader {
    Shader::new("pass/antialias.wgsl")
}

/// Smooths the edges of `source`, which holds tone-mapped sRGB with the luminance in alpha.
pub fn antialias_pass(gpu: &Gpu, source: &TextureView, size: UVec2) -> Result<PassWithTarget> {
    let sampler = gpu.linear_sampler();
    let bindings = [Binding::Filtered(source), Binding::Sampler(&sampler)];
    PassWithTarget::new(gpu, antialias_shader().source(), &bindings, size, DISPLAY_FORMAT)
}

pub(super) struct Composite {
    look: wgpu::Buffer,
    shade: PassWithTarget,
    antialias: Option<PassWithTarget>,
}

impl Composite {
    pub(super) fn new(gpu: &Gpu, targets: &Targets, for_display: bool) -> Result<Self> {
        let format = if for_display { DISPLAY_FORMAT } else { LIGHT_FORMAT };
        let look = gpu.uniform(&Look::PLAIN);
        let bindings = [
            Binding::Uniform(&look),
            Binding::Texels(&targets.materials),
            Binding::Texels(&targets.direct),
            Binding::Texels(&targets.irradiance[0]),
            Binding::Texels(&targets.irradiance[1]),
        ];
        let shade = PassWithTarget::new(gpu, composite_shader(for_display).source(), &bindings, targets.size, format)?;
        let antialias = for_display.then(|| antialias_pass(gpu, &shade.target, targets.size)).transpose()?;
        Ok(Self { look, shade, antialias })
    }

    pub fn is_for_display(&self) -> bool {
        self.antialias.is_some()
    }

    pub fn output(&self) -> &TextureView {
        &self.antialias.as_ref().unwrap_or(&self.shade).target
    }

    pub fn draw(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, look: Look, timer: &mut Timer<Pass>) {
        gpu.write(&self.look, &look);
        self.shade.draw(encoder, timer.stamps(Pass::Composite));
        if let Some(antialias) = &self.antialias {
            antialias.draw(encoder, timer.stamps(Pass::Antialias));
        }
    }
}
