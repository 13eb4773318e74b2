//! The irradiance cache: the light on surfaces, traced once for a group of probes.
//!
//! Probes near each other see the same surfaces, and would each trace those surfaces' light anew. The cache divides the
//! surfaces by a hash grid, and keeps a *record* of the mean irradiance in each bucket. A ray that lands in a bucket
//! takes its record and stops. The `fill` module traces the records.
//!
//! The result is biased: bounced light is blurred over one bucket. Three rules keep that small:
//! - A record serves only rays that come from several times its bucket's size away.
//! - It serves only points that see its anchor, so no light crosses a wall.
//! - It serves only if several probes have found it. Otherwise it would add noise.

pub mod fill;

use std::collections::HashMap;

use foldhash::fast::FixedState;
use glam::{IVec3, Vec3};

use super::geometry::{Geometry, Surface};
use crate::math::bounds::Bounds;

/// A shorter ray than this, in sizes of the bucket that it lands in, is traced on.
const LEAST_RAY_LENGTH: f32 = 3.0;
/// Each part of a normal is rounded to a multiple of 1 over this, which tells normals apart by about 25°.
const NORMAL_STEPS: f32 = 2.0;

/// A cube of space, and the surfaces in it that face about one way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Bucket {
    cube: IVec3,
    /// The cube is 2 to this power times as large as the smallest.
    level: u8,
    normal: [u8; 3],
}

/// Buckets that double in size as they lie twice as far from the probes.
struct HashGrid {
    /// The probes' box.
    bounds: Bounds,
    /// The median length of the probes' rays. The smallest buckets reach twice this far beyond their box.
    ray_length: f32,
    smallest_size: f32,
}

impl HashGrid {
    fn size(&self, level: u8) -> f32 {
        self.smallest_size * (1_u32 << level) as f32
    }

    fn cube(&self, bucket: Bucket) -> Bounds {
        let size = self.size(bucket.level);
        let min = self.bounds.min + size * bucket.cube.as_vec3();
        Bounds { min, max: min + size }
    }

    /// The bucket that a ray landed in, unless the ray was too short for it.
    fn bucket(&self, hit: &Surface) -> Option<Bucket> {
        let beyond_probes = hit.position.clamp(self.bounds.min, self.bounds.max).distance(hit.position);
        let level = ((beyond_probes / self.ray_length) as u32).max(1).ilog2() as u8;
        let size = self.size(level);
        let bucket = Bucket {
            cube: ((hit.position - self.bounds.min) / size).floor().as_ivec3(),
            level,
            normal: (NORMAL_STEPS * hit.normal + (NORMAL_STEPS + 0.5)).to_array().map(|part| part as u8),
        };
        (hit.distance > LEAST_RAY_LENGTH * size).then_some(bucket)
    }
}

/// A thin layer around a plane.
#[derive(Clone, Copy)]
struct Slab {
    point: Vec3,
    normal: Vec3,
    half_thickness: f32,
}

impl Slab {
    fn contains(self, point: Vec3) -> bool {
        (point - self.point).dot(self.normal).abs() < self.half_thickness
    }
}

struct Record {
    /// A point in the air before the surface.
    anchor: Vec3,
    /// The surface's plane, if nothing in the cube stands before it. A point there needs no ray to the anchor.
    unobstructed: Option<Slab>,
    irradiance: Vec3,
}

pub struct IrradianceCache {
    grid: HashGrid,
    /// Each bucket's place in `records`.
    index: HashMap<Bucket, u32, FixedState>,
    records: Vec<Record>,
}

impl IrradianceCache {
    /// The record that serves the point where a ray landed.
    fn find(&self, geometry: &Geometry, hit: &Surface) -> Option<usize> {
        let index = *self.index.get(&self.grid.bucket(hit)?)? as usize;
        let record = &self.records[index];
        let in_the_open = record.unobstructed.is_some_and(|slab| slab.contains(hit.position));
        (in_the_open || geometry.sees(hit.position, record.anchor)).then_some(index)
    }

    /// All the light that reaches the point where a ray landed, if a record serves it.
    pub fn irradiance(&self, geometry: &Geometry, hit: &Surface) -> Option<Vec3> {
        self.find(geometry, hit).map(|index| self.records[index].irradiance)
    }
}
