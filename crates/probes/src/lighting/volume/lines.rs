//! A short line through each surface sample, along its surface. The fit reads the light at the line's ends too, and so
//! knows how the light rises and bends where it is seen.

use glam::Vec3;
use rayon::prelude::*;

use crate::math::trig::circle;
use crate::volume::ProbeVolume;
use crate::volume::partition::Place;
use crate::volume::samples::Sample;

/// How far a line reaches to each side, in cells. The tetrahedra cut a surface into pieces about this wide, so most
/// lines cross one of their creases.
const REACH: f32 = 0.4;
/// 2³² over the golden ratio. Steps of this share of a turn spread the lines evenly over all directions.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

#[derive(Clone, Copy)]
pub struct Line {
    /// A unit vector in the sample's plane.
    pub direction: Vec3,
    /// How far the line reaches against its direction, and along it. Either is less, or zero, before a wall.
    pub behind: f32,
    pub ahead: f32,
}

impl Line {
    /// One for each surface sample. `places` are theirs.
    pub fn all(volume: &ProbeVolume, places: &[Place]) -> Vec<Self> {
        places.par_iter().enumerate().map(|(index, place)| Self::new(volume, index, place)).collect()
    }

    fn new(volume: &ProbeVolume, index: usize, own: &Place) -> Self {
        let Sample { position, normal, .. } = volume.samples.surface[index];
        let partition = &volume.partition;
        let (u, v) = normal.any_orthonormal_pair();
        let turn = circle((index as u32).wrapping_mul(GOLDEN_STEP) as f32 / u32::MAX as f32);
        let direction = turn.x * u + turn.y * v;
        let full = REACH / (direction / partition.cells[own.cell].size(&partition.roots)).length();
        let crosses_no_wall = |step: Vec3| {
            let end = partition.locate(position + step, normal);
            let shares_a_record = || volume.leaves[end.leaf].iter().any(|it| volume.leaves[own.leaf].contains(it));
            end.leaf == own.leaf || end.cell != own.cell && shares_a_record()
        };
        // Beyond the volume the light is that at its edge, which would read as a bend.
        let is_open = |step: Vec3| partition.roots.bounds().contains(position + step) && crosses_no_wall(step);
        let reach = |way: Vec3| [full, 0.5 * full].into_iter().find(|&it| is_open(it * way)).unwrap_or(0.0);
        Self { direction, behind: reach(-direction), ahead: reach(direction) }
    }

    pub fn length(self) -> f32 {
        self.behind + self.ahead
    }

    /// The sample and both ends, as steps from the sample. Each comes with its factors in the light, the rise and the
    /// bend of a [`Profile`](super::observation::Profile).
    pub fn points(self) -> [(Vec3, Vec3); 3] {
        let Self { direction, behind, ahead } = self;
        let bend = if behind > 0.0 && ahead > 0.0 { 2.0 / self.length() } else { 0.0 };
        [
            (Vec3::ZERO, Vec3::new(1.0, 0.0, -bend * self.length())),
            (-behind * direction, Vec3::new(0.0, -1.0, bend * ahead)),
            (ahead * direction, Vec3::new(0.0, 1.0, bend * behind)),
        ]
    }
}
