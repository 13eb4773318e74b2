//! A probe volume and its light, as the lists that both forms of a version 2 file have.

use std::io;

use bytemuck::{Pod, Zeroable};
use glam::{UVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::container::{Sections, Tag, Writer, damaged};
use crate::error::Result;
use crate::grid::Grid;
use crate::math::bounds::Bounds;
use crate::math::sh::Sh;
use crate::volume::ProbeVolume;
use crate::volume::cell::Cell;
use crate::volume::partition::{Link, Partition, Split};
use crate::volume::samples::{AIR_NORMALS, Samples, VolumeLight};

pub const HEAD: Tag = *b"NEST";

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
struct Head {
    /// The grid of roots, measured from the file's origin.
    min: Vec3,
    max: Vec3,
    size: UVec3,
    /// 1 for an adaptive probe volume, and 0 for a uniform one.
    adaptive: u32,
    /// How many of the validation points lie on surfaces. They come first.
    #[serde(rename = "surface_checks")]
    surface_validation: u32,
}

impl Head {
    fn of(volume: &ProbeVolume) -> Self {
        let Grid { min, max, size } = volume.partition.roots;
        Self { min, max, size, adaptive: volume.adaptive.into(), surface_validation: volume.surface_validation as u32 }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Lists {
    head: Head,
    cells: Vec<Cell>,
    trees: Vec<Link>,
    splits: Vec<Split>,
    leaves: Vec<[u32; 8]>,
    hanging: Vec<[u32; 4]>,
    probes: Vec<[f32; 27]>,
    samples: Samples,
    surface_light: Vec<Vec3>,
    air_light: Vec<[Vec3; AIR_NORMALS]>,
    #[serde(rename = "check_noise")]
    validation_noise: Vec<Vec3>,
}

impl Lists {
    pub fn of(volume: &ProbeVolume, light: &VolumeLight) -> Self {
        Self {
            head: Head::of(volume),
            cells: volume.partition.cells.clone(),
            trees: volume.partition.trees.clone(),
            splits: volume.partition.splits.clone(),
            leaves: volume.leaves.clone(),
            hanging: volume.hanging.clone(),
            probes: bytemuck::cast_slice(&light.probes).to_vec(),
            samples: volume.samples.clone(),
            surface_light: light.surface.clone(),
            air_light: light.air.clone(),
            validation_noise: light.validation_noise.clone(),
        }
    }

    pub fn into_volume(self) -> Result<(ProbeVolume, VolumeLight)> {
        let Head { min, max, size, adaptive, surface_validation } = self.head;
        let volume = ProbeVolume {
            partition: Partition::new(Grid::new(Bounds { min, max }, size)?, self.cells, self.trees, self.splits)?,
            leaves: self.leaves,
            probes: self.probes.len(),
            hanging: self.hanging,
            adaptive: adaptive != 0,
            samples: self.samples,
            surface_validation: surface_validation as usize,
        };
        let light = VolumeLight {
            probes: self.probes.into_iter().map(Sh::from_scalars).collect(),
            surface: self.surface_light,
            air: self.air_light,
            validation_noise: self.validation_noise,
        };
        Ok((volume, light))
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        Ok(Self {
            head: sections.one(HEAD)?.ok_or_else(|| damaged("its probe volume is missing"))?,
            cells: sections.list(*b"NCEL")?,
            trees: sections.list(*b"NTRE")?,
            splits: sections.list(*b"NSPL")?,
            leaves: sections.list(*b"NLEA")?,
            hanging: sections.list(*b"NHAN")?,
            probes: sections.list(*b"NPRO")?,
            samples: Samples { surface: sections.list(*b"NSUR")?, air: sections.list(*b"NAIR")? },
            surface_light: sections.list(*b"LSUR")?,
            air_light: sections.list(*b"LAIR")?,
            validation_noise: sections.list(*b"LNOI")?,
        })
    }
}

pub fn write(file: &mut Writer, volume: &ProbeVolume, light: &VolumeLight) -> io::Result<()> {
    file.section(HEAD, &[Head::of(volume)])?;
    file.section(*b"NCEL", &volume.partition.cells)?;
    file.section(*b"NTRE", &volume.partition.trees)?;
    file.section(*b"NSPL", &volume.partition.splits)?;
    file.section(*b"NLEA", &volume.leaves)?;
    file.section(*b"NHAN", &volume.hanging)?;
    file.section(*b"NPRO", &light.probes)?;
    file.section(*b"NSUR", &volume.samples.surface)?;
    file.section(*b"NAIR", &volume.samples.air)?;
    file.section(*b"LSUR", &light.surface)?;
    file.section(*b"LAIR", &light.air)?;
    file.section(*b"LNOI", &light.validation_noise)
}
