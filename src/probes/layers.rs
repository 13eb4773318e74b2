//! The light of each track of a bake. A track has every list that a [`ProbeLight`] has, but only where its light reaches.
//!
//! [`ProbeLight`]: super::light::ProbeLight

use std::sync::Arc;

use glam::Vec3;
use half::bf16;
use serde::{Deserialize, Serialize};

use super::nest::samples::AIR_NORMALS;
use crate::error::{Result, ensure};
use crate::limits;
use crate::math::sh::Sh;
use crate::mix::{Track, check_tracks};

/// The lists of a set's light. Each item is some colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum List {
    Sh,
    Moved,
    Samples,
    Checks,
    CheckNoise,
    Probes,
    SurfaceLight,
    AirLight,
}

pub const LISTS: usize = 8;

impl List {
    pub const ALL: [Self; LISTS] = [
        Self::Sh,
        Self::Moved,
        Self::Samples,
        Self::Checks,
        Self::CheckNoise,
        Self::Probes,
        Self::SurfaceLight,
        Self::AirLight,
    ];

    /// As in JSON.
    pub fn key(self) -> &'static str {
        ["sh", "moved", "samples", "checks", "check_noise", "probes", "surface_light", "air_light"][self as usize]
    }

    /// The colours of one item.
    pub fn width(self) -> usize {
        match self {
            Self::Sh | Self::Moved | Self::Probes => 9,
            Self::AirLight => AIR_NORMALS,
            Self::Samples | Self::Checks | Self::CheckNoise | Self::SurfaceLight => 1,
        }
    }

    /// Whether its numbers are rounded to `bf16`. A nest's samples are most of a file, and far noisier than that.
    pub fn is_short(self) -> bool {
        matches!(self, Self::SurfaceLight | Self::AirLight)
    }
}

/// Some items of a list. The others are black.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Patch {
    /// The first item and the number of items of each run, rising.
    pub runs: Vec<[u32; 2]>,
    pub colors: Vec<Vec3>,
}

impl Patch {
    pub fn items(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs.iter().flat_map(|&[first, count]| first as usize..first as usize + count as usize)
    }

    fn add_run(&mut self, first: u32, count: u32) {
        match self.runs.last_mut() {
            Some([start, length]) if *start + *length == first => *length += count,
            _ => self.runs.push([first, count]),
        }
    }
}

/// A patch for each list.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrackLight(pub [Patch; LISTS]);

impl TrackLight {
    pub fn patch(&self, list: List) -> &Patch {
        &self.0[list as usize]
    }

    /// Each item that it has, with its colours.
    pub fn entries(&self, list: List) -> impl Iterator<Item = (usize, &[Vec3])> {
        self.patch(list).items().zip(self.patch(list).colors.chunks_exact(list.width()))
    }

    /// Items must come in rising order.
    pub fn push(&mut self, list: List, item: usize, colors: &[Vec3]) {
        let patch = &mut self.0[list as usize];
        patch.add_run(item as u32, 1);
        let short = |color: &Vec3| color.map(|value| bf16::from_f32(value).to_f32());
        if list.is_short() { patch.colors.extend(colors.iter().map(short)) } else { patch.colors.extend(colors) }
    }

    /// Adds its light, times `weight`, to a whole list.
    pub fn add_to(&self, list: List, weight: Vec3, sums: &mut [Vec3]) {
        let mut colors = &self.patch(list).colors[..];
        for &[first, count] in &self.patch(list).runs {
            let run;
            (run, colors) = colors.split_at(count as usize * list.width());
            for (sum, &color) in sums[first as usize * list.width()..].iter_mut().zip(run) {
                *sum += weight * color;
            }
        }
    }

    /// All `count` items of a list of probes. Those that it does not reach are black.
    pub fn probes(&self, list: List, count: usize) -> Vec<Sh> {
        let mut probes = vec![Sh::ZERO; count];
        self.add_to(list, Vec3::ONE, bytemuck::cast_slice_mut(&mut probes));
        probes
    }

    /// What it takes in a native file.
    pub fn bytes(&self, list: List) -> usize {
        let Patch { runs, colors } = self.patch(list);
        size_of_val(&runs[..]) + size_of_val(&colors[..]) / if list.is_short() { 2 } else { 1 }
    }

    fn check(&self, lengths: [usize; LISTS]) -> Result<()> {
        for ((list, patch), length) in List::ALL.into_iter().zip(&self.0).zip(lengths) {
            let (mut end, mut items) = (0, 0);
            for &[first, count] in &patch.runs {
                ensure!(u64::from(first) >= end, "a layer's runs are out of order");
                (end, items) = (u64::from(first) + u64::from(count), items + u64::from(count));
            }
            ensure!(
                end <= length as u64 && items * list.width() as u64 == patch.colors.len() as u64,
                "a layer's light does not fit the probes"
            );
            check_values(&patch.colors)?;
        }
        Ok(())
    }
}

pub(super) fn check_values(colors: &[Vec3]) -> Result<()> {
    ensure!(
        bytemuck::cast_slice(colors).iter().all(|value: &f32| value.abs() < limits::STORED),
        "the light holds values that are not finite, or past ±{:e}",
        limits::STORED
    );
    Ok(())
}

/// Both lists are empty in a set without layers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layers {
    pub tracks: Vec<Track>,
    pub lights: Vec<Arc<TrackLight>>,
}

impl Layers {
    pub fn new(tracks: &[Track], lights: Vec<TrackLight>) -> Self {
        Self { tracks: tracks.to_vec(), lights: lights.into_iter().map(Arc::new).collect() }
    }

    pub fn unlit(tracks: &[Track]) -> Self {
        Self::new(tracks, vec![TrackLight::default(); tracks.len()])
    }

    pub fn is_empty(&self) -> bool {
        self.tracks.is_empty()
    }

    /// Adds the light of the items that follow so many of each list.
    pub(super) fn append(&mut self, next: &Self, lengths: [usize; LISTS]) {
        if self.is_empty() {
            *self = Self::unlit(&next.tracks);
        }
        for (light, next) in self.lights.iter_mut().zip(&next.lights) {
            for ((patch, next), length) in Arc::make_mut(light).0.iter_mut().zip(&next.0).zip(lengths) {
                next.runs.iter().for_each(|&[first, count]| patch.add_run(first + length as u32, count));
                patch.colors.extend(&next.colors);
            }
        }
    }

    /// `lengths` are those of the whole lists.
    pub(crate) fn check(&self, lengths: [usize; LISTS]) -> Result<()> {
        check_tracks(&self.tracks)?;
        self.lights.iter().try_for_each(|light| light.check(lengths))
    }
}
