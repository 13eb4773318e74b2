//! Holds a look-up's shader against its twin on the CPU.

use glam::Vec3;
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::error::error_floor;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::sampling::{Sampler, uniform_sphere};
use tetraprobe_probes::storage::Storage;

use crate::gpu::Gpu;
use crate::render::probes;

/// The points in the air, and the most on surfaces.
const POINTS: usize = 10_000;

/// How far a GPU may be from the CPU, and still be right.
struct Allowance {
    /// A share of the light.
    light: f32,
    /// How far it may misplace a point on each axis, in cells. That can put the point across a wall or a step.
    cells: f32,
}

/// For the rounding of floats.
const IN_A_SHADER: Allowance = Allowance { light: 1e-3, cells: 1e-5 };
/// A texture filter works in half floats, with weights of eight bits.
const IN_THE_FILTER: Allowance = Allowance { light: 1e-2, cells: 1.0 / 128.0 };

/// One mode in one storage, on one set of probes. Differences are relative to the light.
#[derive(Serialize)]
pub struct Agreement {
    pub scene: &'static str,
    pub raw: bool,
    pub mode: &'static str,
    pub storage: &'static str,
    pub points: usize,
    pub mean_difference: f32,
    pub worst_difference: f32,
    /// The points whose difference no [`Allowance`] explains.
    pub wrong_points: usize,
}

pub fn case_name(scene: &str, raw: bool) -> String {
    format!("{scene}, {}", if raw { "raw" } else { "fitted" })
}

/// Positions and normals: in the air in and around the probes' box, and on surfaces, where the walls matter.
pub fn points_in(probes: &ProbeSet) -> Vec<(Vec3, Vec3)> {
    let bounds = probes.layout().bounds();
    let around = bounds.grown(0.05 * bounds.size());
    let mut random = Sampler::new(0, 0);
    let mut in_air = || {
        let position = around.min + around.size() * random.random_vector();
        (position, uniform_sphere(random.random_vector().truncate()))
    };
    let mut points: Vec<_> = (0..POINTS).map(|_| in_air()).collect();
    let samples = probes.structure.volume().map_or(&[][..], |volume| &volume.samples.surface);
    points.extend(samples.iter().step_by(samples.len().div_ceil(POINTS).max(1)).map(|it| (it.position, it.normal)));
    points
}

impl Agreement {
    /// `lighting` is left as it was.
    pub fn measure(
        gpu: &Gpu,
        scene: &'static str,
        lighting: &mut Lighting,
        storage: Storage,
        points: &[(Vec3, Vec3)],
    ) -> Result<Self> {
        let found = probes::sample(gpu, lighting, storage, points)?;
        let rounded = storage.round(&lighting.records);
        let exact = std::mem::replace(&mut lighting.records, rounded);
        let agreement = Self::of(&found, scene, lighting, storage, points);
        lighting.records = exact;
        Ok(agreement)
    }

    /// `found` is the GPU's light at the `points`.
    fn of(found: &[Vec3], scene: &'static str, lighting: &Lighting, storage: Storage, points: &[(Vec3, Vec3)]) -> Self {
        let wanted: Vec<Vec3> = points.par_iter().map(|&(at, normal)| lighting.local_irradiance(at, normal)).collect();
        let floor = error_floor(wanted.iter().copied());
        let allowance = if lighting.mode.0.filtered { IN_THE_FILTER } else { IN_A_SHADER };
        let step = allowance.cells * lighting.space.frame().spacing();
        let difference = |index: usize, light: Vec3| light.distance(wanted[index]) / (wanted[index].length() + floor);
        let is_right = |index: usize| {
            let (position, normal) = points[index];
            let moved = |step: Vec3| difference(index, lighting.local_irradiance(position + step, normal));
            let slack = || Vec3::AXES.iter().map(|&axis| moved(axis * step).max(moved(-axis * step))).sum::<f32>();
            // Light that is not a number fails both tests.
            let own = difference(index, found[index]);
            own <= allowance.light || own <= allowance.light + slack()
        };
        let differences = || (0..points.len()).map(|index| difference(index, found[index]));
        Self {
            scene,
            raw: lighting.finish == Finish::RAW,
            mode: lighting.mode.name(),
            storage: storage.name(),
            points: points.len(),
            mean_difference: differences().sum::<f32>() / points.len() as f32,
            worst_difference: differences().fold(0.0, f32::max),
            wrong_points: (0..points.len()).into_par_iter().filter(|&index| !is_right(index)).count(),
        }
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_bake::trace::Tracer;
    use tetraprobe_probes::blend::Mode;

    use super::*;
    use crate::study::bench::random_probes;

    #[test]
    fn a_filters_coarse_weights_pass_and_another_blend_or_one_bad_point_does_not() {
        let probes = random_probes(&Tracer::new(&tetraprobe_scene::house::open(1.0)), [5, 4, 6]).unwrap();
        let points = points_in(&probes);
        let lighting = |mode| Lighting::new(&probes, mode, Finish::RAW).unwrap();
        let wrong =
            |found: &[Vec3], mode| Agreement::of(found, "", &lighting(mode), Storage::F16, &points).wrong_points;

        let trilinear = lighting(Mode::TRILINEAR);
        let grid = trilinear.space.frame();
        let snapped = |position| grid.cells_to_world((256.0 * grid.world_to_cells(position)).round() / 256.0);
        let filtered: Vec<Vec3> =
            points.iter().map(|&(at, normal)| trilinear.local_irradiance(snapped(at), normal)).collect();
        assert_eq!(wrong(&filtered, Mode::HARDWARE), 0);
        assert!(wrong(&filtered, Mode::TRILINEAR) > 0);

        let mut exact: Vec<Vec3> = points.iter().map(|&(at, normal)| trilinear.local_irradiance(at, normal)).collect();
        assert!(wrong(&exact, Mode::TETRAHEDRAL) > points.len() / 2);
        exact[1] = Vec3::NAN;
        exact[2] += 1.0;
        assert_eq!(wrong(&exact, Mode::TRILINEAR), 2);
    }
}
