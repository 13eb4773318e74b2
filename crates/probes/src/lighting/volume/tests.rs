//! Known answers for the fit, on a small volume without walls and with samples that have no noise.

use glam::{UVec3, Vec2, Vec3};

use super::{Effort, fit};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::lighting::fit::Shading;
use crate::math::lattice::{corner_offset, corner_weights, unflatten};
use crate::math::sampling::{Sampler, fibonacci_sphere, uniform_sphere};
use crate::math::sh::Sh;
use crate::math::sparse::Row;
use crate::volume::cell::Cell;
use crate::volume::partition::{Link, Partition};
use crate::volume::samples::{Sample, Samples, VolumeLight, air_normals};
use crate::volume::{FaceCenter, ProbeVolume};

const CELLS_PER_SIDE: u32 = 3;
const GRID: Grid = Grid { min: Vec3::ZERO, max: Vec3::ONE, size: UVec3::splat(CELLS_PER_SIDE + 1) };
/// The number of samples on surfaces, and also of those in the air.
const SAMPLES: usize = 600;

/// The cells of [`GRID`], each with one leaf. The black probe and the dark leaf come first, so the grid's count from 1.
fn open_volume() -> ProbeVolume {
    let mut cells = Vec::new();
    let mut trees = Vec::new();
    let mut leaves = vec![[0; 8]];
    for index in 0..CELLS_PER_SIDE.pow(3) {
        let corner = unflatten(index as usize, UVec3::splat(CELLS_PER_SIDE));
        cells.push(Cell { corner, depth: 0 });
        trees.push(Link::leaf(leaves.len()));
        leaves.push(std::array::from_fn(|i| 1 + GRID.index(corner + corner_offset(i)) as u32));
    }
    let mut random = Sampler::new(1, 0);
    let mut sample = |_| Sample {
        position: random.random_vector(),
        normal: uniform_sphere(Vec2::new(random.random(), random.random())),
        weight: 1.0,
        noise: 0.0,
    };
    ProbeVolume {
        partition: Partition::new(GRID, cells, trees, Vec::new()).unwrap(),
        leaves,
        probes: 1 + GRID.count(),
        hanging: Vec::new(),
        adaptive: true,
        samples: Samples {
            surface: (0..SAMPLES).map(&mut sample).collect(),
            air: (0..SAMPLES).map(&mut sample).collect(),
        },
        surface_validation: 0,
    }
}

struct Trilinear<'a>(&'a ProbeVolume);

impl Shading for Trilinear<'_> {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        let place = self.0.partition.locate(position, normal);
        stencil.extend(self.0.leaves[place.leaf].into_iter().zip(corner_weights(place.local)));
    }
}

/// The probes at the nodes of [`GRID`], fitted to samples of `field`, which gives the radiance at a point.
fn fitted_to(field: impl Fn(Vec3) -> Sh) -> Vec<Sh> {
    let volume = open_volume();
    let on_surface = |sample: &Sample| field(sample.position).irradiance(sample.normal);
    let in_air = |sample: &Sample| air_normals(sample.normal).map(|normal| field(sample.position).irradiance(normal));
    let light = VolumeLight {
        surface: volume.samples.surface.iter().map(on_surface).collect(),
        air: volume.samples.air.iter().map(in_air).collect(),
        ..VolumeLight::default()
    };
    let probes =
        fit(&volume, &light, &Layout::Grid(GRID), &[], &Trilinear(&volume), FaceCenter::Bilinear, Effort::Full);
    assert_eq!(probes[0], Sh::ZERO);
    probes[1..].to_vec()
}

fn at_nodes(field: impl Fn(Vec3) -> Sh) -> Vec<Sh> {
    Layout::Grid(GRID).positions().into_iter().map(field).collect()
}

/// The largest relative error in irradiance, over all probes and some normals.
fn worst_error(got: &[Sh], want: &[Sh]) -> f32 {
    let mut worst = 0.0_f32;
    for (got, want) in got.iter().zip(want) {
        for normal in (0..20).map(|i| fibonacci_sphere(i, 20)) {
            let error = got.irradiance(normal).distance(want.irradiance(normal)) / want.irradiance(normal).length();
            assert!(error.is_finite());
            worst = worst.max(error);
        }
    }
    worst
}

/// Blue light from all around, and a warm light of this strength from one side.
fn sky_and_lamp(strength: f32) -> Sh {
    let mut light = Sh::ZERO;
    light.0[0] = Vec3::new(0.5, 0.7, 1.0);
    light.add_light(Vec3::new(0.48, 0.6, -0.64), strength * Vec3::new(1.0, 0.6, 0.2));
    light
}

#[test]
fn the_fit_recovers_light_that_is_the_same_everywhere() {
    let field = |_| sky_and_lamp(1.0);
    let error = worst_error(&fitted_to(field), &at_nodes(field));
    assert!(error < 1e-3, "{error}");
}

/// The blend is exact for such a field. Only the weak penalty on first differences flattens it.
#[test]
fn the_fit_recovers_a_linear_field() {
    let field = |position: Vec3| sky_and_lamp(position.dot(Vec3::new(2.0, 1.0, 0.5)));
    let error = worst_error(&fitted_to(field), &at_nodes(field));
    assert!(error < 5e-3, "{error}");
}

/// No blend is exact for this field, so the weights decide the result, and they must not depend on the unit of light.
#[test]
fn scaling_the_light_scales_the_fit() {
    let field = |position: Vec3| sky_and_lamp(1.0 / (0.1 + position.distance_squared(Vec3::splat(0.4))));
    let unscaled = fitted_to(field);
    for factor in [1e-6, 3.0, 1e9] {
        let want: Vec<Sh> = unscaled.iter().map(|&probe| probe * factor).collect();
        let error = worst_error(&fitted_to(|position| field(position) * factor), &want);
        assert!(error < 1e-4, "times {factor}: {error}");
    }
}
