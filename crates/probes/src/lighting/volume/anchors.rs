//! A uniform grid's raw probes are the least noisy light that is known in its air. Where the light is smooth, a fit has
//! little to add to them but its samples' noise, so there it is drawn toward them.

use glam::Vec3;

use crate::layout::Layout;
use crate::math::lattice::corner_offset;
use crate::math::sh::{Sh, irradiance_factor};
use crate::volume::ProbeVolume;

/// The leaves around a node are those of the points that are this many cell widths from it on each axis.
const CLEARANCE: f32 = 0.05;
/// The light around a raw probe is smooth if it is within this factor of the probe's at all corners of those leaves.
const AGREEMENT: f32 = 2.0;

/// For each probe of the volume, the raw probe at its place, if no wall passes there and the light around is smooth.
/// `ambient` is the samples' mean irradiance around each record.
pub fn find(volume: &ProbeVolume, layout: &Layout, raw: &[Sh], ambient: &[Vec3]) -> Vec<Option<Sh>> {
    let mut anchors = vec![None; volume.probes];
    let Some(grid) = layout.grid().filter(|_| !volume.adaptive) else { return anchors };
    for (number, sh) in raw.iter().enumerate() {
        // The eight leaves around the grid's node. The node is corner `i` of leaf `i`.
        let leaves: [[u32; 8]; 8] = std::array::from_fn(|corner| {
            let inward = 1.0 - 2.0 * corner_offset(corner).as_vec3();
            let beside = layout.position(number) + CLEARANCE * grid.spacing() * inward;
            volume.leaves[volume.partition.locate(beside, Vec3::ZERO).leaf]
        });
        let probe = leaves[0][0];
        let brightness = irradiance_factor(0) * sh.0[0].element_sum();
        let is_in_the_open = (0..8).all(|corner| leaves[corner][corner] == probe);
        let agrees = |&record: &u32| {
            (1.0 / AGREEMENT..=AGREEMENT).contains(&(brightness / ambient[record as usize].element_sum()))
        };
        if is_in_the_open && leaves.as_flattened().iter().all(agrees) {
            anchors[probe as usize] = Some(*sh);
        }
    }
    anchors
}
