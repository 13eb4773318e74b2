//! Groups surfels into patches, and gives each patch a cache record.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

use super::survey::Surfel;
use super::{ALIKE, CacheRecord, IrradianceCache, REACH};
use crate::trace::Ray;
use crate::trace::geometry::Geometry;
use crate::trace::point_octree::PointOctree;

/// The most surfels in a cell of the cache's octree.
const SURFELS_PER_CELL: usize = 48;
/// A patch with fewer surfels than this gets no record.
const LEAST_SURFELS: usize = 3;
/// The most patches that are tried in one cell.
const TRIES: usize = 5;
/// An anchor stands this many radii before its patch, or half way to what is there.
const ANCHOR_HEIGHT: f32 = 0.5;
/// A record's clear box reaches up to this many radii beyond its surfels.
const MARGIN: f32 = 0.5;
/// Half the thickness of a patch's plane, as a multiple of its face's clearance.
const PLANE_CLEARANCES: f32 = 8.0;

impl IrradianceCache {
    /// A cache without light, and the surfels of each of its records.
    pub fn new(geometry: &Geometry, surfels: &[Surfel]) -> (Self, Vec<Vec<Surfel>>) {
        let (cells, members) =
            PointOctree::new(surfels.iter().map(|surfel| [surfel.position, surfel.normal]), SURFELS_PER_CELL);
        let in_cell =
            |members: &Vec<u32>| patches(geometry, members.iter().map(|&surfel| surfels[surfel as usize]).collect());
        let mut cache =
            Self { cells, records_of_cell: Vec::new(), records: Vec::new(), terms: Default::default(), least_ray: 0.0 };
        let mut surfels_of_record = Vec::new();
        for patches in members.par_iter().map(in_cell).collect::<Vec<_>>() {
            let first = cache.records.len() as u32;
            for (record, surfels) in patches {
                cache.records.push(record);
                surfels_of_record.push(surfels);
            }
            cache.records_of_cell.push(first..cache.records.len() as u32);
        }
        (cache, surfels_of_record)
    }
}

/// Divides one cell's surfels among records. Each record takes all that it serves of those that are `left`.
fn patches(geometry: &Geometry, mut left: Vec<Surfel>) -> Vec<(CacheRecord, Vec<Surfel>)> {
    let radius = Bounds::around(left.iter().map(|surfel| surfel.position)).radius();
    let mut patches = Vec::new();
    for _ in 0..TRIES {
        let middle = left.iter().map(|surfel| surfel.position).sum::<Vec3>() / left.len() as f32;
        let distance = |surfel: &&Surfel| surfel.position.distance_squared(middle);
        let Some(&central) = left.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else { break };
        let mut record = anchored(geometry, central, radius);
        let near = left
            .iter()
            .filter(|surfel| record.lies_flat(surfel.position) && surfel.normal.dot(central.normal) >= ALIKE);
        let around = Bounds::around(near.map(|surfel| surfel.position).chain([record.anchor]));
        record.clear = clear_box(geometry, central, around, radius);
        let surfels: Vec<Surfel> =
            left.extract_if(.., |surfel| record.serves(geometry, surfel.position, surfel.normal)).collect();
        if surfels.len() >= LEAST_SURFELS {
            patches.push((record, surfels));
        } else {
            left.retain(|surfel| surfel.position != central.position);
        }
    }
    patches
}

impl CacheRecord {
    /// Whether `position` lies in the patch's plane, and within reach of its anchor.
    fn lies_flat(&self, position: Vec3) -> bool {
        (self.heights[0]..=self.heights[1]).contains(&position.dot(self.normal))
            && position.distance(self.anchor) <= REACH * self.radius
    }
}

/// A record at `surfel`, with no clear box yet.
fn anchored(geometry: &Geometry, surfel: Surfel, radius: f32) -> CacheRecord {
    let Surfel { position, normal, clearance } = surfel;
    let length = 2.0 * ANCHOR_HEIGHT * radius;
    let headroom =
        geometry.first_solid(&Ray { origin: position, direction: normal, length }).map_or(length, |it| it.distance);
    let height = position.dot(normal);
    let half_thickness = PLANE_CLEARANCES * clearance;
    CacheRecord {
        clear: [Bounds::EMPTY.min.into(), Bounds::EMPTY.max.into()],
        normal,
        heights: [height - half_thickness, height + half_thickness],
        anchor: position + 0.5 * headroom * normal,
        radius,
        guiding_region: 0,
        irradiance: Vec3::ZERO,
    }
}

/// `around`, grown on each side where nothing stands before the patch. It is empty if something does within `around`.
fn clear_box(geometry: &Geometry, surfel: Surfel, around: Bounds, radius: f32) -> [glam::Vec3A; 2] {
    let is_clear = |bounds: Bounds| {
        let stands_before = |corner: &Vec3| (corner - surfel.position).dot(surfel.normal) > 0.0;
        !geometry.any_face(bounds, |face| face.corners().iter().any(stands_before))
    };
    let step = MARGIN * radius * (1.0 - surfel.normal.abs()) + PLANE_CLEARANCES * surfel.clearance;
    let mut bounds = around.grown(step);
    if !is_clear(bounds) {
        bounds = if is_clear(around) { around } else { Bounds::EMPTY };
        for side in 0..6 {
            let mut grown = bounds;
            let axis = side / 2;
            if side % 2 == 0 {
                grown.min[axis] -= step[axis]
            } else {
                grown.max[axis] += step[axis]
            }
            if bounds != Bounds::EMPTY && is_clear(grown) {
                bounds = grown;
            }
        }
    }
    [bounds.min.into(), bounds.max.into()]
}
