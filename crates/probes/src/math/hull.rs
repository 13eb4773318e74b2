//! The convex hull of points in any dimension, by Quickhull (Barber, Dobkin and Huhdanpaa, 1996).
//!
//! The arithmetic is plain `f64`, so the points must be in general position. Callers jitter them a little, and more
//! if the hull does not close.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};

use super::sampling::subseed;

pub struct Facet {
    pub corners: Vec<u32>,
    /// The facet across the ridge that lacks each corner.
    pub neighbours: Vec<u32>,
    /// The outward normal. Its dot product with a point of the facet, measured from the hull's inner point, is 1.
    pub normal: DVector<f64>,
    /// The points beyond this facet that no other facet has claimed.
    outside: Vec<u32>,
    /// Whether the hull has grown past this facet, which is then no longer part of it.
    replaced: bool,
}

struct Builder {
    /// The points, measured from a point inside the hull.
    points: Vec<DVector<f64>>,
    facets: Vec<Facet>,
    /// Ridges that lack a neighbour, by the XOR of their corners' hashes: their facet and their place in it.
    open: HashMap<u64, (u32, usize)>,
}

/// One more point than there are dimensions, each the farthest from the flat of those before it.
fn widest_simplex(points: &[DVector<f64>]) -> Option<Vec<u32>> {
    let mut rests: Vec<DVector<f64>> = points.iter().map(|point| point - &points[0]).collect();
    let mut corners = vec![0];
    for _ in 0..points[0].len() {
        let farthest = (0..rests.len()).max_by(|&a, &b| rests[a].norm_squared().total_cmp(&rests[b].norm_squared()))?;
        let unit = rests[farthest].try_normalize(0.0)?;
        rests.iter_mut().for_each(|rest| rest.axpy(-rest.dot(&unit), &unit, 1.0));
        corners.push(farthest as u32);
    }
    Some(corners)
}

impl Builder {
    fn height(&self, facet: u32, point: u32) -> f64 {
        self.facets[facet as usize].normal.dot(&self.points[point as usize]) - 1.0
    }

    /// Adds a facet, and joins it to the open ridges that it shares. `known` is one side with its neighbour.
    fn add(&mut self, corners: Vec<u32>, known: Option<(usize, u32)>) -> Option<u32> {
        let size = corners.len();
        let index = self.facets.len() as u32;
        let rows = DMatrix::from_fn(size, size, |row, column| self.points[corners[row] as usize][column]);
        let normal = rows.lu().solve(&DVector::repeat(size, 1.0))?;
        let hash = |corner: u32| subseed(0, corner.into());
        let all = corners.iter().fold(0, |all, &corner| all ^ hash(corner));
        let mut neighbours = vec![0; size];
        for (side, &corner) in corners.iter().enumerate() {
            if let Some((_, beyond)) = known.filter(|&(known_side, _)| known_side == side) {
                neighbours[side] = beyond;
            } else if let Some((other, other_side)) = self.open.remove(&(all ^ hash(corner))) {
                neighbours[side] = other;
                self.facets[other as usize].neighbours[other_side] = index;
            } else {
                self.open.insert(all ^ hash(corner), (index, side));
            }
        }
        self.facets.push(Facet { corners, neighbours, normal, outside: Vec::new(), replaced: false });
        Some(index)
    }

    /// Gives each point to a facet from `first` on that it lies beyond.
    fn share_out(&mut self, points: impl IntoIterator<Item = u32>, first: usize) {
        for point in points {
            if let Some(facet) = (first..self.facets.len()).find(|&facet| self.height(facet as u32, point) > 0.0) {
                self.facets[facet].outside.push(point);
            }
        }
    }

    /// Replaces the facets that `apex` sees, of which `seen` is one, by a cone from it.
    fn raise(&mut self, apex: u32, seen: u32) -> Option<()> {
        let first = self.facets.len();
        let mut waiting = vec![seen];
        let mut orphans = Vec::new();
        self.facets[seen as usize].replaced = true;
        while let Some(index) = waiting.pop() {
            let facet = &mut self.facets[index as usize];
            orphans.append(&mut facet.outside);
            let corners = std::mem::take(&mut facet.corners);
            let neighbours = std::mem::take(&mut facet.neighbours);
            for (side, beyond) in neighbours.into_iter().enumerate() {
                if self.facets[beyond as usize].replaced {
                    continue;
                }
                if self.height(beyond, apex) > 0.0 {
                    self.facets[beyond as usize].replaced = true;
                    waiting.push(beyond);
                    continue;
                }
                let mut corners = corners.clone();
                corners[side] = apex;
                let new = self.add(corners, Some((side, beyond)))?;
                *self.facets[beyond as usize].neighbours.iter_mut().find(|back| **back == index)? = new;
            }
        }
        self.share_out(orphans.into_iter().filter(|&point| point != apex), first);
        self.open.is_empty().then_some(())
    }
}

/// The facets that `keep` accepts. A neighbour that is not kept becomes `u32::MAX`. Returns nothing if rounding kept
/// the hull from closing.
pub fn convex_hull(points: &[DVector<f64>], keep: impl Fn(&Facet) -> bool) -> Option<Vec<Facet>> {
    let simplex = widest_simplex(points)?;
    let inner = simplex.iter().map(|&corner| &points[corner as usize]).sum::<DVector<f64>>() / simplex.len() as f64;
    let mut builder = Builder {
        points: points.iter().map(|point| point - &inner).collect(),
        facets: Vec::new(),
        open: HashMap::new(),
    };
    for without in &simplex {
        builder.add(simplex.iter().copied().filter(|corner| corner != without).collect(), None)?;
    }
    builder.share_out((0..points.len() as u32).filter(|point| !simplex.contains(point)), 0);
    let mut next = 0;
    while let Some(facet) = builder.facets.get(next as usize) {
        if let Some(&apex) =
            facet.outside.iter().max_by(|&&a, &&b| builder.height(next, a).total_cmp(&builder.height(next, b)))
        {
            builder.raise(apex, next)?;
        }
        next += 1;
    }

    let mut numbers = Vec::new();
    let mut kept = Vec::new();
    for facet in builder.facets {
        let wanted = !facet.replaced && keep(&facet);
        numbers.push(if wanted { kept.len() as u32 } else { u32::MAX });
        kept.extend(wanted.then_some(facet));
    }
    kept.iter_mut().flat_map(|facet| &mut facet.neighbours).for_each(|beyond| *beyond = numbers[*beyond as usize]);
    Some(kept)
}
