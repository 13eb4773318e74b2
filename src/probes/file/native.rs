//! The sections of a `.probes` file.

use std::io::{self, Write};

use glam::{DVec3, Vec3};

use super::container::{Sections, Tag, Writer};
use super::{layers, nest, rows, version_for};
use crate::error::{Error, Result};
use crate::io::kind::SHARD_TAG;
use crate::math::bounds::Bounds;
use crate::probes::grid::Grid;
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::{Structure, sites_do_not_fit};
use crate::probes::visibility::Visibility;
use crate::probes::{ProbeSet, Recipe};

/// Marks a part of a bake, whose first section it is. It starts with the shard's number and the number of shards.
pub const SHARD: Tag = SHARD_TAG;
pub const COEFFICIENTS: Tag = *b"COEF";
/// Stands for no limit on bounces.
const UNLIMITED: u64 = u64::MAX;

/// The sections that every file has, be it whole or a shard.
pub fn write_raw(
    file: &mut Writer,
    structure: &Structure,
    light: &ProbeLight,
    recipe: Option<Recipe>,
) -> io::Result<()> {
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

pub fn read_raw(sections: &Sections) -> Result<(Structure, ProbeLight, Option<Recipe>)> {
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
    Ok((structure, light, sections.one(*b"BAKE")?.map(recipe)))
}

/// The sections for finished lighting, but for the visibility table, which a shard keeps in another form.
pub fn write_finishing(file: &mut Writer, structure: &Structure, light: &ProbeLight) -> io::Result<()> {
    file.section_from(*b"SITE", rows::sites(structure))?;
    file.section(*b"MOVE", &light.relocated)?;
    file.section_from(*b"SAMP", rows::join(&structure.samples, &light.samples))?;
    file.section_from(*b"CHEK", rows::join(&structure.checks, &light.checks))
}

pub fn read_finishing(sections: &Sections, structure: &mut Structure, light: &mut ProbeLight) -> Result<()> {
    rows::add_sites(structure, sections.items(*b"SITE")?)?;
    light.relocated = sections.list(*b"MOVE")?;
    (structure.samples, light.samples) = rows::split(sections.items(*b"SAMP")?);
    (structure.checks, light.checks) = rows::split(sections.items(*b"CHEK")?);
    Ok(())
}

pub fn write(set: &ProbeSet, out: &mut dyn Write) -> io::Result<()> {
    let mut file = Writer::new(out, version_for(set))?;
    write_set(&mut file, set)?;
    file.finish()
}

/// All the sections of a whole set.
pub fn write_set(file: &mut Writer, ProbeSet { structure, light, recipe }: &ProbeSet) -> io::Result<()> {
    write_raw(file, structure, light, *recipe)?;
    if !structure.is_raw() {
        write_finishing(file, structure, light)?;
    }
    if let Some(nest) = &structure.nest {
        nest::write(file, nest, &light.nest)?;
    }
    if let Some(visibility) = &structure.visibility {
        file.section(*b"VCEL", &visibility.cells)?;
        file.section(*b"VNOD", &visibility.nodes)?;
    }
    Ok(())
}

pub fn read(bytes: &[u8]) -> Result<ProbeSet> {
    let sections = Sections::read(bytes)?;
    if let Some([number, count, ..]) = sections.optional::<u64>(SHARD)?.as_deref() {
        return Err(Error::Invalid(format!(
            "this is shard {number}/{count} of a bake; join all with `tetraprobe merge`"
        )));
    }
    read_set(&sections)
}

pub fn read_set(sections: &Sections) -> Result<ProbeSet> {
    let (mut structure, mut light, recipe) = read_raw(sections)?;
    if sections.has(nest::HEAD) {
        let (nest, nest_light) = nest::Lists::read(sections)?.into_nest()?;
        (structure.nest, light.nest) = (Some(nest), nest_light);
    }
    if sections.has(*b"SITE") {
        read_finishing(sections, &mut structure, &mut light)?;
        if structure.is_raw() {
            return Err(sites_do_not_fit());
        }
        if let Some(cells) = sections.optional(*b"VCEL")? {
            structure.visibility = Some(Visibility { cells, nodes: sections.list(*b"VNOD")? });
        }
    }
    ProbeSet::new(structure.into(), light, recipe)
}
