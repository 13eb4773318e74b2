//! The irradiance cache: the light on surfaces, traced once for a whole bake.
//!
//! Probes near each other see the same surfaces, and would each trace those surfaces' light anew. The cache keeps a
//! *record* of the mean irradiance on each small patch, and a path that lands there takes it and stops. Suns are not in
//! it: their shadows are sharp, and one ray finds them. `trace::learn` fills the records.
//!
//! The result is biased, since bounced light is blurred over a patch. Two rules keep that small:
//! - A record serves only points that air joins to its *anchor*, so no light crosses a wall.
//! - It serves a probe only if the ray came from further away than its radius. A shorter path goes on.

mod patches;
pub mod spread;
pub mod survey;
pub mod terms;

use std::ops::Range;

use glam::{Vec3, Vec3A};
use terms::RecordTerms;

use super::cells::Cells;
use super::geometry::{Geometry, Surface};

/// A record serves surfaces whose normals have at least this cosine to its own.
const ALIKE: f32 = 0.8;
/// And points that lie within so many radii of its anchor.
const REACH: f32 = 2.0;
/// A ray that is shorter than so many of its radii is traced on.
pub const LEAST_RAY: f32 = 1.0;

#[derive(Clone)]
pub struct Record {
    /// A box in which nothing stands before the plane of the patch. A point of that plane there needs no ray.
    clear: [Vec3A; 2],
    normal: Vec3,
    /// The least and the greatest height along the normal of a point in that plane.
    heights: [f32; 2],
    /// A point in the air before the patch.
    anchor: Vec3,
    radius: f32,
    /// In the guide.
    pub region: u32,
    pub irradiance: Vec3,
}

impl Record {
    pub fn point(&self) -> [Vec3; 2] {
        [self.anchor, self.normal]
    }

    /// No point is served by it from now on.
    pub fn retire(&mut self) {
        self.normal = Vec3::ZERO;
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
    cells: Cells,
    /// Walls and corners divide a cell among several records.
    records_of_cell: Vec<Range<u32>>,
    pub records: Vec<Record>,
    /// Empty unless light groups are kept apart.
    pub terms: RecordTerms,
    /// In radii. It is zero while the cache is filled, where a blur is averaged over the patch anyway.
    pub least_ray: f32,
}

/// The records that may serve a point.
#[derive(Clone, Default)]
pub struct Candidates {
    records: Range<u32>,
    least_distance: f32,
}

impl IrradianceCache {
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

    /// For several hits at once, which is quicker.
    #[inline]
    pub fn candidates_of_all(&self, hits: &[Option<Surface>], all: &mut [Candidates]) {
        let cells = self.cells.find_all(hits.iter().map(|hit| hit.as_ref().map(|hit| [hit.position, hit.normal])));
        for (candidates, cell) in all.iter_mut().zip(cells) {
            *candidates = self.candidates_in(cell);
        }
    }

    /// The record that serves the point where a ray landed, and its index.
    #[inline]
    pub fn find(&self, geometry: &Geometry, hit: &Surface, candidates: Candidates) -> Option<(u32, &Record)> {
        if hit.distance < candidates.least_distance {
            return None;
        }
        let mut records = candidates.records.map(|index| (index, &self.records[index as usize]));
        records.find(|(_, record)| record.serves(geometry, hit.position, hit.normal))
    }
}
