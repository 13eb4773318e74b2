//! The timing table of Bán and Valasek, *Tetrahedral Interpolation on Regular Grids*: two million root searches in a
//! sampled function. `docs/papers.md` says what the paper leaves open and what is chosen here.

use glam::{DVec2, DVec3, UVec2, UVec3};
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::math::lattice::unflatten;
use wgpu::{TextureFormat, TextureView};

use super::field::ripple;
use super::rounds::Rounds;
use super::statistics::Ratio;
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen};
use crate::gpu::texture::Shape;
use crate::shader::Shader;

pub const RAYS: UVec2 = UVec2::new(2000, 1000);
/// How many coefficients each sample stores: those of a Taylor polynomial of degree 0, 1, 2 and 3.
pub const SCALARS: [usize; 4] = [1, 4, 10, 20];
pub const MODES: [Mode; 4] = [Mode::NEAREST, Mode::TRILINEAR, Mode::HARDWARE, Mode::TETRAHEDRAL];
pub const PUBLISHED: [Published; 2] = [
    Published { gpu: "RX 5700", trilinear_ms: [0.73, 0.99, 2.30, 4.42], tetrahedral_ms: [0.58, 0.72, 1.13, 2.25] },
    Published { gpu: "RTX 2080", trilinear_ms: [0.50, 0.79, 1.40, 2.37], tetrahedral_ms: [0.69, 0.81, 1.05, 1.58] },
];
/// Samples along each axis of the grid.
const SIDE: u32 = 32;

/// The paper's times on one GPU, for each entry of [`SCALARS`].
pub struct Published {
    pub gpu: &'static str,
    pub trilinear_ms: [f64; 4],
    pub tetrahedral_ms: [f64; 4],
}

/// One mode with one number of scalars. The figures are `None` if the adapter cannot run the mode.
#[derive(Default, Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub scalars: usize,
    pub median_ms: Option<f64>,
    pub p95_ms: Option<f64>,
    /// The mean distance of the roots from the exact surface, in a cube whose side is 2.
    pub error: Option<f64>,
    /// The row's time divided by that of `tetrahedral` with as many scalars.
    pub to_tetrahedral: Option<Ratio>,
}

fn shader(mode: Mode, scalars: usize, rays: UVec2) -> Shader {
    Shader::new("field/roots.wgsl")
        .slot("blend", if mode.0.filtered { "field/filtered.wgsl" } else { "field/fetched.wgsl" })
        .choice(MODES.map(Mode::name), mode.name())
        .constant("SCALARS", scalars as u32)
        .constant("SIDE", SIDE as f32)
        .constant("RAYS", rays.as_vec2())
}

/// The direction of a pixel's ray, by the octahedral map.
fn direction(pixel: usize, rays: UVec2) -> DVec3 {
    let center = DVec2::new((pixel % rays.x as usize) as f64, (pixel / rays.x as usize) as f64) + 0.5;
    let v = 2.0 * center / rays.as_dvec2() - 1.0;
    let z = 1.0 - v.abs().element_sum();
    (v - v.signum() * (-z).max(0.0)).extend(z).normalize()
}

/// Uploads each sample's polynomial, four scalars to a texture. The last texture has only the channels that it needs.
fn upload(gpu: &Gpu, scalars: usize) -> Result<Vec<TextureView>> {
    let size = UVec3::splat(SIDE);
    let polynomial =
        |index| ripple::taylor(2.0 * unflatten(index, size).as_dvec3() / f64::from(SIDE - 1) - 1.0, scalars);
    let polynomials: Vec<Vec<f32>> = (0..size.element_product() as usize).into_par_iter().map(polynomial).collect();
    let texture = |first: usize| {
        let channels = first..scalars.min(first + 4);
        let format =
            [TextureFormat::R32Float, TextureFormat::Rg32Float, TextureFormat::Rgba32Float][channels.len() / 2];
        let texels: Vec<f32> =
            polynomials.iter().flat_map(|polynomial| &polynomial[channels.clone()]).copied().collect();
        gpu.upload(Shape::volume("the function's grid", size, format), &texels)
    };
    (0..scalars).step_by(4).map(texture).collect()
}

/// Reads the roots back and checks them against the exact function, so that no driver can have skipped the work.
fn mean_error(gpu: &Gpu, target: &TextureView, rays: UVec2) -> Result<f64> {
    let miss = |(pixel, &radius): (usize, &f32)| {
        let (value, gradient) = ripple::value_and_gradient(f64::from(radius) * direction(pixel, rays));
        value.abs() / gradient.length()
    };
    // Summing in order makes the figure repeatable.
    let misses: Vec<f64> = gpu.read::<f32>(target)?.par_iter().enumerate().map(miss).collect();
    let error = misses.iter().sum::<f64>() / f64::from(rays.element_product());
    let cell = 2.0 / f64::from(SIDE - 1);
    if error < cell {
        Ok(error)
    } else {
        Err(Error::Gpu(format!("this adapter's roots are wrong, by {error} in the mean")))
    }
}

/// A row for each mode and each number of scalars. The rounds' candidates are the rows that have figures, in order.
pub fn measure(gpu: &Gpu, frames: usize) -> Result<(Vec<Row>, Rounds)> {
    table(gpu, RAYS, gpu.device.features().contains(wgpu::Features::FLOAT32_FILTERABLE), frames)
}

/// `filtering` says whether 32-bit floats can be filtered.
fn table(gpu: &Gpu, rays: UVec2, filtering: bool, frames: usize) -> Result<(Vec<Row>, Rounds)> {
    let target = gpu.target(rays, TextureFormat::R32Float)?;
    let sampler = gpu.linear_sampler();
    let mut rows = Vec::new();
    // The passes that this adapter can run, and the index of the row of each.
    let mut passes = Vec::new();
    let mut timed_rows = Vec::new();
    for scalars in SCALARS {
        let textures = upload(gpu, scalars)?;
        for mode in MODES {
            rows.push(Row { mode: mode.name(), scalars, ..Row::default() });
            if mode == Mode::HARDWARE && !filtering {
                continue;
            }
            let kind = if mode == Mode::HARDWARE { Binding::Filtered } else { Binding::Texels };
            let bindings: Vec<_> =
                [Binding::Sampler(&sampler)].into_iter().chain(textures.iter().cycle().take(5).map(kind)).collect();
            let shader = shader(mode, scalars, rays).source();
            passes.push(Fullscreen::new(gpu, shader, &[&gpu.bind(&bindings)], TextureFormat::R32Float)?);
            timed_rows.push(rows.len() - 1);
        }
    }
    let rounds =
        Rounds::run(gpu, passes.len(), frames, |index, encoder, stamps| passes[index].draw(encoder, &target, stamps))?;
    for (index, (&row, pass)) in timed_rows.iter().zip(&passes).enumerate() {
        gpu.run(|encoder| pass.draw(encoder, &target, None));
        let is_baseline = |other: &Row| other.mode == Mode::TETRAHEDRAL.name() && other.scalars == rows[row].scalars;
        let baseline = timed_rows.iter().position(|&other| other != row && is_baseline(&rows[other]));
        let row = &mut rows[row];
        let time = rounds.summary(index);
        row.median_ms = Some(time.median_ms);
        row.p95_ms = Some(time.p95_ms);
        row.error = Some(mean_error(gpu, &target, rays)?);
        row.to_tetrahedral = baseline.map(|baseline| rounds.ratio(index, baseline));
    }
    Ok((rows, rounds))
}

#[cfg(test)]
pub fn every_shader() -> Vec<Shader> {
    MODES.into_iter().flat_map(|mode| SCALARS.map(|scalars| shader(mode, scalars, RAYS))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_close_in_on_the_surface_as_the_degree_rises_and_a_missing_filter_empties_only_its_rows() {
        let gpu = Gpu::headless().unwrap();
        let errors = |filtering| {
            table(&gpu, UVec2::new(64, 32), filtering, 1).unwrap().0.iter().map(|row| row.error).collect::<Vec<_>>()
        };
        let with = errors(true);
        let without = errors(false);
        for (mode, name) in MODES.iter().enumerate() {
            let [constant, _, quadratic, cubic] = [0, 1, 2, 3].map(|degree| with[4 * degree + mode].unwrap());
            assert!(quadratic < 0.1 * constant && cubic < quadratic && cubic < 2e-5, "{name}: {with:?}");
            assert!((0..4).all(
                |degree| without[4 * degree + mode] == with[4 * degree + mode].filter(|_| *name != Mode::HARDWARE)
            ));
        }
    }
}
