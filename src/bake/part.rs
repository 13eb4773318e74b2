//! A part of a bake of raw or scattered probes: a shard, or as much of one as has been done. Its file is a native probe
//! file with other sections.

use std::ops::Range;
use std::path::Path;

use super::checkpoint::Work;
use super::place::Places;
use super::share::Shard;
use crate::error::Result;
use crate::io;
use crate::packed::Texel;
use crate::probes::file::container::{Sections, Writer, damaged};
use crate::probes::file::{FIRST_VERSION, LAYERS_VERSION, native};
use crate::probes::light::ProbeLight;
use crate::probes::structure::Structure;
use crate::probes::visibility::{Brick, Visibility};
use crate::probes::{ProbeSet, Recipe};

pub struct Part {
    /// The whole bake's origin and layout. Its lists cover the probes that this part has light for.
    pub structure: Structure,
    /// Its cells of the masks of visibility. Only version 0.1.0's shards of a finished grid have any.
    pub bricks: Vec<Brick>,
    pub light: ProbeLight,
    pub recipe: Option<Recipe>,
    pub raw: bool,
    /// Equal for two parts only if they are of the same scene, with the same settings.
    pub fingerprint: u64,
    pub shard: Shard,
}

impl Part {
    pub fn probes_left(&self) -> Range<usize> {
        let probes = self.shard.share(self.structure.layout.count());
        probes.start + self.light.raw.len()..probes.end
    }

    pub fn is_complete(&self) -> bool {
        let cells = self.structure.layout.grid().filter(|_| !self.raw).map_or(0, Visibility::cell_count);
        let left = self.probes_left();
        left.start == left.end && self.bricks.len() == self.shard.share(cells).len()
    }

    /// Adds the light of the next `probes`. Places are quick to find again, so a part keeps only those of the probes
    /// that have their light.
    pub fn add(&mut self, places: &Places, probes: Range<usize>, light: ProbeLight) {
        // A list that grew by doubling could take twice the room.
        self.light.raw.reserve_exact(self.probes_left().len());
        places.add_to(&mut self.structure, probes);
        self.light.append(light);
    }

    /// Adds the shard that follows this one.
    pub fn append(&mut self, next: Self) {
        self.structure.relocations.extend(next.structure.relocations);
        self.structure.links.extend(next.structure.links);
        self.structure.samples.extend(next.structure.samples);
        self.structure.checks.extend(next.structure.checks);
        self.bricks.extend(next.bricks);
        self.light.append(next.light);
    }

    /// The probe set of a part that holds the whole bake.
    pub fn into_set(self) -> Result<ProbeSet> {
        let structure = Structure { visibility: Visibility::from_bricks(&self.bricks), ..self.structure };
        if structure.is_raw() != self.raw {
            return Err(damaged("its sections do not fit each other"));
        }
        ProbeSet::new(structure.into(), self.light, self.recipe)
    }

    pub fn read(sections: &Sections) -> Result<Self> {
        let (shard, fingerprint, raw) = Shard::read(sections)?;
        let lengths: Vec<usize> = sections.list::<u32>(*b"BLEN")?.into_iter().map(|length| length as usize).collect();
        let mut nodes = sections.list::<Texel>(*b"BNOD")?.into_iter();
        if lengths.iter().sum::<usize>() != nodes.len() {
            return Err(damaged("its sections do not fit each other"));
        }
        let bricks = lengths.into_iter().map(|length| nodes.by_ref().take(length).collect()).collect();
        let (mut structure, mut light, recipe) = native::read_raw(sections)?;
        native::read_finishing(sections, &mut structure, &mut light)?;
        light.layers.check(light.lengths())?;
        Ok(Self { structure, bricks, light, recipe, raw, fingerprint, shard })
    }
}

impl Work for Part {
    fn owner(&self) -> (u64, Shard) {
        (self.fingerprint, self.shard)
    }

    fn is_empty(&self) -> bool {
        self.light.raw.is_empty()
    }

    fn save(&self, path: &Path) -> Result<()> {
        io::output::write_with(path, |out| {
            let mut file = Writer::new(out, if self.light.layers.is_empty() { FIRST_VERSION } else { LAYERS_VERSION })?;
            let Shard { number, count } = self.shard;
            file.section(native::SHARD, &[number.into(), count.into(), self.fingerprint, self.raw.into()])?;
            native::write_raw(&mut file, &self.structure, &self.light, self.recipe)?;
            native::write_finishing(&mut file, &self.structure, &self.light)?;
            file.section_from(*b"BLEN", self.bricks.iter().map(|brick| brick.len() as u32))?;
            file.section(*b"BNOD", &self.bricks.concat())?;
            file.finish()
        })
    }

    fn load(path: &Path) -> Result<Self> {
        let bytes = io::read_back(path)?;
        Sections::read(&bytes).and_then(|sections| Self::read(&sections)).map_err(|error| error.in_file(path))
    }
}
