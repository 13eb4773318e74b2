//! Delaunay blending with the quadratic correction of `math::correction`, solved beforehand.
//!
//! The correction adds wₐ wᵦ cₐᵦ for each of a tetrahedron's six edges, where w are the barycentric weights. Each
//! tetrahedron fits its own six c, as sums of the probes around it. An edge's record is the mean over the tetrahedra
//! that share it, so two tetrahedra agree on the face between them.

use rayon::prelude::*;

use super::delaunay::{Delaunay, Located};
use super::{Blend, Build, Definition, Space, Stencil, VolumeSupport};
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
    volume_support: VolumeSupport::As(&super::tetrahedral_gradient::MODE),
    grid_bytes: 850,
    build: Build::Anywhere(|space| Box::new(Quadratic::new(space, probes_around))),
};

/// The degree of the correction.
const ORDER: usize = 2;
/// The texels that a simplex's six edges take in the table.
const EDGE_TEXELS: usize = 2;
/// How many other probes a tetrahedron's correction is fitted to.
const NEIGHBOURS: usize = 20;
/// The greatest product of two barycentric weights, which is met at the middle of an edge.
const LARGEST_PRODUCT: f32 = 0.25;
/// Added to a fit's noise gain before it is weighed, so that one with next to no gain does not outweigh all others.
const GAIN_FLOOR: f32 = 0.1;

pub struct Quadratic {
    pub linear: Delaunay,
    /// The edges of each simplex, in the order of [`EDGES`].
    edges: Vec<[u32; 6]>,
    /// Each edge's record, as a sum of probes.
    corrections: Sparse,
}

/// One of the tetrahedra around an edge.
#[derive(Clone, Copy)]
struct EdgeUse {
    tetrahedron: u32,
    /// The edge's index in [`EDGES`].
    place: u8,
}

impl Quadratic {
    /// `candidates` lists the probes from which a tetrahedron chooses those that its correction is fitted to.
    pub fn new(space: &Space, candidates: impl Fn(&Cloud, &Adjacency, u32) -> Vec<u32> + Sync) -> Self {
        let linear = Delaunay::new(space);
        let cloud = &linear.cloud;
        let (ends, edges) = cloud.edges();
        let adjacency = Adjacency::new(cloud.points.len(), &ends);
        let fit = |simplex| Correction::fit(cloud, simplex, ORDER, candidates(cloud, &adjacency, simplex), NEIGHBOURS);
        let fits: Vec<Option<Correction>> = (0..cloud.tetrahedra as u32).into_par_iter().map(fit).collect();

        let mut uses = vec![Vec::new(); ends.len()];
        for (tetrahedron, its_edges) in (0..).zip(&edges[..cloud.tetrahedra]) {
            for (place, &edge) in (0..).zip(its_edges) {
                uses[edge as usize].push(EdgeUse { tetrahedron, place });
            }
        }
        let corrections = Sparse::from_fn(ends.len(), |edge, row| average_fits(&uses[edge], &fits, row));
        Self { linear, edges, corrections }
    }

    /// Appends the probes at the simplex's corners, and the corrections on its edges.
    pub fn add_corners_and_edges(&self, located: &Located, stencil: &mut Stencil) {
        self.linear.add_corners(located, stencil);
        let first_edge_record = self.linear.cloud.points.len() as u32;
        for (edge, [a, b]) in self.edges[located.simplex as usize].into_iter().zip(EDGES) {
            stencil.push((first_edge_record + edge, located.weights[a] * located.weights[b]));
        }
    }
}

fn probes_around(cloud: &Cloud, adjacency: &Adjacency, tetrahedron: u32) -> Vec<u32> {
    adjacency.widened(&cloud.simplices[tetrahedron as usize].corners)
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
    fn stencil(&self, _: &Space, point: OrientedPoint, stencil: &mut Stencil) {
        self.add_corners_and_edges(&self.linear.locate(point.position), stencil);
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
