//! A nest and its light, as the lists that both forms of a version 2 file have.

use std::io;

use bytemuck::{Pod, Zeroable};
use glam::{UVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::container::{Sections, Tag, Writer, damaged};
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::sh::Sh;
use crate::probes::grid::Grid;
use crate::probes::nest::Nest;
use crate::probes::nest::cell::Cell;
use crate::probes::nest::partition::{Link, Partition, Split};
use crate::probes::nest::samples::{AIR_NORMALS, NestLight, Samples};

pub const HEAD: Tag = *b"NEST";

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
struct Head {
    /// The grid of roots, measured from the file's origin.
    min: Vec3,
    max: Vec3,
    size: UVec3,
    /// 1 or 0.
    adaptive: u32,
    surface_checks: u32,
}

impl Head {
    fn of(nest: &Nest) -> Self {
        let Grid { min, max, size } = nest.partition.roots;
        Self { min, max, size, adaptive: nest.adaptive.into(), surface_checks: nest.surface_checks as u32 }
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
    check_noise: Vec<Vec3>,
}

impl Lists {
    pub fn of(nest: &Nest, light: &NestLight) -> Self {
        Self {
            head: Head::of(nest),
            cells: nest.partition.cells.clone(),
            trees: nest.partition.trees.clone(),
            splits: nest.partition.splits.clone(),
            leaves: nest.leaves.clone(),
            hanging: nest.hanging.clone(),
            probes: bytemuck::cast_slice(&light.probes).to_vec(),
            samples: nest.samples.clone(),
            surface_light: light.surface.clone(),
            air_light: light.air.clone(),
            check_noise: light.check_noise.clone(),
        }
    }

    pub fn into_nest(self) -> Result<(Nest, NestLight)> {
        let Head { min, max, size, adaptive, surface_checks } = self.head;
        let nest = Nest {
            partition: Partition::new(Grid::new(Bounds { min, max }, size)?, self.cells, self.trees, self.splits)?,
            leaves: self.leaves,
            probes: self.probes.len(),
            hanging: self.hanging,
            adaptive: adaptive != 0,
            samples: self.samples,
            surface_checks: surface_checks as usize,
        };
        let light = NestLight {
            probes: self.probes.into_iter().map(Sh::from_scalars).collect(),
            surface: self.surface_light,
            air: self.air_light,
            check_noise: self.check_noise,
        };
        Ok((nest, light))
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        Ok(Self {
            head: sections.one(HEAD)?.ok_or_else(|| damaged("its nested grids are missing"))?,
            cells: sections.list(*b"NCEL")?,
            trees: sections.list(*b"NTRE")?,
            splits: sections.list(*b"NSPL")?,
            leaves: sections.list(*b"NLEA")?,
            hanging: sections.list(*b"NHAN")?,
            probes: sections.list(*b"NPRO")?,
            samples: Samples { surface: sections.list(*b"NSUR")?, air: sections.list(*b"NAIR")? },
            surface_light: sections.list(*b"LSUR")?,
            air_light: sections.list(*b"LAIR")?,
            check_noise: sections.list(*b"LNOI")?,
        })
    }
}

pub fn write(file: &mut Writer, nest: &Nest, light: &NestLight) -> io::Result<()> {
    file.section(HEAD, &[Head::of(nest)])?;
    file.section(*b"NCEL", &nest.partition.cells)?;
    file.section(*b"NTRE", &nest.partition.trees)?;
    file.section(*b"NSPL", &nest.partition.splits)?;
    file.section(*b"NLEA", &nest.leaves)?;
    file.section(*b"NHAN", &nest.hanging)?;
    file.section(*b"NPRO", &light.probes)?;
    file.section(*b"NSUR", &nest.samples.surface)?;
    file.section(*b"NAIR", &nest.samples.air)?;
    file.section(*b"LSUR", &light.surface)?;
    file.section(*b"LAIR", &light.air)?;
    file.section(*b"LNOI", &light.check_noise)
}
