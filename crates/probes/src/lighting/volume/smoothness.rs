//! Weak penalties on the differences between joined records. They damp noise in the air, and give light to records that
//! no sample reaches.

use rayon::prelude::*;

use super::weight::giving_way;
use crate::lighting::fit::observation::{BothWays, Wide, blend};
use crate::math::sh::{BAND_POWER, BANDS};
use crate::math::sparse::Sparse;
use crate::volume::partition::Place;
use crate::volume::{Edge, FaceCenter, ProbeVolume};

/// The weights of the penalties, in the units of a sample's.
const FIRST_DIFFERENCE: f32 = 0.01;
const SECOND_DIFFERENCE: f32 = 0.06;
/// The mixed difference over a leaf's face is the size of the crease between its two tetrahedra.
const MIXED_DIFFERENCE: f32 = 0.1;
/// A penalty [gives way](super::weight) beyond about this relative second difference.
const SHARP: f32 = 0.05;
/// Where no sample has this much weight, the penalties are weaker in proportion, down to the share below. All samples
/// of a closet weigh little, and its light is not to be smoother for that.
const USUAL_SAY: f32 = 0.7;
const LEAST_SHARE: f32 = 0.1;
/// The penalties' factor in each band. A surface sample fixes one sum of the coefficients, and the higher bands would
/// be free to swing and cancel in it. That shows as soon as a normal turns.
const BAND_FACTORS: [f32; 3] = [1.0, 1.5, 4.0];

/// The penalties' factor on one coefficient.
pub fn factor(coefficient: usize) -> f32 {
    BAND_FACTORS[BANDS[coefficient]] * BAND_POWER[BANDS[coefficient]]
}

/// Up to four records, each with its factor in one difference.
type Term = [(u32, f32); 4];

/// Each difference as a sum of probes, times the root of its weight.
pub struct Differences(BothWays);

impl Differences {
    /// Differences are relative to the `brightness` of their brightest record, so a dim room is not drawn toward a
    /// bright one. `say` is that of [`say_of_samples`].
    pub fn new(volume: &ProbeVolume, edges: Vec<Edge>, center: FaceCenter, brightness: &[f32], say: Vec<f32>) -> Self {
        let mut terms = along_edges(edges);
        terms.extend(over_faces(volume));
        let differences = Sparse::from_fn(terms.len(), |index, row| {
            terms[index].iter().for_each(|&(record, factor)| volume.add_resolved(row, record, factor, center));
            let named = || row.iter().chain(&terms[index]).map(|&(record, _)| record as usize);
            let brightest = named().map(|record| brightness[record]).fold(0.0, f32::max);
            let share = (named().map(|record| say[record]).fold(0.0, f32::max) / USUAL_SAY).clamp(LEAST_SHARE, 1.0);
            for (_, factor) in row {
                *factor *= share.sqrt() / brightest;
            }
        });
        drop(terms);
        Self(BothWays::new(differences, volume.probes))
    }

    /// The penalties' matrix over the probes, under the weights that `solution` calls for.
    pub fn matrix(&self, solution: &[Wide]) -> Sparse {
        let weights = self.0.forward.map(|_, row| {
            let difference = blend(row, solution);
            let squares = (0..9).map(|i| BAND_POWER[BANDS[i]] * difference[i].abs().element_sum().powi(2));
            giving_way((squares.sum::<f32>() / SECOND_DIFFERENCE).sqrt() / SHARP)
        });
        self.0.forward.gram(&self.0.backward, &weights)
    }
}

/// For each record, the greatest weight of a sample in its leaves. `places` are those of the samples on surfaces, and
/// of those in the air.
pub fn say_of_samples(volume: &ProbeVolume, places: [&[Place]; 2]) -> Vec<f32> {
    let mut say = vec![0.0_f32; volume.records()];
    for (samples, places) in [&volume.samples.surface, &volume.samples.air].into_iter().zip(places) {
        for (sample, place) in samples.iter().zip(places) {
            for record in volume.leaves[place.leaf] {
                say[record as usize] = say[record as usize].max(sample.weight);
            }
        }
    }
    say
}

fn along_edges(edges: Vec<Edge>) -> Vec<Term> {
    let first = FIRST_DIFFERENCE.sqrt();
    let second = SECOND_DIFFERENCE.sqrt();
    let mut terms = Vec::new();
    for edge in &edges {
        let unused = (edge.high, 0.0);
        terms.push([(edge.low, first), (edge.high, -first), unused, unused]);
        let onward = Edge { low: edge.high, high: 0, ..*edge };
        let from_there = edges[edges.partition_point(|other| *other < onward)..].iter();
        for next in from_there.take_while(|next| Edge { high: 0, ..**next } == onward) {
            terms.push([(edge.low, second), (edge.high, -2.0 * second), (next.high, second), unused]);
        }
    }
    terms
}

fn over_faces(volume: &ProbeVolume) -> impl Iterator<Item = Term> {
    const FACES: [[usize; 4]; 6] = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 2, 4, 6], [1, 3, 5, 7], [0, 1, 4, 5], [2, 3, 6, 7]];
    let leaves = (0..volume.leaves.len()).filter(|&leaf| !volume.is_even(leaf));
    let of_leaf = |leaf: usize| FACES.map(|face| face.map(|corner| volume.leaves[leaf][corner]));
    let mut faces: Vec<[u32; 4]> = leaves.flat_map(of_leaf).collect();
    faces.par_sort_unstable();
    faces.dedup();
    let mixed = MIXED_DIFFERENCE.sqrt();
    faces.into_iter().map(move |[a, b, c, d]| [(a, mixed), (b, -mixed), (c, -mixed), (d, mixed)])
}
