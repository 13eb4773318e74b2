//! Finds the planes that walls have within a block. All lengths here are in cells.

use glam::Vec3;

use crate::math::polygon::{Plane, Polygon};
use crate::probes::visibility::{NORMAL_BIAS, SPLITS};

/// How far a wall may stray from its plane. A look-up's normal bias must carry it to the right side.
const TOLERANCE: f32 = 0.9 * NORMAL_BIAS;
/// The planes that are tried in one region.
const CANDIDATES: usize = 8;
/// Small triangles make a wall where together they close this share of the region's cross-section.
const COVERAGE: f32 = 0.4;

/// The part of a triangle that lies in a region.
#[derive(Clone)]
pub struct Fragment {
    polygon: Polygon,
    plane: Plane,
    area: f32,
    /// That of the whole triangle.
    full_area: f32,
}

impl Fragment {
    pub fn new([a, b, c]: [Vec3; 3]) -> Option<Self> {
        let (normal, twice_area) = (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize_and_length();
        let (plane, area) =
            (Plane { normal: normal.as_vec3(), offset: normal.dot(a.as_dvec3()) as f32 }, 0.5 * twice_area as f32);
        (area > 0.0).then(|| Self { polygon: Polygon(vec![a, b, c]), plane, area, full_area: area })
    }

    fn lies_in(&self, plane: Plane) -> bool {
        self.plane.normal.dot(plane.normal).abs() > 0.9
            && self.polygon.0.iter().all(|&corner| plane.height(corner).abs() < TOLERANCE)
    }
}

/// The parts of `fragments` that lie above all of `planes`.
pub fn clip(fragments: &[Fragment], planes: &[Plane]) -> Vec<Fragment> {
    let clipped = |fragment: &Fragment| {
        let polygon = fragment.polygon.clipped(planes)?;
        Some(Fragment { area: polygon.area(), polygon, plane: fragment.plane, full_area: fragment.full_area })
    };
    fragments.iter().filter_map(clipped).filter(|fragment| fragment.area > 1e-12).collect()
}

pub struct Wall {
    pub plane: Plane,
    /// The space that is clear of the wall, below it and above it.
    pub sides: [Plane; 2],
}

/// The plane that closes the most of the convex `region`, if any is a wall's. Anything smaller or rounder than a wall
/// is left to the blending of the masks, which has no seams.
pub fn find(fragments: &[Fragment], region: &[Plane]) -> Option<Wall> {
    let block_face = (SPLITS as f32).powi(-2);
    let mut rest: Vec<&Fragment> = fragments.iter().collect();
    let mut best: Option<(f32, Plane, Vec<&Fragment>)> = None;
    for _ in 0..CANDIDATES {
        let Some(plane) = rest.iter().max_by(|a, b| a.area.total_cmp(&b.area)).map(|largest| largest.plane) else {
            break;
        };
        let members: Vec<&Fragment> = rest.extract_if(.., |fragment| fragment.lies_in(plane)).collect();
        let (area, full_area) =
            members.iter().fold((0.0, 0.0), |sum, member| (sum.0 + member.area, sum.1 + member.full_area));
        let Some(section) = Polygon::square(plane, Vec3::splat(0.5), 2.0).clipped(region) else { continue };
        let coverage = (area / section.area()).min(1.0);
        let score = coverage + area;
        if (coverage >= COVERAGE || full_area >= 2.0 * block_face) && best.as_ref().is_none_or(|best| score > best.0) {
            best = Some((score, plane, members));
        }
    }
    let (_, plane, members) = best?;
    let heights = members.iter().flat_map(|member| &member.polygon.0).map(|&corner| plane.height(corner));
    let (low, high) = heights.fold((0.0_f32, 0.0_f32), |(low, high), height| (low.min(height), high.max(height)));
    let gap = 0.1 * NORMAL_BIAS;
    Some(Wall {
        plane: plane.raised(0.5 * (low + high)),
        sides: [plane.raised(low - gap).flipped(), plane.raised(high + gap)],
    })
}
