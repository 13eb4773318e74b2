//! How far each reconstruction of an implicit surface is from the true one, and what it costs.

use glam::{UVec2, Vec2, Vec4};
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_probes::error::Result;

use super::Reconstruction;
use super::render::{CAMERA, FieldRenderer};
use super::sampled::Sampled;
use super::shape::Shape;
use crate::camera::tracer::pixel_ray;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::Clock;
use crate::study::rounds::Rounds;
use crate::study::statistics::Summary;

const MOST_MEASURED_PIXELS: usize = 8192;

/// Mean errors over the pixels that show a surface.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Fidelity {
    /// The distance from the true surface, in a cube whose side is 2.
    pub distance: f32,
    /// The angle to the true normal.
    pub normal_degrees: f32,
}

impl Fidelity {
    /// `surfaces` is what [`FieldRenderer::surfaces`] returned for a view from [`CAMERA`].
    pub fn measure(shape: &Shape, surfaces: &[Vec4], size: UVec2) -> Self {
        let hits: Vec<usize> = (0..surfaces.len()).filter(|&pixel| surfaces[pixel].w > 0.0).collect();
        let errors_at = |&pixel: &usize| {
            let direction = pixel_ray(&CAMERA, size, size.x as f32 / size.y as f32, pixel as u32).direction;
            let (distance, normal) = shape.distance_and_normal(CAMERA.eye + surfaces[pixel].w * direction);
            Vec2::new(distance, normal.dot(surfaces[pixel].truncate()).abs().min(1.0).acos().to_degrees())
        };
        let errors: Vec<Vec2> =
            hits.par_iter().step_by(hits.len().div_ceil(MOST_MEASURED_PIXELS).max(1)).map(errors_at).collect();
        let mean = errors.iter().sum::<Vec2>() / errors.len() as f32;
        Self { distance: mean.x, normal_degrees: mean.y }
    }
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    #[serde(flatten)]
    pub fidelity: Fidelity,
    #[serde(flatten)]
    pub time: Summary,
    pub median_ms_without_skipping: f64,
    /// The fraction of cells that are proven empty.
    pub empty_cells: f32,
    pub bytes: usize,
}

/// Measures each reconstruction, and says how the times were taken.
pub fn rows(
    gpu: &Gpu,
    renderer: &FieldRenderer,
    shape: &Shape,
    sampled: &Sampled,
    modes: &[Reconstruction],
    frames: usize,
) -> Result<(Vec<Row>, Clock)> {
    // Each reconstruction is two candidates: with the skipping of empty cells, and without.
    let rounds = Rounds::run(gpu, 2 * modes.len(), frames, |index, encoder, stamps| {
        renderer.trace(encoder, 2, modes[index / 2], index % 2 == 0, stamps)
    })?;
    let row = |(index, &method): (usize, &Reconstruction)| {
        let occupied = &sampled.occupied[method as usize];
        Ok(Row {
            mode: method.name(),
            fidelity: Fidelity::measure(shape, &renderer.surfaces(gpu, method, true)?, renderer.size),
            time: rounds.summary(2 * index),
            median_ms_without_skipping: rounds.summary(2 * index + 1).median_ms,
            empty_cells: occupied.iter().filter(|&&cell| cell == 0).count() as f32 / occupied.len() as f32,
            bytes: sampled.bytes(method),
        })
    };
    Ok((modes.iter().enumerate().map(row).collect::<Result<_>>()?, rounds.clock))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_empty_cells_changes_no_pixel() {
        let gpu = Gpu::headless().unwrap();
        for (name, side) in [("torus", 7), ("ripple", 6), ("bunny", 14)] {
            let sampled = Sampled::new(&Shape::open(name.as_ref()).unwrap(), side);
            let renderer = FieldRenderer::new(&gpu, &sampled, UVec2::new(200, 160)).unwrap();
            for method in Reconstruction::ALL {
                let [skipping, thorough] = [true, false].map(|skip| renderer.surfaces(&gpu, method, skip).unwrap());
                assert!(skipping == thorough, "{name}, {method:?}");
                assert!(
                    sampled.occupied[method as usize].contains(&0)
                        && skipping.iter().filter(|pixel| pixel.w > 0.0).count() > 2000
                );
            }
        }
    }

    #[test]
    fn cubics_find_a_quadric_exactly_unless_zero_twists_lose_its_mixed_terms() {
        let quadric = Shape::open("egg".as_ref()).unwrap();
        let gpu = Gpu::headless().unwrap();
        let renderer = FieldRenderer::new(&gpu, &Sampled::new(&quadric, 5), UVec2::splat(128)).unwrap();
        let [nearest, trilinear, _, tricubic, ferguson, adini, resampled] = Reconstruction::ALL.map(|method| {
            Fidelity::measure(&quadric, &renderer.surfaces(&gpu, method, true).unwrap(), renderer.size).distance
        });
        assert!(tricubic < 1e-5 && adini < 1e-5, "{tricubic} and {adini}");
        assert!(ferguson > 1e-4 && resampled < 0.1 * trilinear && trilinear < nearest);
    }
}
