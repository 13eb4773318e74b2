//! The irradiance cache: the light on surfaces, traced once for a whole bake.
//!
//! Probes near each other see the same surfaces, and would each trace those surfaces' light anew. The cache keeps a
//! *cache record* of the mean irradiance on each small patch, and a path that lands there takes it and stops. Suns are
//! not in it: their shadows are sharp, and one ray finds them. `survey` scatters surfels over the surfaces, `patches`
//! groups them into records, and `trace::learn` fills the records, with the help of `spread`.
//!
//! The result is biased, since bounced light is blurred over a patch. Two rules keep that small:
//! - A record serves only points that see its *anchor*, so no light crosses a wall.
//! - It serves a probe only if the ray came from further away than its radius. A shorter path goes on.

mod patches;
pub mod spread;
pub mod survey;
pub mod terms;

use std::ops::Range;

use glam::{Vec3, Vec3A};
use terms::RecordTerms;

use super::geometry::{Geometry, Surface};
use super::point_octree::PointOctree;

/// A record serves surfaces whose normals have at least this cosine to its own.
const ALIKE: f32 = 0.8;
/// A record serves points that lie within this many of its radii from its anchor.
const REACH: f32 = 2.0;
/// In the finished cache, a record serves only rays that are at least this many of its radii long.
const LEAST_RAY: f32 = 1.0;

#[derive(Clone)]
pub struct CacheRecord {
    /// The lowest and the highest corner of a box in which nothing stands before the patch's plane. A point of that
    /// plane within the box is served without a ray to the anchor.
    clear: [Vec3A; 2],
    normal: Vec3,
    /// The least and the greatest height along the normal at which a point counts as in the patch's plane.
    heights: [f32; 2],
    /// A point in the air before the patch.
    anchor: Vec3,
    radius: f32,
    /// The index of the record's guiding region.
    pub guiding_region: u32,
    pub irradiance: Vec3,
}

impl CacheRecord {
    /// The record's position and normal.
    pub fn point(&self) -> [Vec3; 2] {
        [self.anchor, self.normal]
    }

    #[inline]
    fn serves(&self, geometry: &Geometry, position: Vec3, normal: Vec3) -> bool {
        let wide = position.to_vec3a();
        let height = position.dot(self.normal);
        let is_clear = (wide.cmpge(self.clear[0]) & wide.cmple(self.clear[1])).all();
        normal.dot(self.normal) >= ALIKE
            && (is_clear && (self.heights[0]..=self.heights[1]).contains(&height)
                || position.distance_squared(self.anchor) <= (REACH * self.radius).powi(2)
                    && geometry.sees(position, self.anchor))
    }
}

pub struct IrradianceCache {
    cells: PointOctree,
    /// Indices into `records`. Walls and corners divide a cell among several records.
    records_of_cell: Vec<Range<u32>>,
    pub records: Vec<CacheRecord>,
    /// The records' irradiance by light group. It is empty if there is only one group.
    pub terms: RecordTerms,
    /// The shortest ray that a record serves, in its radii. It is zero while the cache is filled, since the records'
    /// own paths are averaged over a patch anyway.
    least_ray: f32,
}

/// The records that may serve a point.
#[derive(Clone, Default)]
pub struct Candidates {
    records: Range<u32>,
    /// None of the records serves a shorter ray than this.
    least_distance: f32,
}

impl IrradianceCache {
    /// Makes the filled cache ready for probes, with only the records for which `is_kept` is true.
    pub fn finish(&mut self, is_kept: &[bool]) {
        let mut end = 0;
        for records in &mut self.records_of_cell {
            let start = end;
            end += records.clone().filter(|&record| is_kept[record as usize]).count() as u32;
            *records = start..end;
        }
        let mut verdicts = is_kept.iter();
        self.records.retain(|_| verdicts.next() == Some(&true));
        self.terms = self.terms.only(is_kept);
        self.least_ray = LEAST_RAY;
    }

    #[inline]
    fn candidates_in(&self, cell: Option<usize>) -> Candidates {
        let records = cell.map_or(0..0, |cell| self.records_of_cell[cell].clone());
        let radius = self.records.get(records.start as usize).map_or(0.0, |record| record.radius);
        Candidates { records, least_distance: self.least_ray * radius }
    }

    #[inline]
    pub fn candidates(&self, hit: &Surface) -> Candidates {
        self.candidates_in(self.cells.find(hit.position, hit.normal))
    }

    /// As [`Self::candidates`] for a batch of hits, which is quicker than one by one.
    #[inline]
    pub fn candidates_of_all(&self, hits: &[Option<Surface>], all: &mut [Candidates]) {
        let cells = self.cells.find_all(hits.iter().map(|hit| hit.as_ref().map(|hit| [hit.position, hit.normal])));
        for (candidates, cell) in all.iter_mut().zip(cells) {
            *candidates = self.candidates_in(cell);
        }
    }

    /// The record that serves the point where a ray landed, and its index.
    #[inline]
    pub fn find(&self, geometry: &Geometry, hit: &Surface, candidates: Candidates) -> Option<(u32, &CacheRecord)> {
        if hit.distance < candidates.least_distance {
            return None;
        }
        let mut records = candidates.records.map(|index| (index, &self.records[index as usize]));
        records.find(|(_, record)| record.serves(geometry, hit.position, hit.normal))
    }
}
