//! The last passes: materials times light, the split view, the tone map, and smooth edges.

use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use wgpu::{TextureFormat, TextureView};

use super::Pass;
use super::targets::{LIGHT_FORMAT, Targets};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen};
use crate::gpu::timer::Timer;
use crate::shader::Shader;

shared_struct! {
    /// How the two sides' light is shown.
    #[derive(Debug, PartialEq)]
    pub struct Look {
        /// Pixels left of this show the first side, and the others the second.
        pub divider: f32,
        pub exposure: f32,
        /// If not zero, the difference between the two is shown, this many times stronger.
        pub difference_gain: f32,
        /// Each side shows what lies this many pixels toward the other.
        pub shift: f32,
        /// If not zero, the error of the first against the second is shown, with this floor under the second.
        pub error_floor: f32,
        /// If not zero, the second side holds sRGB colours, and this share of them is painted over the first.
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

pub fn antialias_shader() -> Shader {
    Shader::new("pass/antialias.wgsl")
}

pub(super) struct Composite {
    look: wgpu::Buffer,
    shade: (Fullscreen, TextureView),
    antialias: Option<(Fullscreen, TextureView)>,
}

impl Composite {
    pub(super) fn new(gpu: &Gpu, targets: &Targets, for_display: bool) -> Result<Self> {
        let format = if for_display { TextureFormat::Rgba8Unorm } else { LIGHT_FORMAT };
        let step = |shader: Shader, bindings: &[Binding]| gpu.step(shader.source(), bindings, targets.size, format);
        let look = gpu.uniform(&Look::PLAIN);
        let [a, b, c, d] =
            [&targets.materials, &targets.direct, &targets.irradiance[0], &targets.irradiance[1]].map(Binding::Texels);
        let shade = step(composite_shader(for_display), &[Binding::Uniform(&look), a, b, c, d])?;
        let antialias =
            || step(antialias_shader(), &[Binding::Filtered(&shade.1), Binding::Sampler(&gpu.linear_sampler())]);
        Ok(Self { antialias: for_display.then(antialias).transpose()?, look, shade })
    }

    pub fn is_for_display(&self) -> bool {
        self.antialias.is_some()
    }

    pub fn output(&self) -> &TextureView {
        &self.antialias.as_ref().unwrap_or(&self.shade).1
    }

    pub fn draw(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, look: Look, timer: &mut Timer<Pass>) {
        gpu.write(&self.look, &look);
        self.shade.0.draw(encoder, &self.shade.1, timer.stamps(Pass::Composite));
        if let Some((pass, target)) = &self.antialias {
            pass.draw(encoder, target, timer.stamps(Pass::Antialias));
        }
    }
}
