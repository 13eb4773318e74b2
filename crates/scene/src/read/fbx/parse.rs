//! Runs ufbx within the limits, and puts its errors in a user's words.

use std::borrow::Cow;

use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::format::byte_size;
use tetraprobe_probes::io::text::printable;
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;
use ufbx::{AllocatorOpts, ErrorType, FileFormat, IndexErrorHandling, LoadOpts, Scene, SceneRoot, WarningType};

use super::notes::Notes;

const BINARY_SIGNATURE: &[u8] = b"Kaydara FBX Binary";
const BINARY_HEADER_BYTES: usize = 27;
/// The first version of FBX that has a `Connections` section.
const FIRST_WITH_CONNECTIONS: u32 = 6000;
/// The first version whose binary records have 64-bit offsets.
const FIRST_WITH_WIDE_OFFSETS: u32 = 7500;
/// The arrays of a mesh that change its light, as ufbx's warnings name them.
const SURFACE_DATA: [&str; 3] = ["UV", "Color", "Material"];
const CUT_SHORT: &str = "the file ends too early; it may be cut short";

pub fn scene(bytes: &[u8]) -> Result<SceneRoot> {
    let bytes = &*with_line_feeds(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes));
    check_no_nul(bytes)?;
    let memory_limit = memory_limit();
    let allocator =
        || AllocatorOpts { memory_limit: memory_limit.try_into().unwrap_or(usize::MAX), ..Default::default() };
    let options = LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        node_depth_limit: limits::NODE_DEPTH as u32,
        file_format: FileFormat::Fbx,
        // Every other file goes through `Files`, so that it is in the scene's fingerprint.
        load_external_files: false,
        skip_mesh_parts: true,
        use_blender_pbr_material: true,
        // Corners without a texture coordinate are common, and have an index of −1.
        index_error_handling: IndexErrorHandling::NoIndex,
        ..LoadOpts::default()
    };
    let scene =
        ufbx::load_memory(bytes, options).map_err(|error| Error::Invalid(cause(&error, bytes, memory_limit)))?;
    ensure!(is_complete(bytes, &scene.metadata), "{CUT_SHORT}");
    Ok(scene)
}

/// Only a line feed ends a comment for ufbx, so a text file with carriage returns alone would be one comment.
fn with_line_feeds(bytes: &[u8]) -> Cow<'_, [u8]> {
    if bytes.starts_with(BINARY_SIGNATURE) || bytes.contains(&b'\n') {
        return bytes.into();
    }
    bytes.iter().map(|&byte| if byte == b'\r' { b'\n' } else { byte }).collect()
}

/// A text file starts with a comment, or with its header's name.
fn is_text(bytes: &[u8]) -> bool {
    let start = bytes.trim_ascii_start();
    start.starts_with(b";") || start.starts_with(b"FBX")
}

/// ufbx takes a NUL for the end of a text file, and would leave out all that follows.
fn check_no_nul(bytes: &[u8]) -> Result<()> {
    if is_text(bytes)
        && let Some(at) = bytes.iter().position(|&byte| byte == 0)
    {
        let line = 1 + bytes[..at].iter().filter(|&&byte| byte == b'\n').count();
        ensure!(!bytes[at..].contains(&b'}'), "line {line} has a NUL, which is no text; the file may be damaged");
    }
    Ok(())
}

/// The bytes that each of ufbx's two allocators may take. Arrays are compressed, so a file's size is no guide.
fn memory_limit() -> u64 {
    let mut memory_limit = limits::FBX_BYTES;
    while memory::check(2 * memory_limit, "the file").is_err() {
        memory_limit -= memory_limit / 4;
    }
    memory_limit
}

/// Whether the file is complete, which ufbx does not check: it closes whatever is open at the end of the bytes. A
/// complete file has its `Connections`, which come after all that they connect.
fn is_complete(bytes: &[u8], metadata: &ufbx::Metadata) -> bool {
    const NAME: &[u8] = b"Connections";
    let connections = || bytes.windows(NAME.len()).rposition(|word| word == NAME);
    let is_connected = |is_closed: &dyn Fn(usize) -> bool| {
        metadata.version < FIRST_WITH_CONNECTIONS || connections().is_some_and(is_closed)
    };
    if metadata.ascii {
        !has_open_block(bytes) && is_connected(&|at| bytes[at..].contains(&b'}'))
    } else {
        !has_open_record(bytes, metadata) && is_connected(&|_| true)
    }
}

/// Whether a binary file ends within a record. Each record starts with the offset of its end, and 0 ends the list.
fn has_open_record(bytes: &[u8], metadata: &ufbx::Metadata) -> bool {
    let width = if metadata.version >= FIRST_WITH_WIDE_OFFSETS { 8 } else { 4 };
    let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    let mut at = BINARY_HEADER_BYTES;
    while let Some(word) = bytes.get(at..).and_then(|rest| rest.get(..width)) {
        let end = if metadata.big_endian { word.iter().fold(0, push) } else { word.iter().rfold(0, push) };
        if end <= at as u64 {
            return false;
        }
        at = usize::try_from(end).unwrap_or(usize::MAX);
    }
    at != bytes.len()
}

fn has_open_block(text: &[u8]) -> bool {
    let mut depth = 0_isize;
    let mut skip_to = None;
    for &byte in text {
        match (skip_to, byte) {
            (Some(end), _) => skip_to = (byte != end).then_some(end),
            (None, b'"') => skip_to = Some(b'"'),
            (None, b';') => skip_to = Some(b'\n'),
            (None, b'{') => depth += 1,
            (None, b'}') => depth -= 1,
            _ => {}
        }
    }
    depth > 0
}

fn cause(error: &ufbx::Error, bytes: &[u8], memory_limit: u64) -> String {
    let is_binary = bytes.starts_with(BINARY_SIGNATURE);
    let is_fbx = is_binary || bytes[..bytes.len().min(1024)].windows(3).any(|word| word == b"FBX");
    match error.type_ {
        _ if !is_fbx => "this is not an FBX file".into(),
        ErrorType::MemoryLimit if memory_limit == limits::FBX_BYTES => {
            format!("unpacked, it is past the limit of {}", byte_size(memory_limit))
        }
        ErrorType::MemoryLimit => {
            format!("unpacked, it needs more memory than the {} that it may have", byte_size(memory_limit))
        }
        ErrorType::OutOfMemory => "there is not enough memory to unpack it".into(),
        ErrorType::NodeDepthLimit => format!("its nodes are nested deeper than the limit of {}", limits::NODE_DEPTH),
        ErrorType::UnsupportedVersion => "its version of FBX cannot be read; export it as FBX 2020 or earlier".into(),
        ErrorType::TruncatedFile => CUT_SHORT.into(),
        _ if !is_binary && has_open_block(bytes) => CUT_SHORT.into(),
        ErrorType::UnrecognizedFileFormat => "the file is damaged".into(),
        _ if error.description == "Failed to load" => "the file is damaged or cut short".into(),
        _ => format!("the file is damaged or cut short ({})", printable(&error.description.to_lowercase())),
    }
}

/// Warns of the faults that ufbx reads past, where they may change a surface.
pub fn note_repairs(scene: &Scene, notes: &mut Notes) {
    for warning in &scene.metadata.warnings {
        let text = match warning.type_ {
            WarningType::TruncatedArray | WarningType::MissingGeometryData | WarningType::MissingPolygonMapping
                if SURFACE_DATA.iter().any(|name| warning.description.contains(name)) =>
            {
                "meshes lack some of their texture coordinates, colours or materials"
            }
            WarningType::DuplicateObjectId => "objects share an ID, and may be mixed up",
            WarningType::UnsupportedVersion => "its version of FBX is unknown, and may be misread",
            _ => continue,
        };
        notes
            .add(text, scene.elements.get(warning.element_id as usize).map_or(&scene.root_node.element, |about| about));
    }
}
