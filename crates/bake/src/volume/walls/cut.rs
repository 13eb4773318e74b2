//! Chooses the next plane in a convex part of a cell, a *polytope*. All lengths here are in cells.
//!
//! Flat walls come first, each with its own plane. Many small facets that lie near one plane are a rough sheet, and get
//! one thick plane. Otherwise the polytope is halved, until few enough facets are left to give each its own plane.

use glam::Vec3;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::{Plane, Polygon};
use tetraprobe_probes::volume::partition::Divider;

use super::fragment::Fragment;
use super::{CRACK, THICKEST_SHEET, Tolerances};

/// The most flat planes that are tried in one polytope.
const CANDIDATES: usize = 6;
/// A plane with this area of wall in it, in cell faces, is taken whatever else is in the polytope.
const LARGE_AREA: f32 = 0.08;
/// Up to this many fragments get a plane each, without halving.
const FEW_FRAGMENTS: usize = 10;
/// A polytope is halved at most this often.
const MOST_HALVINGS: usize = 8;
/// After the last halving, if no sheet will do, up to this many fragments get a plane each. More count as air.
const MOST_LEFT_OVER: usize = 24;
/// Two planes whose normals have a greater cosine than this are parallel.
const PARALLEL: f32 = 0.9999;
/// A facet that is turned further than this cosine from a sheet cannot be put on its side by its normal.
const ALIGNED: f32 = 0.4;
/// The share of a sheet's area that may be facets turned further than [`ALIGNED`].
const UNALIGNED_SHARE: f32 = 0.01;
/// A plane's normal bias is this many times what the flat normals need, since pictures are shaded with smooth ones.
const BIAS_MARGIN: f32 = 2.0;

pub struct Cut {
    pub divider: Divider,
    /// The slab that reaches this far to each side holds the wall.
    pub half_thickness: f32,
    /// Whether the cut only halves the polytope, and stands for no wall.
    pub halves: bool,
}

impl Cut {
    /// The half-spaces that are clear of the slab: below it, and above it.
    pub fn sides(&self) -> [Plane; 2] {
        let plane = self.divider.plane();
        [plane.raised(-self.half_thickness).flipped(), plane.raised(self.half_thickness)]
    }

    /// The slab with this normal that holds all `members`.
    fn around(members: &[&Fragment], normal: Vec3, tolerances: Tolerances) -> Self {
        let spans = members.iter().map(|member| member.span(Plane { normal, offset: 0.0 }));
        let (low, high) = spans.fold((f32::INFINITY, f32::NEG_INFINITY), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        let middle = Plane { normal, offset: low.midpoint(high) };
        let stored = Divider::new(middle, 0.0).plane();
        let mut half_thickness = 0.0_f32;
        let mut bias = 0.0_f32;
        for member in members {
            let reach = member.distance(stored) + tolerances.flat;
            half_thickness = half_thickness.max(reach);
            bias = bias.max(reach / member.facing.dot(normal).abs().max(ALIGNED));
        }
        Self { divider: Divider::new(middle, BIAS_MARGIN * bias), half_thickness, halves: false }
    }
}

/// The part of `plane` that lies in `polytope`.
pub fn section(plane: Plane, polytope: &[Plane]) -> Option<Polygon> {
    Polygon::square(plane, Vec3::ZERO, 1.5).clipped(polytope)
}

/// The next cut of `polytope`, which holds `fragments` and has been halved `halvings` times. With none it is a leaf.
pub fn choose(fragments: &[Fragment], polytope: &[Plane], halvings: usize, tolerances: Tolerances) -> Option<Cut> {
    let (normal, members) = best_flat_wall(fragments, polytope, tolerances)?;
    let flat = || Some(Cut::around(&members, normal, tolerances));
    if members.len() == fragments.len() || area(&members) >= LARGE_AREA {
        return flat();
    }
    let may_halve = halvings < MOST_HALVINGS;
    let sheet = sheet(fragments, tolerances);
    let is_good =
        |(cut, is_aligned): &(Cut, bool)| cut.half_thickness <= tolerances.rough && (*is_aligned || !may_halve);
    match sheet {
        Some(sheet) if is_good(&sheet) => Some(sheet.0),
        _ if fragments.len() <= FEW_FRAGMENTS => flat(),
        _ if may_halve => Some(halving(fragments, tolerances)),
        // Any sheet is better than a hole.
        Some((cut, _)) if cut.half_thickness <= THICKEST_SHEET => Some(cut),
        _ if fragments.len() <= MOST_LEFT_OVER => flat(),
        _ => None,
    }
}

fn area(fragments: &[&Fragment]) -> f32 {
    fragments.iter().map(|fragment| fragment.area).sum()
}

/// The normal of the plane that closes the most of the polytope, and the fragments in that plane.
fn best_flat_wall<'a>(
    fragments: &'a [Fragment],
    polytope: &[Plane],
    tolerances: Tolerances,
) -> Option<(Vec3, Vec<&'a Fragment>)> {
    let mut rest: Vec<&Fragment> = fragments.iter().collect();
    let mut best = None;
    let mut best_score = f32::NEG_INFINITY;
    for _ in 0..CANDIDATES {
        let Some(&largest) = rest.iter().max_by(|a, b| a.area.total_cmp(&b.area)) else { break };
        // Doubled faces, and the two sides of a crack, are one wall.
        let is_member = |fragment: &mut &Fragment| {
            let is_parallel = fragment.plane.normal.dot(largest.plane.normal).abs() > PARALLEL;
            fragment.distance(largest.plane) <= if is_parallel { tolerances.flat + CRACK } else { tolerances.flat }
        };
        let members: Vec<&Fragment> = rest.extract_if(.., is_member).collect();
        let covered = area(&members);
        let coverage = section(largest.plane, polytope).map_or(0.0, |section| (covered / section.area()).min(1.0));
        if covered * (1.0 + coverage) > best_score {
            best_score = covered * (1.0 + coverage);
            best = Some((largest.plane.normal, members));
        }
    }
    best
}

/// One thick plane for all the fragments, and whether their normals can tell its sides apart.
fn sheet(fragments: &[Fragment], tolerances: Tolerances) -> Option<(Cut, bool)> {
    // Winding proves nothing, so each normal is turned to agree with the sum so far.
    let mut normal = fragments.iter().max_by(|a, b| a.area.total_cmp(&b.area))?.plane.normal;
    for _ in 0..2 {
        let turned =
            |fragment: &Fragment| fragment.plane.normal * fragment.area.copysign(fragment.plane.normal.dot(normal));
        normal = fragments.iter().map(turned).sum::<Vec3>().try_normalize()?;
    }
    let all: Vec<&Fragment> = fragments.iter().collect();
    let unaligned: Vec<&Fragment> = all.iter().copied().filter(|one| one.facing.dot(normal).abs() < ALIGNED).collect();
    let is_aligned = area(&unaligned) <= UNALIGNED_SHARE * area(&all);
    Some((Cut::around(&all, normal, tolerances), is_aligned))
}

/// A plane across the fragments' longest axis, with as many of their corners on each side. So it goes through the
/// hub of a fan, which no other plane would halve.
fn halving(fragments: &[Fragment], tolerances: Tolerances) -> Cut {
    let mut corners: Vec<Vec3> = fragments.iter().flat_map(|fragment| fragment.polygon.0.iter().copied()).collect();
    let middle = corners.len() / 2;
    let axis = Bounds::around(corners.iter().copied()).size().max_position();
    let (_, median, _) = corners.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
    let divider = Divider::new(Plane { normal: Vec3::AXES[axis], offset: median[axis] }, 0.0);
    Cut { divider, half_thickness: tolerances.flat, halves: true }
}
