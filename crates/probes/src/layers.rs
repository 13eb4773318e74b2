//! The light of each light group of a bake. A light group has every list that a [`ProbeLight`] has, but stores only the
//! items that its light reaches.
//!
//! [`ProbeLight`]: super::light::ProbeLight

use std::sync::Arc;

use glam::Vec3;
use half::bf16;
use serde::{Deserialize, Serialize};

use super::volume::samples::AIR_NORMALS;
use crate::error::{Result, ensure};
use crate::limits;
use crate::math::sh::Sh;
use crate::mix::{LightGroups, check_groups};

/// The lists of a [`ProbeLight`](super::light::ProbeLight). An item of a list is [`List::width`] colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum List {
    /// The raw probes, at the layout's exact positions.
    Sh,
    /// The probes that were moved out of solids, at their new positions.
    Moved,
    Samples,
    Validation,
    ValidationNoise,
    /// The fitted probes of the probe volume.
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
        Self::Validation,
        Self::ValidationNoise,
        Self::Probes,
        Self::SurfaceLight,
        Self::AirLight,
    ];

    /// The list's key in a JSON file.
    pub fn key(self) -> &'static str {
        ["sh", "moved", "samples", "checks", "check_noise", "probes", "surface_light", "air_light"][self as usize]
    }

    /// The number of colours in one item.
    pub fn width(self) -> usize {
        match self {
            Self::Sh | Self::Moved | Self::Probes => 9,
            Self::AirLight => AIR_NORMALS,
            Self::Samples | Self::Validation | Self::ValidationNoise | Self::SurfaceLight => 1,
        }
    }

    /// Whether the list is rounded to `bf16`. A probe volume's samples are most of a file, and far noisier than that.
    pub fn is_short(self) -> bool {
        matches!(self, Self::SurfaceLight | Self::AirLight)
    }
}

/// A run-length encoded list: some runs of its items. All other items are black.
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

    /// The index after the last item of the last run.
    pub fn end(&self) -> usize {
        self.runs.last().map_or(0, |&[first, count]| first as usize + count as usize)
    }

    fn add_run(&mut self, first: u32, count: u32) {
        match self.runs.last_mut() {
            Some([start, length]) if *start + *length == first => *length += count,
            _ => self.runs.push([first, count]),
        }
    }
}

/// The light of one light group: a patch for each list, in the order of [`List::ALL`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GroupLight(pub [Patch; LISTS]);

impl GroupLight {
    pub fn patch(&self, list: List) -> &Patch {
        &self.0[list as usize]
    }

    /// The index and the colours of each item that the group has in `list`.
    pub fn entries(&self, list: List) -> impl Iterator<Item = (usize, &[Vec3])> {
        self.patch(list).items().zip(self.patch(list).colors.chunks_exact(list.width()))
    }

    /// Appends an item to `list`. Items must come in rising order.
    pub fn push(&mut self, list: List, item: usize, colors: &[Vec3]) {
        let patch = &mut self.0[list as usize];
        patch.add_run(item as u32, 1);
        patch.colors.extend(colors);
    }

    /// The group's light, with its [short](List::is_short) lists rounded.
    pub fn rounded_for_files(mut self) -> Self {
        for (_, patch) in List::ALL.into_iter().zip(&mut self.0).filter(|(list, _)| list.is_short()) {
            patch.colors.iter_mut().for_each(|color| *color = color.map(|value| bf16::from_f32(value).to_f32()));
        }
        self
    }

    /// Adds the group's light, times `weight`, to `sums`, which has the colours of all items of `list`.
    pub(crate) fn add_to(&self, list: List, weight: Vec3, sums: &mut [Vec3]) {
        let mut colors = &self.patch(list).colors[..];
        for &[first, count] in &self.patch(list).runs {
            let (run, rest) = colors.split_at(count as usize * list.width());
            colors = rest;
            for (sum, &color) in sums[first as usize * list.width()..].iter_mut().zip(run) {
                *sum += weight * color;
            }
        }
    }

    /// All `count` items of a list of probes. Probes that the group does not reach are black.
    pub fn probes(&self, list: List, count: usize) -> Vec<Sh> {
        let mut probes = vec![Sh::ZERO; count];
        self.add_to(list, Vec3::ONE, bytemuck::cast_slice_mut(&mut probes));
        probes
    }

    /// The bytes that the group's `list` takes in a native file.
    pub fn bytes(&self, list: List) -> usize {
        let Patch { runs, colors } = self.patch(list);
        size_of_val(&runs[..]) + size_of_val(&colors[..]) / if list.is_short() { 2 } else { 1 }
    }

    fn check(&self, lengths: [usize; LISTS]) -> Result<()> {
        for ((list, patch), length) in List::ALL.into_iter().zip(&self.0).zip(lengths) {
            let mut end = 0;
            let mut items = 0;
            for &[first, count] in &patch.runs {
                ensure!(u64::from(first) >= end, "a layer's runs are out of order");
                end = u64::from(first) + u64::from(count);
                items += u64::from(count);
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

/// A set's light groups, and the light of each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layers {
    pub groups: LightGroups,
    /// The light of each group. It is empty in a set without layers, whose one group's light is the set's own.
    pub lights: Vec<Arc<GroupLight>>,
}

impl Layers {
    pub fn new(groups: &LightGroups, lights: Vec<GroupLight>) -> Self {
        if !groups.has_layers() {
            return Self::default();
        }
        let lights = lights.into_iter().map(|light| Arc::new(light.rounded_for_files())).collect();
        Self { groups: groups.clone(), lights }
    }

    pub fn unlit(groups: &LightGroups) -> Self {
        Self::new(groups, vec![GroupLight::default(); groups.len()])
    }

    pub fn is_empty(&self) -> bool {
        self.lights.is_empty()
    }

    /// Checks the groups, and that their light fits within lists of `lengths` items.
    pub fn check(&self, lengths: [usize; LISTS]) -> Result<()> {
        check_groups(&self.groups)?;
        self.lights.iter().try_for_each(|light| light.check(lengths))
    }
}
