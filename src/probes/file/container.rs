//! The frame of a native file: a magic word, a version, tagged sections and a checksum, all little-endian.
//!
//! ```text
//! "TETRAPRB"  version: u32  (tag: 4 bytes  length: u64  data)…  CRC-32 of all before it: u32
//! ```

use bytemuck::Pod;

use super::{FORMAT_VERSION, check_version};
use crate::error::{Error, Result, ensure};

pub const MAGIC: [u8; 8] = *b"TETRAPRB";
pub type Tag = [u8; 4];

const _: () = assert!(cfg!(target_endian = "little"), "sections are copied to and from memory as they are");

pub struct Writer(Vec<u8>);

impl Writer {
    pub fn new() -> Self {
        Self([&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat())
    }

    pub fn section<T: Pod>(&mut self, tag: Tag, items: &[T]) {
        self.0.extend(tag);
        self.0.extend((size_of_val(items) as u64).to_le_bytes());
        self.0.extend_from_slice(bytemuck::cast_slice(items));
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend(crc32fast::hash(&self.0).to_le_bytes());
        self.0
    }
}

/// The sections of a whole file. Those that no one asks for are ignored.
pub struct Sections<'a>(Vec<(Tag, &'a [u8])>);

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the file is damaged: {cause}"))
}

impl<'a> Sections<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        ensure!(bytes.starts_with(&MAGIC), "not a probe file; one in JSON needs a name that ends in .json");
        let cut = || damaged("it is cut short");
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(cut)?;
        let (version, mut rest) = body.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk).ok_or_else(cut)?;
        check_version(u32::from_le_bytes(*version).into())?;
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
        Ok(Self(sections))
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.0.iter().any(|(found, _)| *found == tag)
    }

    pub fn optional<T: Pod>(&self, tag: Tag) -> Result<Option<Vec<T>>> {
        match self.0.iter().find(|(found, _)| *found == tag) {
            Some((_, data)) if data.len() % size_of::<T>() != 0 => Err(bad_section(tag)),
            found => Ok(found.map(|(_, data)| bytemuck::pod_collect_to_vec(data))),
        }
    }

    pub fn list<T: Pod>(&self, tag: Tag) -> Result<Vec<T>> {
        self.optional(tag)?.ok_or_else(|| bad_section(tag))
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
