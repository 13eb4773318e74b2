//! A shape's samples, and what each reconstruction derives from them. Slopes are per cell.

use glam::{UVec3, Vec3, Vec4};
use half::f16;
use rayon::prelude::*;
use tetraprobe_probes::blend::differences::Lattice;
use tetraprobe_probes::blend::hermite::DERIVATIVES;
use tetraprobe_probes::math::hermite::adini_twist;
use tetraprobe_probes::math::lattice::{corner_offset, flatten, unflatten};

use super::Reconstruction;
use super::bernstein::ControlNet;
use super::shape::Shape;

/// The resampled grid has this many cells along one of the coarse grid's.
pub const FINER: u32 = 4;

pub struct Sampled {
    /// Samples along each axis.
    pub side: u32,
    /// The value, and the slopes along x, y and z.
    pub gradients: Vec<Vec4>,
    /// The derivatives along xy, xz, yz and xyz.
    pub twists: Vec<Vec4>,
    /// The values alone, with a border of one sample that is extrapolated quadratically.
    pub padded: Vec<f32>,
    /// The Adini–Hermite reconstruction, sampled on the finer grid.
    pub resampled: Vec<f16>,
    /// For each reconstruction and each cell, 1 if the cell may hold a surface.
    pub occupied: Vec<Vec<u8>>,
}

/// Evaluates `each` at every node of a grid with `side` nodes along each axis, x fastest.
fn over<T: Send>(side: u32, each: impl Fn(UVec3) -> T + Sync) -> Vec<T> {
    (0..side.pow(3) as usize).into_par_iter().map(|index| each(unflatten(index, UVec3::splat(side)))).collect()
}

/// Along one axis, the samples and weights that give the value at `place` in [`Sampled::padded`].
fn padding_taps(place: u32, side: u32) -> [(u32, f32); 3] {
    match place {
        0 => [(0, 3.0), (1, -3.0), (2, 1.0)],
        _ if place > side => [(side - 1, 3.0), (side - 2, -3.0), (side - 3, 1.0)],
        _ => [(place - 1, 1.0), (0, 0.0), (0, 0.0)],
    }
}

impl Sampled {
    /// `side` is at least 3.
    pub fn new(shape: &Shape, side: u32) -> Self {
        let cell = 2.0 / (side - 1) as f32;
        let lattice = Lattice::Grid { size: UVec3::splat(side), links: &[] };
        let gradients = over(side, |node| {
            let (value, gradient) = shape.value_and_gradient(cell * node.as_vec3() - 1.0);
            Vec4::from((value, cell * gradient))
        });
        let index = |node: UVec3| flatten(node, UVec3::splat(side));
        let at = |node: UVec3| gradients[index(node)];
        let twist = |node: UVec3, axes: usize| {
            let mut sum = 0.0;
            let add = |node: u32, slope: Option<usize>, weight| {
                sum += weight * gradients[node as usize][slope.map_or(0, |axis| 1 + axis)];
            };
            adini_twist(index(node) as u32, axes, |node, axis, derive| lattice.taps(node, axis, derive), add);
            sum
        };
        let twists = over(side, |node| Vec4::from([3, 4, 5, 6].map(|kind| twist(node, DERIVATIVES[kind]))));
        let padded = over(side + 2, |node| {
            let [x, y, z] = node.to_array().map(|place| padding_taps(place, side));
            let term = |taps: [(u32, f32); 3]| {
                let weight: f32 = taps.iter().map(|&(_, weight)| weight).product();
                weight * at(taps.map(|(sample, _)| sample).into()).x
            };
            (0..27).map(|i| term([x[i % 3], y[i / 3 % 3], z[i / 9]])).sum()
        });
        let mut sampled = Self { side, gradients, twists, padded, resampled: Vec::new(), occupied: Vec::new() };

        let nets = over(side - 1, |cell| sampled.net(Reconstruction::HermiteAdini, cell));
        sampled.resampled = over(sampled.fine_side(), |node| {
            let cell = (node / FINER).min(UVec3::splat(side - 2));
            let local: Vec3 = node.as_vec3() / FINER as f32 - cell.as_vec3();
            f16::from_f32(nets[flatten(cell, UVec3::splat(side - 1))].at(local))
        });
        sampled.occupied = Reconstruction::ALL
            .map(|method| over(side - 1, |cell| u8::from(!sampled.net(method, cell).is_empty())))
            .into();
        sampled
    }

    pub fn fine_side(&self) -> u32 {
        FINER * (self.side - 1) + 1
    }

    /// The cell's polynomial. For the linear reconstructions, one that has the same bounds.
    fn net(&self, method: Reconstruction, cell: UVec3) -> ControlNet {
        let data: [[f32; 8]; 8] = std::array::from_fn(|corner| {
            let node = cell + corner_offset(corner);
            let index = flatten(node, UVec3::splat(self.side));
            let [value, x, y, z] = self.gradients[index].to_array();
            let [xy, xz, yz, xyz] = self.twists[index].to_array();
            match method {
                Reconstruction::Hermite => [value, x, y, 0.0, z, 0.0, 0.0, 0.0],
                Reconstruction::HermiteAdini | Reconstruction::Resampled => [value, x, y, xy, z, xz, yz, xyz],
                Reconstruction::Tricubic => std::array::from_fn(|axes| self.difference(node + 1, axes)),
                _ => [value, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            }
        });
        ControlNet::from_hermite(|corner, axes| data[corner][axes])
    }

    /// The central difference along `axes`, at a node of `padded`.
    fn difference(&self, node: UVec3, axes: usize) -> f32 {
        if axes == 0 {
            return self.padded[flatten(node, UVec3::splat(self.side + 2))];
        }
        let step = UVec3::AXES[axes.trailing_zeros() as usize];
        let rest = axes & (axes - 1);
        0.5 * (self.difference(node + step, rest) - self.difference(node - step, rest))
    }

    /// The bytes that a reconstruction must store, without the table of empty cells.
    pub fn bytes(&self, method: Reconstruction) -> usize {
        match method {
            Reconstruction::Hermite => 16 * self.gradients.len(),
            Reconstruction::HermiteAdini => 32 * self.gradients.len(),
            Reconstruction::Resampled => 2 * self.resampled.len(),
            _ => 4 * self.gradients.len(),
        }
    }
}
