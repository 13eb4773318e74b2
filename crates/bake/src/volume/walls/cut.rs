//! Chooses the next plane in a convex part of a cell, a *polytope*. All lengths here are in cells.
//!
//! Flat walls come first, each with its own plane. Many small facets that lie near one plane are a rough sheet, and get
//! one thick plane. Otherwise the polytope is halved, until few enough facets are left to give each its own plane.

use glam::Vec3;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::{Plane, Polygon};
use tetraprobe_probes::volume::partition::{Divider, LEAST_BIAS};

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
/// After the last halving, if no sheet will do, up to this many fragments get a plane each. With more it is
/// *unresolved*.
const MOST_LEFT_OVER: usize = 24;
/// Two planes whose normals have a greater cosine than this are parallel.
const PARALLEL: f32 = 0.9999;
/// A facet that is turned further than this cosine from a sheet cannot be put on its side by its normal.
const ALIGNED: f32 = 0.4;
/// The share of a sheet's area that may be facets turned further than [`ALIGNED`].
const UNALIGNED_SHARE: f32 = 0.01;
/// A plane's normal bias is this many times what the flat normals need, since pictures are shaded with smooth ones.
const BIAS_MARGIN: f32 = 2.0;
/// A slab has a back if its faces' mean cosine to its normal is at least this. A doubled wall has none.
const ONE_SIDED: f32 = 0.1;
/// How far a sheet's normal bias may carry the surface of a wall that meets it at a slant.
const MOST_SLIP: f32 = 0.02;
/// A sheet is too thin to gain by halving if it has this share of the thickness that it may have.
const THIN: f32 = 0.25;
/// Two walls whose normals have a greater cosine than this meet at a shallow angle.
const SHALLOW: f32 = 0.8;
/// The largest normal bias that a plane takes over from an earlier one.
const MOST_INHERITED_BIAS: f32 = 1.0 / 16.0;

#[derive(Clone, Copy)]
pub struct Cut {
    pub divider: Divider,
    /// The slab that reaches this far to each side holds the wall.
    pub half_thickness: f32,
    /// Whether the cut only halves the polytope, and stands for no wall.
    pub halves: bool,
    /// Whether normals cannot sort the surfaces in the slab.
    pub is_blurred: bool,
    /// The side that lies behind most faces in the slab, if one does: 0 below, and 1 above.
    pub back: Option<usize>,
}

/// The convex part of a cell that is being cut.
pub struct Polytope {
    /// The grown cell's six sides, and one side of each slab on the way here.
    pub sides: Vec<Plane>,
    /// Those of the sides that are walls.
    pub walls: Vec<Plane>,
    /// The cuts on the way here.
    pub cuts: Vec<Cut>,
}

impl Polytope {
    /// Keeps the part above `side`, which is one of the sides of `cut`.
    pub fn enter(&mut self, cut: Cut, side: Plane) {
        self.sides.push(side);
        self.walls.extend((!cut.halves).then_some(side));
        self.cuts.push(cut);
    }

    /// Undoes the last [`Self::enter`].
    pub fn leave(&mut self) {
        self.sides.pop();
        if self.cuts.pop().is_some_and(|cut| !cut.halves) {
            self.walls.pop();
        }
    }
}

impl Cut {
    /// The half-spaces that are clear of the slab: below it, and above it.
    pub fn sides(&self) -> [Plane; 2] {
        let plane = self.divider.plane();
        [plane.raised(-self.half_thickness).flipped(), plane.raised(self.half_thickness)]
    }

    /// The plane moved to the face of the slab on the side `back`. The surfaces that face the other way are then on
    /// their own side, however smoothly they are shaded. A blurred cut gives that side all of its slab, whatever the
    /// normal.
    pub fn moved_to(&self, back: usize) -> Divider {
        let (reach, bias) = match self.is_blurred {
            true => (self.half_thickness + LEAST_BIAS, 0.0),
            false => (self.half_thickness, self.divider.bias()),
        };
        Divider::new(self.divider.plane().raised(if back == 0 { -reach } else { reach }), bias)
    }

    /// Whether the slab is too thick for the plane to stay in its middle, where fronts would be put behind it.
    pub fn may_move(&self) -> bool {
        self.half_thickness > 0.5 * LEAST_BIAS
    }

    /// This cut with a normal bias that matches those of the `earlier` cuts. Where a curved surface passes through a
    /// plane at a shallow angle, the bias carries a band of it across, to planes that were made without that band. They
    /// put it on the right side only if they carry it as far.
    pub fn after(self, earlier: &[Self], fragments: &[Fragment]) -> Self {
        let plane = self.divider.plane();
        let members = || fragments.iter().filter(|fragment| fragment.distance(plane) <= self.half_thickness);
        let carried_by = |other: &Self| {
            let carried = other.divider.bias() + if other.may_move() { other.half_thickness } else { 0.0 };
            let is_near = |member: &Fragment| {
                let (low, high) = member.span(other.divider.plane());
                low <= 2.0 * carried && high >= -2.0 * carried
            };
            let is_shallow = other.divider.plane().normal.dot(plane.normal).abs() > SHALLOW;
            (carried > self.divider.bias() && is_shallow && members().any(is_near)).then_some(carried)
        };
        let Some(carried) = earlier.iter().filter_map(carried_by).reduce(f32::max) else { return self };
        let bias = carried.min(MOST_INHERITED_BIAS).max(self.divider.bias());
        Self { divider: Divider { plane: self.divider.plane, ..Divider::new(plane, bias) }, ..self }
    }

    /// Whether the normal bias would carry the surface of an earlier wall across this plane, as under a statue's belly.
    fn lets_a_wall_slip(&self, polytope: &Polytope) -> bool {
        let plane = self.divider.plane();
        let bias = self.divider.bias();
        let mut slanted = polytope.walls.iter().filter(|wall| bias * wall.normal.dot(plane.normal).abs() > MOST_SLIP);
        let meets = |wall: &Plane| {
            let section = section(plane, &polytope.sides);
            section.is_some_and(|section| section.0.iter().any(|&corner| wall.height(corner) < CRACK))
        };
        slanted.any(meets)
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
            bias = bias.max(reach / member.alignment(normal).max(ALIGNED));
        }
        let facing: f32 = members.iter().map(|member| member.area * member.facing.dot(normal)).sum();
        Self {
            divider: Divider::new(middle, BIAS_MARGIN * bias),
            half_thickness,
            halves: false,
            is_blurred: !are_aligned(members, normal),
            back: (facing.abs() > ONE_SIDED * area(members)).then_some(usize::from(facing < 0.0)),
        }
    }
}

/// The part of `plane` that lies in `polytope`.
pub fn section(plane: Plane, polytope: &[Plane]) -> Option<Polygon> {
    Polygon::square(plane, Vec3::ZERO, 1.5).clipped(polytope)
}

/// The next cut of `polytope`, which holds `fragments`. With none it is a leaf.
pub fn choose(fragments: &[Fragment], polytope: &Polytope, tolerances: Tolerances) -> Option<Cut> {
    let (normal, members) = best_flat_wall(fragments, &polytope.sides, tolerances)?;
    let flat = || Some(Cut::around(&members, normal, tolerances));
    let is_thin = |member: &&Fragment| member.thickness <= CRACK;
    if (members.len() == fragments.len() || area(&members) >= LARGE_AREA) && members.iter().all(is_thin) {
        return flat();
    }
    let may_halve = polytope.cuts.len() - polytope.walls.len() < MOST_HALVINGS;
    let sheet = sheet(fragments, polytope, tolerances);
    // Halving sorts out facets, but not the fine bumps within a patch.
    let is_only_bumpy = |cut: &Cut| {
        cut.half_thickness <= THIN * tolerances.rough && fragments.iter().any(|fragment| fragment.steadiness < ALIGNED)
    };
    let is_good =
        |cut: &Cut| cut.half_thickness <= tolerances.rough && (!cut.is_blurred || !may_halve || is_only_bumpy(cut));
    match sheet {
        Some(sheet) if is_good(&sheet) => Some(sheet),
        _ if fragments.len() <= FEW_FRAGMENTS => flat(),
        _ if may_halve => Some(halving(fragments, tolerances)),
        // Any sheet is better than a hole.
        Some(sheet) if sheet.half_thickness <= THICKEST_SHEET => Some(sheet),
        _ if fragments.len() <= MOST_LEFT_OVER => flat(),
        _ => None,
    }
}

/// Whether the fragments' normals can tell the sides of a plane with this `normal` apart.
fn are_aligned(fragments: &[&Fragment], normal: Vec3) -> bool {
    let unaligned = fragments.iter().filter(|fragment| fragment.alignment(normal) < ALIGNED);
    unaligned.map(|fragment| fragment.area).sum::<f32>() <= UNALIGNED_SHARE * area(fragments)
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
            let slack = if is_parallel { CRACK } else { 0.0 };
            fragment.distance(largest.plane) <= largest.thickness + tolerances.flat + slack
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

/// One thick plane for all the fragments.
fn sheet(fragments: &[Fragment], polytope: &Polytope, tolerances: Tolerances) -> Option<Cut> {
    // Winding proves nothing, so each normal is turned to agree with the sum so far.
    let mut normal = fragments.iter().max_by(|a, b| a.area.total_cmp(&b.area))?.plane.normal;
    for _ in 0..2 {
        let turned =
            |fragment: &Fragment| fragment.plane.normal * fragment.area.copysign(fragment.plane.normal.dot(normal));
        normal = fragments.iter().map(turned).sum::<Vec3>().try_normalize()?;
    }
    let all: Vec<&Fragment> = fragments.iter().collect();
    let cut = Cut::around(&all, normal, tolerances);
    Some(Cut { is_blurred: cut.is_blurred || cut.lets_a_wall_slip(polytope), ..cut })
}

/// A plane across one axis, with as many of the fragments' corners on each side. So it goes through the hub of a fan,
/// which no other plane would halve. The axis is that which leaves the fewest fragments on the fuller side: a cut
/// across a moulding would leave all of its strips on both. Of axes that do about as well, the longest is taken.
fn halving(fragments: &[Fragment], tolerances: Tolerances) -> Cut {
    let mut corners: Vec<Vec3> = fragments.iter().flat_map(|fragment| fragment.polygon.0.iter().copied()).collect();
    let middle = corners.len() / 2;
    let planes = [0, 1, 2].map(|axis| {
        let (_, median, _) = corners.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        Plane { normal: Vec3::AXES[axis], offset: median[axis] }
    });
    let on_fuller_side = |plane: Plane| {
        let mut below = 0;
        let mut above = 0;
        for (low, high) in fragments.iter().map(|fragment| fragment.span(plane)) {
            below += usize::from(low < -tolerances.flat || high <= tolerances.flat);
            above += usize::from(high > tolerances.flat || low >= -tolerances.flat);
        }
        below.max(above) as f32
    };
    // Square roots round alike on every machine, and other powers do not.
    let eighth_root_of_size = Bounds::around(corners).size().map(|length| length.sqrt().sqrt().sqrt());
    let axis = (Vec3::from(planes.map(on_fuller_side)) / eighth_root_of_size).min_position();
    let divider = Divider::new(planes[axis], 0.0);
    Cut { divider, half_thickness: tolerances.flat, halves: true, is_blurred: false, back: None }
}
