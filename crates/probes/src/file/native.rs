//! The sections of a `.probes` file.

use std::io::{self, Write};
use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::container::{Sections, Tag, Writer};
use super::{layers, native_version_for, rows, volume};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::io::kind::SHARD_TAG;
use crate::layout::Layout;
use crate::light::ProbeLight;
use crate::masks::Masks;
use crate::math::bounds::Bounds;
use crate::structure::{Fitting, Structure};
use crate::{ProbeSet, Recipe};

/// The first section of a shard. It starts with the shard's number and the number of shards.
pub const SHARD: Tag = SHARD_TAG;
pub const COEFFICIENTS: Tag = *b"COEF";
/// Stands for no limit on bounces.
const UNLIMITED: u64 = u64::MAX;

/// The sections that every file has.
fn write_raw(file: &mut Writer, structure: &Structure, light: &ProbeLight, recipe: Option<Recipe>) -> io::Result<()> {
    file.section(*b"ORIG", &[structure.origin])?;
    match structure.layout.grid() {
        Some(grid) => file.section(*b"GRID", &[bytemuck::cast(grid.min), bytemuck::cast(grid.max), grid.size])?,
        None => file.section(*b"POSI", &structure.layout.positions())?,
    }
    if let Some(recipe) = recipe {
        file.section(*b"BAKE", &[recipe.samples.into(), recipe.seed, recipe.bounces.map_or(UNLIMITED, u64::from)])?;
        recipe.scene.map_or(Ok(()), |digest| file.section(*b"SCEN", &[digest]))?;
    }
    file.section(COEFFICIENTS, &light.raw)?;
    layers::write(file, &light.layers)
}

fn read_raw(sections: &Sections) -> Result<ProbeSet> {
    let layout = match sections.one::<[Vec3; 3]>(*b"GRID")? {
        Some([min, max, size]) => Layout::Grid(Grid::new(Bounds { min, max }, bytemuck::cast(size))?),
        None => Layout::scattered(sections.list(*b"POSI")?)?,
    };
    let scene = sections.one(*b"SCEN")?;
    let recipe = |[samples, seed, bounces]: [u64; 3]| Recipe {
        samples: samples as u32,
        seed,
        bounces: bounces.try_into().ok(),
        scene,
    };
    let structure = Structure::raw(sections.one(*b"ORIG")?.unwrap_or(DVec3::ZERO), layout);
    let light = ProbeLight { layers: layers::read(sections)?, ..ProbeLight::raw(sections.list(COEFFICIENTS)?) };
    Ok(ProbeSet { structure: structure.into(), light, recipe: sections.one(*b"BAKE")?.map(recipe) })
}

pub fn write(set: &ProbeSet, out: &mut dyn Write) -> io::Result<()> {
    let mut file = Writer::new(out, native_version_for(set))?;
    write_set(&mut file, set)?;
    file.finish()
}

/// All the sections of a whole set.
pub fn write_set(file: &mut Writer, ProbeSet { structure, light, recipe }: &ProbeSet) -> io::Result<()> {
    write_raw(file, structure, light, *recipe)?;
    if !structure.is_raw() {
        file.section_from(*b"SITE", rows::sites(structure))?;
        file.section(*b"MOVE", &light.relocated)?;
        file.section_from(*b"SAMP", rows::join(structure.samples(), &light.samples))?;
        file.section_from(*b"CHEK", rows::join(&structure.validation, &light.validation))?;
    }
    if let Some(volume) = structure.volume() {
        volume::write(file, volume, &light.volume)?;
    }
    structure.masks().map_or(Ok(()), |masks| masks.write(file))
}

pub fn read(bytes: &[u8]) -> Result<ProbeSet> {
    let sections = Sections::read(bytes)?;
    if let Some([number, count, ..]) = sections.optional::<u64>(SHARD)?.as_deref() {
        return Err(Error::Invalid(format!(
            "this is shard {number}/{count} of a bake; join all with `tetraprobe merge`"
        )));
    }
    let ProbeSet { structure, light, recipe } = read_unchecked(&sections)?;
    ProbeSet::new(structure, light, recipe)
}

/// The set that `sections` hold, without checking that its lists fit each other. A shard's lists are incomplete.
pub fn read_unchecked(sections: &Sections) -> Result<ProbeSet> {
    let mut set = read_raw(sections)?;
    if !sections.has(*b"SITE") {
        return Ok(set);
    }
    let structure = Arc::make_mut(&mut set.structure);
    let light = &mut set.light;
    let sample_points;
    (sample_points, light.samples) = rows::split(sections.items(*b"SAMP")?);
    (structure.validation, light.validation) = rows::split(sections.items(*b"CHEK")?);
    light.relocated = sections.list(*b"MOVE")?;
    if sections.has(volume::HEAD) {
        let volume;
        (volume, light.volume) = volume::Lists::read(sections)?.into_volume()?;
        structure.fitting = Fitting::Volume(volume);
    } else {
        structure.fitting = rows::fitting(&sections.list(*b"SITE")?, sample_points, Masks::read(sections)?)?;
    }
    Ok(set)
}
