//! What the look-up shader reads, as plain data. Everything that differs between two bakes is here, and none of it is
//! in the shader's text.
//!
//! ```text
//! binding 0   records      a VolumeHeader in the first slots, then a slot for each record
//! binding 1   visibility   the walls; for a probe volume, as `volume::table` describes
//! binding 2   table        whatever else the mode reads
//! ```
//!
//! The `hardware` mode has [`FilteredVolumes`] in place of all three. A renderer that can bind a uniform puts the
//! header there too, and saves the fetches.

use glam::{DVec3, UVec2, UVec3, Vec3};
use half::f16;

use super::Lighting;
use crate::math::largest;
use crate::packed::{SharedStruct, Texel, shared_struct};
use crate::storage::{Storage, fold};
use crate::volume::ProbeVolume;

/// A row of the records' texture has 2 to this power slots.
pub const RECORD_ROW_BITS: u32 = 10;
/// A row of any other table has 2 to this power texels.
pub const TABLE_ROW_BITS: u32 = 12;
/// How many RGBA16F 3D textures hold 27 scalars.
pub const FILTERED_VOLUMES: usize = 7;
/// How many tables any other look-up reads.
pub const TABLES: usize = 3;

shared_struct! {
    /// The grid that a shader measures in, which is [`crate::blend::space::Space::frame`].
    pub struct VolumeHeader {
        /// Where the first probe stands.
        low: Vec3,
        /// How many records come before those that the mode derives.
        probes: u32,
        cells_per_unit: Vec3,
        /// What [`FilteredVolumes`] were divided by.
        scale: f32,
        /// Probes on each axis.
        pub size: UVec3,
        /// The depth of the top grid of a probe volume's index.
        index_depth: u32,
    }
}

impl VolumeHeader {
    /// For positions that are measured from `origin`.
    pub fn new(lighting: &Lighting, origin: DVec3) -> Self {
        let grid = lighting.space.frame();
        Self {
            low: (lighting.origin() - origin + grid.min.as_dvec3()).as_vec3(),
            probes: lighting.space.probes() as u32,
            cells_per_unit: grid.spacing().recip(),
            scale: 1.0,
            size: grid.size,
            index_depth: lighting.space.volume().map_or(0, |volume| volume.partition.index.depth),
        }
    }

    /// How many record slots the header takes, before the first record.
    pub fn slots(storage: Storage) -> usize {
        Self::TEXELS.div_ceil(storage.texels())
    }
}

/// A list of texels that the shader reads from a flat texture, row by row.
pub struct Table {
    pub name: &'static str,
    width: usize,
    /// Empty if the look-up does not read it.
    texels: Vec<Texel>,
}

impl Table {
    /// The texture's size, and its texels with the last row filled up. A table of one row is only as wide as it needs.
    pub fn into_texture(mut self) -> (UVec2, Vec<Texel>) {
        let width = self.texels.len().clamp(1, self.width);
        let rows = self.texels.len().div_ceil(width).max(1);
        self.texels.resize(rows * width, Texel::default());
        (UVec2::new(width as u32, rows as u32), self.texels)
    }
}

/// All that one look-up reads.
pub enum LookupData {
    /// In the order of their bindings.
    Tables([Table; TABLES], Storage),
    Filtered(FilteredVolumes),
}

impl LookupData {
    /// For positions that are measured from `origin`.
    pub fn new(lighting: &Lighting, storage: Storage, origin: DVec3) -> Self {
        if lighting.mode.0.filtered {
            Self::Filtered(FilteredVolumes::new(lighting, origin))
        } else {
            Self::Tables(tables(lighting, storage, origin), storage)
        }
    }

    /// The size in bytes, without the header, which does not grow with the probes.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Tables(tables, storage) => {
                let all: usize = tables.iter().map(|table| size_of_val(&table.texels[..])).sum();
                all - VolumeHeader::slots(*storage) * storage.bytes()
            }
            Self::Filtered(filtered) => filtered.volumes.iter().map(|volume| size_of_val(&volume[..])).sum(),
        }
    }
}

/// The bytes of the textures that the default look-up reads for a probe volume, with their last rows filled up.
pub fn volume_bytes(volume: &ProbeVolume) -> u64 {
    ((record_texels(volume) + in_rows(volume.texel_count(), 1 << TABLE_ROW_BITS)) * size_of::<Texel>()) as u64
}

/// How many more planes a probe volume may have before its [`volume_bytes`] pass `budget`.
pub fn spare_planes(volume: &ProbeVolume, budget: u64) -> usize {
    let texels = (budget as usize / size_of::<Texel>()).saturating_sub(record_texels(volume));
    let width = 1 << TABLE_ROW_BITS;
    let in_whole_rows = if texels > width { texels / width * width } else { texels };
    in_whole_rows.saturating_sub(volume.texel_count())
}

fn record_texels(volume: &ProbeVolume) -> usize {
    let storage = Storage::F16;
    in_rows((VolumeHeader::slots(storage) + volume.records()) * storage.texels(), storage.texels() << RECORD_ROW_BITS)
}

/// The texels of a texture that holds so many in rows of this `width`. A single row is only as long as it must be.
fn in_rows(texels: usize, width: usize) -> usize {
    if texels > width { texels.next_multiple_of(width) } else { texels }
}

fn tables(lighting: &Lighting, storage: Storage, origin: DVec3) -> [Table; TABLES] {
    let first_record = VolumeHeader::slots(storage) * storage.texels();
    let mut records = vec![Texel::default(); first_record + lighting.records.len() * storage.texels()];
    records[..VolumeHeader::TEXELS].copy_from_slice(VolumeHeader::new(lighting, origin).texels());
    storage.pack_into(&lighting.records, &mut records[first_record..]);
    [
        Table { name: "records", width: storage.texels() << RECORD_ROW_BITS, texels: records },
        Table { name: "visibility", width: 1 << TABLE_ROW_BITS, texels: lighting.space.visibility_texels() },
        Table { name: "table", width: 1 << TABLE_ROW_BITS, texels: lighting.blend.table() },
    ]
}

/// The probes' scalars, four to a volume, for the texture filter to blend.
pub struct FilteredVolumes {
    pub header: VolumeHeader,
    pub volumes: [Vec<[f16; 4]>; FILTERED_VOLUMES],
}

impl FilteredVolumes {
    /// The filter needs one scale for all probes. It brings the largest value to this, just below a half's limit.
    const LARGEST: f32 = 32_768.0;

    fn new(lighting: &Lighting, origin: DVec3) -> Self {
        let most = lighting.records.iter().map(|probe| largest(&fold(probe))).fold(largest(&[]), f32::max);
        let scale = most / Self::LARGEST;
        let mut volumes = std::array::from_fn(|_| Vec::with_capacity(lighting.records.len()));
        for factors in lighting.records.iter().map(fold) {
            let half = |k: usize| f16::from_f32(factors.get(k).unwrap_or(&0.0) / scale);
            for (index, volume) in volumes.iter_mut().enumerate() {
                volume.push([0, 1, 2, 3].map(|channel| half(4 * index + channel)));
            }
        }
        Self { header: VolumeHeader { scale, ..VolumeHeader::new(lighting, origin) }, volumes }
    }
}
