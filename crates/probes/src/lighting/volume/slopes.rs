//! How the traced light rises along each surface sample's line, by local linear regression over the samples around.
//!
//! A least-squares fit to light alone overshoots beside every shadow that is sharper than a cell. One that is also held
//! to the light's slope does not.

use glam::{Mat3A, Vec3, Vec3A};

use super::lines::Line;
use crate::math::sparse::{Sparse, merge};
use crate::volume::ProbeVolume;
use crate::volume::partition::Place;

/// How far the regression reaches, in cells. Its kernel is about a Gaussian whose deviation is a third of that.
const RADIUS: f32 = 1.35;
/// Two samples are on one flat surface if their normals have at least this cosine. On a curved one the light also
/// changes with the normal, which a line's rise leaves out.
const ALIKE: f32 = 0.9999;
/// The most by which the way between two such samples may leave their plane, as a squared sine.
const IN_PLANE: f32 = 0.02;
/// No sample counts as having less relative noise than this, since a ramp misses the light by about as much.
const LEAST_NOISE: f32 = 0.02;
/// One over the variance of slopes, in the light's own size for each cell. It draws those of noisy samples toward zero.
const RIDGE: f32 = 2.0;
/// Of more samples than this around a leaf, only some are taken.
const MOST_NEIGHBOURS: usize = 1024;

#[derive(Clone, Copy)]
struct Point {
    position: Vec3A,
    normal: Vec3A,
    light: Vec3A,
    weight: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Rise {
    /// The change in the light from one end of a line to the other.
    pub light: Vec3,
    /// How much of that the samples decide, from 0 to 1. A sample that is alone on its surface knows no slope.
    pub certainty: f32,
}

/// For each surface sample, the rise of `light` along its line, in units of `mean`.
pub fn rises(volume: &ProbeVolume, places: &[Place], lines: &[Line], light: &[Vec3], mean: f32) -> Vec<Rise> {
    let leaf_of_sample = Sparse::from_fn(places.len(), |index, row| row.push((places[index].leaf as u32, 1.0_f32)));
    let samples_of_leaf = leaf_of_sample.transposed(volume.leaves.len());
    let records_of_leaf = Sparse::from_fn(volume.leaves.len(), |leaf, row| {
        if !samples_of_leaf.row(leaf).is_empty() && !volume.is_even(leaf) {
            row.extend(volume.leaves[leaf].map(|record| (record, 1.0_f32)));
        }
    });
    let leaves_of_record = records_of_leaf.transposed(volume.records());
    let cell_of = |leaf: usize| places[samples_of_leaf.row(leaf)[0].0 as usize].cell;
    let point = |&(index, _): &(u32, f32)| {
        let sample = volume.samples.surface[index as usize];
        Point {
            position: sample.position.into(),
            normal: sample.normal.into(),
            light: (light[index as usize] / mean).into(),
            weight: sample.weight / (sample.noise * sample.noise + LEAST_NOISE * LEAST_NOISE),
        }
    };

    let by_leaf: Vec<Vec<Rise>> = records_of_leaf.map(|leaf, records| {
        if records.is_empty() {
            return Vec::new();
        }
        // Leaves that share no record, or lie in one cell, have a wall between them.
        let mut around = records.iter().flat_map(|it| leaves_of_record.row(it.0 as usize)).copied().collect();
        merge(&mut around);
        around.retain(|&(other, _)| other as usize == leaf || cell_of(other as usize) != cell_of(leaf));
        let near = around.iter().flat_map(|&(other, _)| samples_of_leaf.row(other as usize));
        let stride = near.clone().count().div_ceil(MOST_NEIGHBOURS);
        let neighbours: Vec<Point> = near.step_by(stride).map(point).collect();
        let width = volume.partition.cells[cell_of(leaf)].size(&volume.partition.roots).element_sum() / 3.0;
        let rise = |own: &(u32, f32)| rise(point(own), lines[own.0 as usize], &neighbours, width);
        samples_of_leaf.row(leaf).iter().map(rise).collect()
    });
    let mut rises = vec![Rise::default(); places.len()];
    for (leaf, found) in by_leaf.into_iter().enumerate() {
        for (&(index, _), rise) in samples_of_leaf.row(leaf).iter().zip(found) {
            rises[index as usize] = rise;
        }
    }
    rises
}

/// The rise of the ramp that best fits the `neighbours` on a point's surface. `width` is that of its cell.
fn rise(own: Point, line: Line, neighbours: &[Point], width: f32) -> Rise {
    let direction = Vec3A::from(line.direction);
    let across = own.normal.cross(direction);
    let mut matrix = Mat3A::from_diagonal(Vec3::new(f32::EPSILON, RIDGE, RIDGE));
    let mut sums = Mat3A::ZERO;
    let outer = |a: Vec3A, b: Vec3A| Mat3A::from_cols(a * b.x, a * b.y, a * b.z);
    for other in neighbours.iter().filter(|other| other.normal.dot(own.normal) >= ALIKE) {
        let apart = (other.position - own.position) * width.recip();
        let squared = apart.length_squared();
        if squared < RADIUS * RADIUS && apart.dot(own.normal).powi(2) <= IN_PLANE * squared {
            let basis = Vec3A::new(1.0, apart.dot(direction), apart.dot(across));
            let weighted = other.weight * (1.0 - squared / (RADIUS * RADIUS)).powi(4) * basis;
            matrix += outer(basis, weighted);
            sums += outer(other.light - own.light, weighted);
        }
    }
    let of_slope = matrix.inverse().y_axis;
    let light = Vec3::from(sums * of_slope) * line.length() / width;
    if light.is_finite() {
        Rise { light, certainty: (1.0 - RIDGE * of_slope.y).clamp(0.0, 1.0) }
    } else {
        Rise::default()
    }
}
