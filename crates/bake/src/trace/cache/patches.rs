//! Groups sites into patches, and gives each a record.

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

use super::survey::Site;
use super::{ALIKE, IrradianceCache, REACH, Record};
use crate::trace::Ray;
use crate::trace::cells::Cells;
use crate::trace::geometry::Geometry;

/// The most sites in a cell.
const SITES_PER_CELL: usize = 48;
/// A patch with fewer sites gets no record.
const LEAST_SITES: usize = 3;
/// The patches that are sought in one cell.
const TRIES: usize = 5;
/// An anchor stands this many radii before its patch, or half way to what is there.
const ANCHOR_HEIGHT: f32 = 0.5;
/// A clear box reaches up to this many radii beyond the sites.
const MARGIN: f32 = 0.5;
/// Half the thickness of a patch's plane, in clearances.
const PLANE_CLEARANCES: f32 = 8.0;

impl IrradianceCache {
    /// A cache without light, and the sites of each of its records.
    pub fn new(geometry: &Geometry, sites: &[Site]) -> (Self, Vec<Vec<Site>>) {
        let (cells, members) = Cells::new(sites.iter().map(|site| [site.position, site.normal]), SITES_PER_CELL);
        let in_cell =
            |members: &Vec<u32>| patches(geometry, members.iter().map(|&site| sites[site as usize]).collect());
        let mut cache =
            Self { cells, records_of_cell: Vec::new(), records: Vec::new(), terms: Default::default(), least_ray: 0.0 };
        let mut sites_of_record = Vec::new();
        for patches in members.par_iter().map(in_cell).collect::<Vec<_>>() {
            let first = cache.records.len() as u32;
            for (record, sites) in patches {
                cache.records.push(record);
                sites_of_record.push(sites);
            }
            cache.records_of_cell.push(first..cache.records.len() as u32);
        }
        (cache, sites_of_record)
    }
}

fn patches(geometry: &Geometry, mut left: Vec<Site>) -> Vec<(Record, Vec<Site>)> {
    let radius = Bounds::around(left.iter().map(|site| site.position)).radius();
    let mut patches = Vec::new();
    for _ in 0..TRIES {
        let middle = left.iter().map(|site| site.position).sum::<Vec3>() / left.len() as f32;
        let distance = |site: &&Site| site.position.distance_squared(middle);
        let Some(&central) = left.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else { break };
        let mut record = anchored(geometry, central, radius);
        let near =
            left.iter().filter(|site| record.lies_flat(site.position) && site.normal.dot(central.normal) >= ALIKE);
        let around = Bounds::around(near.map(|site| site.position).chain([record.anchor]));
        record.clear = clear_box(geometry, central, around, radius);
        let sites: Vec<Site> =
            left.extract_if(.., |site| record.serves(geometry, site.position, site.normal)).collect();
        if sites.len() >= LEAST_SITES {
            patches.push((record, sites));
        } else {
            left.retain(|site| site.position != central.position);
        }
    }
    patches
}

impl Record {
    fn lies_flat(&self, position: Vec3) -> bool {
        (self.heights[0]..=self.heights[1]).contains(&position.dot(self.normal))
            && position.distance(self.anchor) <= REACH * self.radius
    }
}

/// A record at `site`, with no clear box yet.
fn anchored(geometry: &Geometry, site: Site, radius: f32) -> Record {
    let Site { position, normal, clearance } = site;
    let length = 2.0 * ANCHOR_HEIGHT * radius;
    let headroom =
        geometry.first_solid(&Ray { origin: position, direction: normal, length }).map_or(length, |it| it.distance);
    let height = position.dot(normal);
    let half_thickness = PLANE_CLEARANCES * clearance;
    Record {
        clear: [Bounds::EMPTY.min.into(), Bounds::EMPTY.max.into()],
        normal,
        heights: [height - half_thickness, height + half_thickness],
        anchor: position + 0.5 * headroom * normal,
        radius,
        region: 0,
        irradiance: Vec3::ZERO,
    }
}

/// `around` and as much more as is clear, or an empty box if `around` itself is not.
fn clear_box(geometry: &Geometry, site: Site, around: Bounds, radius: f32) -> [glam::Vec3A; 2] {
    let is_clear = |bounds: Bounds| {
        let stands_before = |corner: &Vec3| (corner - site.position).dot(site.normal) > 0.0;
        !geometry.any_face(bounds, |face| face.corners().iter().any(stands_before))
    };
    let step = MARGIN * radius * (1.0 - site.normal.abs()) + PLANE_CLEARANCES * site.clearance;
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
