//! Delaunay blending with the quadratic correction of `math::correction`, solved beforehand.
//!
//! The correction adds wₐ wᵦ cₐᵦ for each of a tetrahedron's six edges, where w are the barycentric weights. Each
//! tetrahedron fits its own six c, as sums of the probes around it. An edge's record is the mean over the tetrahedra
//! that share it, so two tetrahedra agree on the face between them.

use glam::UVec3;
use rayon::prelude::*;

use super::delaunay::Delaunay;
use super::differences::Lattice;
use super::{Blend, Build, Definition, Nesting, Space, Stencil};
use crate::math::cloud::{Cloud, EDGES};
use crate::math::correction::{Adjacency, Correction, MOST_GAIN};
use crate::math::sparse::{Row, Sparse, merge};
use crate::packed::Texel;
use crate::structure::OrientedPoint;

pub const MODE: Definition = Definition {
    name: "delaunay-quadratic",
    summary: "4 scattered probes, and a correction on each of their 6 edges",
    wgsl: "blend/delaunay_quadratic.wgsl",
    constants: &[("EDGE_TEXELS", EDGE_TEXELS as u32)],
    filtered: false,
    // Both add a parabola along each edge, and a grid's differences give those without a fit.
    nesting: Nesting::As(&super::tetrahedral_gradient::MODE),
    build: Build::Anywhere(|space| Box::new(Quadratic::new(space))),
};

const ORDER: usize = 2;
/// What a simplex's six edges take in the table.
const EDGE_TEXELS: usize = 2;
/// The other probes that a tetrahedron's correction is fitted to.
const NEIGHBOURS: usize = 20;
/// The greatest product of two barycentric weights, which is met at the middle of an edge.
const LARGEST_PRODUCT: f32 = 0.25;
/// Added to a fit's noise gain before it is weighed, so that one with next to no gain does not outweigh all others.
const GAIN_FLOOR: f32 = 0.1;

struct Quadratic {
    linear: Delaunay,
    /// The edges of each simplex, in the order of [`EDGES`].
    edges: Vec<[u32; 6]>,
    /// Each edge's record, as a sum of probes.
    corrections: Sparse,
}

/// An edge, as one of the tetrahedra around it has it.
#[derive(Clone, Copy)]
struct EdgeUse {
    tetrahedron: u32,
    /// Its place in [`EDGES`].
    place: u8,
}

impl Quadratic {
    fn new(space: &Space) -> Self {
        let linear = Delaunay::new(space);
        let cloud = &linear.cloud;
        let (ends, edges) = cloud.edges();
        let fits = fit_tetrahedra(cloud, space.visibility().map(|_| Lattice::of(space)).as_ref(), &ends);

        let mut uses = vec![Vec::new(); ends.len()];
        for (tetrahedron, its_edges) in (0..).zip(&edges[..cloud.tetrahedra]) {
            for (place, &edge) in (0..).zip(its_edges) {
                uses[edge as usize].push(EdgeUse { tetrahedron, place });
            }
        }
        let corrections = Sparse::from_fn(ends.len(), |edge, row| average_fits(&uses[edge], &fits, row));
        Self { linear, edges, corrections }
    }
}

/// Each tetrahedron's correction, where the probes around it settle one.
fn fit_tetrahedra(cloud: &Cloud, walls: Option<&Lattice>, edge_ends: &[[u32; 2]]) -> Vec<Option<Correction>> {
    let adjacency = Adjacency::new(cloud.points.len(), edge_ends);
    let fit = |tetrahedron: u32| {
        let candidates = if let Some(lattice) = walls {
            probes_on_this_side(lattice, cloud, tetrahedron)
        } else {
            adjacency.widened(&cloud.simplices[tetrahedron as usize].corners)
        };
        Correction::fit(cloud, tetrahedron, ORDER, candidates, NEIGHBOURS)
    };
    (0..cloud.tetrahedra as u32).into_par_iter().map(fit).collect()
}

/// The probes of a grid that a flood fill finds from a tetrahedron's first corner, without crossing a wall or going
/// further than one probe from its cell. There are none if a wall parts the tetrahedron's own corners.
fn probes_on_this_side(lattice: &Lattice, cloud: &Cloud, tetrahedron: u32) -> Vec<u32> {
    let corners = cloud.simplices[tetrahedron as usize].corners;
    let node = |probe: u32| cloud.points[probe as usize].as_uvec3();
    let cell = corners.into_iter().map(node).fold(UVec3::MAX, UVec3::min);
    let low = cell.saturating_sub(UVec3::ONE);
    let high = cell + 2;

    let mut found = vec![corners[0]];
    let mut visited = 0;
    while let Some(&probe) = found.get(visited) {
        visited += 1;
        for axis in 0..3 {
            for up in [true, false] {
                let Some(next) = lattice.step(probe, axis, up) else { continue };
                if node(next).clamp(low, high) == node(next) && !found.contains(&next) {
                    found.push(next);
                }
            }
        }
    }
    if !corners.iter().all(|corner| found.contains(corner)) {
        return Vec::new();
    }
    found
}

/// Fills `row` with the mean of the fits around one edge. Each is weighed by the inverse square of its noise gain, as
/// estimates are by their inverse variance. With no well-conditioned fit, the row stays empty and the edge linear.
fn average_fits(uses: &[EdgeUse], fits: &[Option<Correction>], row: &mut Row) {
    let mut total_weight = 0.0;
    for edge in uses {
        let Some(fit) = &fits[edge.tetrahedron as usize] else { continue };
        let factors = fit.factors.row(edge.place.into());
        let noise_gain = LARGEST_PRODUCT * factors.iter().map(|factor| factor.abs()).sum::<f32>();
        if noise_gain < MOST_GAIN as f32 {
            let weight = (GAIN_FLOOR + noise_gain).powi(-2);
            for (&probe, factor) in fit.points.iter().zip(factors.iter()) {
                row.push((probe, weight * factor));
            }
            total_weight += weight;
        }
    }
    merge(row);
    for (_, factor) in row {
        *factor /= total_weight;
    }
}

impl Blend for Quadratic {
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        let located = self.linear.locate(space, point.position);
        self.linear.add_corners(&located, stencil);
        let first_edge_record = self.linear.cloud.points.len() as u32;
        for (edge, [a, b]) in self.edges[located.simplex as usize].into_iter().zip(EDGES) {
            stencil.push((first_edge_record + edge, located.weights[a] * located.weights[b]));
        }
    }

    fn derived(&self) -> Option<&Sparse> {
        Some(&self.corrections)
    }

    /// The linear mode's table, and then two texels for each simplex, with three of its edges in each.
    fn table(&self) -> Vec<Texel> {
        let mut table = self.linear.table();
        for &[a, b, c, d, e, f] in &self.edges {
            let texels: [Texel; EDGE_TEXELS] = [[a, b, c, 0], [d, e, f, 0]];
            table.extend(texels);
        }
        table
    }

    fn edges(&self) -> Vec<[u32; 2]> {
        self.linear.edges()
    }
}
