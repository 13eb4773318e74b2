//! How bright the samples are around each record. The fit measures errors against this.

use glam::Vec3;

use crate::math::lattice::corner_weights;
use crate::volume::partition::Place;
use crate::volume::samples::{AIR_NORMALS, VolumeLight};
use crate::volume::{Edge, ProbeVolume};

/// Each corner of a sample's leaf has at least this weight, so that one sample reaches all eight.
const LEAST_WEIGHT: f32 = 0.05;

/// The mean irradiance of the samples around each record. A record with no sample takes its neighbours' mean.
/// `places` are those of the samples on surfaces, and of those in the air.
pub fn ambient_light(volume: &ProbeVolume, light: &VolumeLight, places: [&[Place]; 2], edges: &[Edge]) -> Vec<Vec3> {
    let mut sums = vec![(Vec3::ZERO, 0.0); volume.records()];
    let mut add = |place: &Place, irradiance: Vec3| {
        for (&record, weight) in volume.leaves[place.leaf].iter().zip(corner_weights(place.local)) {
            let (sum, total) = &mut sums[record as usize];
            *sum += (weight + LEAST_WEIGHT) * irradiance;
            *total += weight + LEAST_WEIGHT;
        }
    };
    for (place, &irradiance) in places[0].iter().zip(&light.surface) {
        add(place, irradiance);
    }
    for (place, irradiance) in places[1].iter().zip(&light.air) {
        add(place, irradiance.iter().sum::<Vec3>() / AIR_NORMALS as f32);
    }

    // A hanging record hands its samples on to the records that it hangs from.
    for (number, parents) in volume.hanging.iter().enumerate().rev() {
        let (own_sum, own_total) = sums[volume.probes + number];
        for &parent in parents {
            let (sum, total) = &mut sums[parent as usize];
            *sum += own_sum / parents.len() as f32;
            *total += own_total / parents.len() as f32;
        }
    }

    let mut means: Vec<Option<Vec3>> = vec![None; sums.len()];
    loop {
        let mut grown = false;
        for (mean, &(sum, total)) in means.iter_mut().zip(&sums) {
            if mean.is_none() && total > 0.0 {
                *mean = Some(sum / total);
                grown = true;
            }
        }
        if !grown {
            return means.into_iter().map(Option::unwrap_or_default).collect();
        }
        for edge in edges {
            for (from, to) in [(edge.low, edge.high), (edge.high, edge.low)] {
                if let (Some(known), None) = (means[from as usize], means[to as usize]) {
                    let (sum, total) = &mut sums[to as usize];
                    *sum += known;
                    *total += 1.0;
                }
            }
        }
    }
}
