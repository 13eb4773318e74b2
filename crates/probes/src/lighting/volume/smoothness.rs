//! Weak penalties on the first and second differences between joined records. They damp noise, and give light to
//! records that no sample reaches.

use crate::math::sparse::{Sparse, merge};
use crate::volume::{Edge, FaceCenter, ProbeVolume};

/// The weights of the two penalties. 1 is the weight of a sample without noise.
const FIRST_DIFFERENCE: f32 = 0.003;
const SECOND_DIFFERENCE: f32 = 0.015;

/// The penalties' matrix over the probes. Differences are relative to the `brightness` of their brightest record, so a
/// dim room is not drawn toward a bright one.
pub fn matrix(volume: &ProbeVolume, edges: Vec<Edge>, center: FaceCenter, brightness: &[f32]) -> Sparse {
    let mut terms: Vec<[(u32, f32); 3]> = Vec::new();
    let first = FIRST_DIFFERENCE.sqrt();
    let second = SECOND_DIFFERENCE.sqrt();
    for edge in &edges {
        terms.push([(edge.low, first), (edge.high, -first), (edge.high, 0.0)]);
        let onward = Edge { low: edge.high, high: 0, ..*edge };
        let from_there = edges[edges.partition_point(|other| *other < onward)..].iter();
        for next in from_there.take_while(|next| Edge { high: 0, ..**next } == onward) {
            terms.push([(edge.low, second), (edge.high, -2.0 * second), (next.high, second)]);
        }
    }
    let differences = Sparse::from_fn(terms.len(), |index, row| {
        row.extend(terms[index]);
        volume.resolve_hanging(row, center);
        let named = row.iter().chain(&terms[index]);
        let brightest = named.map(|&(record, _)| brightness[record as usize]).fold(0.0, f32::max);
        for (_, weight) in row {
            *weight /= brightest;
        }
    });
    drop((edges, terms));
    let by_probe = differences.transposed(volume.probes);
    Sparse::from_fn(volume.probes, |probe, row| {
        for &(difference, own) in by_probe.row(probe) {
            row.extend(differences.row(difference as usize).iter().map(|&(other, weight)| (other, own * weight)));
        }
        merge(row);
    })
}
