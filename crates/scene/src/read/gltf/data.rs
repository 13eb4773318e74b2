//! Buffers, views and accessors, with every offset checked.

use std::borrow::Cow;
use std::path::Path;
use std::sync::OnceLock;

use base64::Engine;
use bytemuck::pod_read_unaligned;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;

use super::list::Uint;
use super::meshopt;
use super::schema::{Accessor, Root};
use crate::read::Files;

pub struct Data<'a> {
    pub path: &'a Path,
    pub root: &'a Root,
    /// A buffer that cannot be read is a fault only if something needs it.
    buffers: Vec<Result<Cow<'a, [u8]>, String>>,
    /// Each compressed view, once something has needed it.
    unpacked: Vec<OnceLock<Result<Vec<u8>, String>>>,
}

/// The bytes of a `data:` URI. Any other URI names a file, and nothing is fetched from a network.
pub fn inline(model: &Path, uri: &str, what: &str) -> Option<Result<Vec<u8>>> {
    let inline = uri.strip_prefix("data:")?;
    let text = inline.split_once(";base64,").map_or("!", |(_, text)| text.trim_end_matches('='));
    let bytes = base64::engine::general_purpose::STANDARD_NO_PAD.decode(text);
    Some(bytes.map_err(|_| Error::file(model, format!("an embedded {what} is not base64"))))
}

fn slice(bytes: &[u8], start: usize, length: usize) -> Result<&[u8]> {
    let slice = bytes.get(start..).and_then(|rest| rest.get(..length));
    slice.ok_or_else(|| Error::Invalid("it refers to data past the end of a buffer, which may be cut short".into()))
}

impl<'a> Data<'a> {
    pub fn new(path: &'a Path, root: &'a Root, binary: Option<&'a [u8]>, files: &mut Files) -> Self {
        let mut load = |index| {
            let buffer = root.buffers.get(index)?;
            let is_fallback = buffer.extensions.meshopt.as_ref().is_some_and(|meshopt| meshopt.fallback);
            ensure!(!is_fallback, "it uses buffer {index}, which only stands in for compressed data");
            match (&buffer.uri, binary) {
                (Some(uri), _) => {
                    let loose = || files.beside(path, uri, "buffer").and_then(|file| files.bytes(&file));
                    inline(path, uri, "buffer").unwrap_or_else(loose).map(Cow::Owned)
                }
                (None, Some(binary)) => Ok(Cow::Borrowed(binary)),
                (None, None) => Err(Error::Invalid("a buffer has no data; the file may be cut short".into())),
            }
        };
        let cause = |error| match error {
            Error::File { path: named, cause, .. } if named == path => cause,
            other => other.to_string(),
        };
        let buffers = root.buffers.indices().map(|index| load(index).map_err(cause)).collect();
        Self { path, root, buffers, unpacked: root.buffer_views.indices().map(|_| OnceLock::new()).collect() }
    }

    fn buffer_slice(&self, buffer: Uint, offset: Uint, length: Uint) -> Result<&[u8]> {
        self.root.buffers.get(buffer)?;
        slice(self.buffers[buffer.0].as_ref().map_err(|cause| Error::Invalid(cause.clone()))?, offset.0, length.0)
    }

    pub fn view(&self, index: Uint) -> Result<&[u8]> {
        let view = self.root.buffer_views.get(index)?;
        let Some(packed) = &view.extensions.meshopt else {
            return self.buffer_slice(view.buffer, view.byte_offset, view.byte_length);
        };
        let source = self.buffer_slice(packed.buffer, packed.byte_offset, packed.byte_length)?;
        let unpack = || meshopt::decode(packed, source).map_err(|error| error.to_string());
        self.unpacked[index.0].get_or_init(unpack).as_deref().map_err(|cause| Error::Invalid(cause.clone()))
    }

    /// The first `N` components of each element. Every type of component fits an `f64` exactly.
    pub fn read<const N: usize>(&self, index: Uint) -> Result<Vec<[f64; N]>> {
        self.read_some(index, None)
    }

    /// As [`Self::read`], for the `chosen` elements alone. Their indices must be in range, and ascending.
    pub fn read_some<const N: usize>(&self, index: Uint, chosen: Option<&[u32]>) -> Result<Vec<[f64; N]>> {
        let accessor = self.root.accessors.get(index)?;
        let count = accessor.count.0;
        let format = ElementFormat::of(accessor)?;
        ensure!(format.width >= N, "accessor {index} has {} components where {N} are needed", format.width);
        ensure!(count <= 3 * limits::TRIANGLES, "accessor {index} claims {count} elements, which is past the limit");
        let mut elements = match accessor.buffer_view {
            Some(view) => self.elements(view, accessor.byte_offset, count, format, chosen)?,
            None => {
                ensure!(
                    count <= limits::SPARSE_ELEMENTS,
                    "accessor {index} claims {count} elements without data, which is past the limit"
                );
                check_room::<N>(chosen.map_or(count, <[u32]>::len))?;
                vec![[0.0; N]; chosen.map_or(count, <[u32]>::len)]
            }
        };
        if let Some(sparse) = &accessor.sparse {
            let indices = &sparse.indices;
            let values = &sparse.values;
            let index_format =
                ElementFormat { component: Component::of(indices.component_type)?, width: 1, normalized: false };
            let element_indices =
                self.elements::<1>(indices.buffer_view, indices.byte_offset, sparse.count.0, index_format, None)?;
            let values = self.elements(values.buffer_view, values.byte_offset, sparse.count.0, format, None)?;
            for ([element_index], value) in element_indices.into_iter().zip(values) {
                ensure!(
                    (0.0..count as f64).contains(&element_index),
                    "sparse accessor {index} sets element {element_index} of {count}"
                );
                if let Ok(element_index) =
                    chosen.map_or(Ok(element_index as usize), |chosen| chosen.binary_search(&(element_index as u32)))
                {
                    elements[element_index] = value;
                }
            }
        }
        Ok(elements)
    }

    fn elements<const N: usize>(
        &self,
        view: Uint,
        offset: Uint,
        count: usize,
        format: ElementFormat,
        chosen: Option<&[u32]>,
    ) -> Result<Vec<[f64; N]>> {
        let size = format.component.size();
        let stride = self.root.buffer_views.get(view)?.byte_stride.unwrap_or_default().0.max(size * format.width);
        let length =
            count.checked_sub(1).map_or(0, |gaps| gaps.saturating_mul(stride).saturating_add(size * format.width));
        let bytes = slice(self.view(view)?, offset.0, length)?;
        check_room::<N>(chosen.map_or(count, <[u32]>::len))?;
        let component = |start: usize| format.scaled(format.component.value(&bytes[start..start + size]));
        let element = |element_index: usize| std::array::from_fn(|k| component(element_index * stride + k * size));
        Ok(match chosen {
            Some(chosen) => chosen.iter().map(|&element_index| element(element_index as usize)).collect(),
            None => (0..count).map(element).collect(),
        })
    }
}

fn check_room<const N: usize>(count: usize) -> Result<()> {
    memory::check(count as u64 * size_of::<[f64; N]>() as u64, "one of its accessors")
}

#[derive(Clone, Copy)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    /// The codes are OpenGL's.
    fn of(code: Uint) -> Result<Self> {
        Ok(match code.0 {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(Error::Invalid(format!("it has the unknown component type {code}"))),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn value(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => pod_read_unaligned::<i8>(bytes).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => pod_read_unaligned::<i16>(bytes).into(),
            Self::U16 => pod_read_unaligned::<u16>(bytes).into(),
            Self::U32 => pod_read_unaligned::<u32>(bytes).into(),
            Self::F32 => pod_read_unaligned::<f32>(bytes).into(),
        }
    }
}

/// How an accessor's elements are stored.
#[derive(Clone, Copy)]
pub struct ElementFormat {
    component: Component,
    /// The number of components in one element.
    pub width: usize,
    normalized: bool,
}

impl ElementFormat {
    pub fn of(accessor: &Accessor) -> Result<Self> {
        let width = match accessor.shape.as_str() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" | "MAT2" => 4,
            "MAT3" => 9,
            "MAT4" => 16,
            other => return Err(Error::Invalid(format!("it has the unknown accessor type {}", quoted(other)))),
        };
        Ok(Self { component: Component::of(accessor.component_type)?, width, normalized: accessor.normalized })
    }

    /// A stored value, scaled to at most ±1 if the accessor is normalised.
    pub fn scaled(self, value: f64) -> f64 {
        let full: f64 = match self.component {
            Component::I8 if self.normalized => i8::MAX.into(),
            Component::U8 if self.normalized => u8::MAX.into(),
            Component::I16 if self.normalized => i16::MAX.into(),
            Component::U16 if self.normalized => u16::MAX.into(),
            _ => return value,
        };
        (value / full).max(-1.0)
    }
}
