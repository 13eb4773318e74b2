//! The frame of a native file: a magic word, a version, tagged sections and a checksum, all little-endian.
//!
//! ```text
//! "TETRAPRB"  version: u32  (tag: 4 bytes  length: u64  data)…  CRC-32 of all before it: u32
//! ```
//!
//! From version 5 on, the data of each section is compressed as [`packing`] says.

use std::borrow::Cow;
use std::io::{self, Write};

use bytemuck::Pod;

use super::{PACKED_VERSION, check_version, packing};
use crate::error::{Error, Result, ensure};
use crate::io::kind::PROBE_MAGIC;
use crate::memory;

pub type Tag = [u8; 4];
/// The most memory that a file takes once it is unpacked, in percent of the length of its sections without compression.
const UNPACKED_PERCENT: u64 = 150;

const _: () = assert!(cfg!(target_endian = "little"), "sections are copied to and from memory as they are");

/// Writes a file as it goes, so that no more than one section of it is held in memory.
pub struct Writer<'a> {
    out: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
    is_packed: bool,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, version: u32) -> io::Result<Self> {
        let mut writer = Self { out, checksum: crc32fast::Hasher::new(), is_packed: version >= PACKED_VERSION };
        writer.write(&PROBE_MAGIC)?;
        writer.write(&version.to_le_bytes())?;
        Ok(writer)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }

    pub fn section<T: Pod>(&mut self, tag: Tag, items: &[T]) -> io::Result<()> {
        self.section_of_parts(tag, items.len(), std::iter::once(items))
    }

    /// A section of items that are made one by one.
    pub fn section_from<T: Pod>(&mut self, tag: Tag, items: impl ExactSizeIterator<Item = T>) -> io::Result<()> {
        self.section_of_parts::<T>(tag, items.len(), items.map(|item| [item]))
    }

    /// A section of `count` items, which come in several lists.
    pub fn section_of_parts<T: Pod>(
        &mut self,
        tag: Tag,
        count: usize,
        mut parts: impl Iterator<Item = impl AsRef<[T]>>,
    ) -> io::Result<()> {
        self.write(&tag)?;
        if self.is_packed {
            let mut items: Vec<T> = Vec::with_capacity(count);
            parts.for_each(|part| items.extend(part.as_ref()));
            let packed = packing::pack(bytemuck::cast_slice(&items), size_of::<T>());
            self.write(&(packed.len() as u64).to_le_bytes())?;
            return self.write(&packed);
        }
        self.write(&((count * size_of::<T>()) as u64).to_le_bytes())?;
        parts.try_for_each(|part| self.write(bytemuck::cast_slice(part.as_ref())))
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.write_all(&self.checksum.finalize().to_le_bytes())
    }
}

/// The sections of a whole file. Those that no one asks for are ignored.
pub struct Sections<'a>(Vec<(Tag, Cow<'a, [u8]>)>);

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the file is damaged: {cause}"))
}

impl<'a> Sections<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        ensure!(bytes.starts_with(&PROBE_MAGIC), "not a probe file; one in JSON needs a name that ends in .json");
        let cut = || damaged("it is cut short");
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(cut)?;
        let (version, mut rest) = body.get(PROBE_MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or_else(cut)?;
        let version = u32::from_le_bytes(*version);
        check_version(version.into())?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(damaged("its checksum is wrong, so it was cut short or changed"));
        }
        let mut sections = Vec::new();
        while !rest.is_empty() {
            let (tag, after) = rest.split_first_chunk().ok_or_else(cut)?;
            let (length, after) = after.split_first_chunk().ok_or_else(cut)?;
            let length = usize::try_from(u64::from_le_bytes(*length)).map_err(|_| cut())?;
            let (data, after) = after.split_at_checked(length).ok_or_else(cut)?;
            sections.push((*tag, data));
            rest = after;
        }
        if version < PACKED_VERSION {
            memory::check(bytes.len() as u64 * UNPACKED_PERCENT / 100, "unpacking the probes")?;
            return Ok(Self(sections.into_iter().map(|(tag, data)| (tag, data.into())).collect()));
        }
        let length = sections.iter().filter_map(|(_, data)| packing::length(data)).fold(0, u64::saturating_add);
        memory::check(length.saturating_mul(100 + UNPACKED_PERCENT) / 100, "unpacking the probes")?;
        let unpack = |(tag, data)| Ok((tag, packing::unpack(data).ok_or_else(|| bad_section(tag))?.into()));
        sections.into_iter().map(unpack).collect::<Result<_>>().map(Self)
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.0.iter().any(|(found, _)| *found == tag)
    }

    /// These sections, with some replaced or added.
    pub fn with<'b>(&'b self, others: &'b [(Tag, Vec<u8>)]) -> Sections<'b> {
        let own = self.0.iter().map(|(tag, data)| (*tag, data[..].into()));
        Sections(others.iter().map(|(tag, data)| (*tag, data.into())).chain(own).collect())
    }

    /// The data of a section that must be there.
    pub fn bytes(&self, tag: Tag) -> Result<&[u8]> {
        self.0.iter().find(|(found, _)| *found == tag).map(|(_, data)| &data[..]).ok_or_else(|| bad_section(tag))
    }

    /// The items of a section that must be there.
    pub fn items<T: Pod>(&self, tag: Tag) -> Result<impl Iterator<Item = T>> {
        let data = self.bytes(tag)?;
        if data.len() % size_of::<T>() != 0 {
            return Err(bad_section(tag));
        }
        Ok(data.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned))
    }

    pub fn list<T: Pod>(&self, tag: Tag) -> Result<Vec<T>> {
        Ok(self.items(tag)?.collect())
    }

    pub fn optional<T: Pod>(&self, tag: Tag) -> Result<Option<Vec<T>>> {
        self.has(tag).then(|| self.list(tag)).transpose()
    }

    /// A section that holds one item, if it is there.
    pub fn one<T: Pod>(&self, tag: Tag) -> Result<Option<T>> {
        self.optional(tag)?
            .map(|items| if let [item] = items[..] { Ok(item) } else { Err(bad_section(tag)) })
            .transpose()
    }
}

fn bad_section(tag: Tag) -> Error {
    damaged(format!("its {} section is missing or has the wrong length", String::from_utf8_lossy(&tag)))
}
