//! The kinds of file that tetraprobe writes, told by their content. Every release has written these marks.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::de::{Deserializer, Error as _, IgnoredAny, MapAccess, Visitor};

pub const PROBE_MAGIC: [u8; 8] = *b"TETRAPRB";
/// The tag of the section that comes first in a shard, after the magic word and the version.
pub const SHARD_TAG: [u8; 4] = *b"SHRD";
pub const PACK_MAGIC: [u8; 8] = *b"TETRAPAK";
/// Every file of a web folder but its pack says this at its top.
pub const WEB_MARK: &str = "Written by `tetraprobe export --to web`";
/// The first line of a report's table.
pub const REPORT_COLUMNS: &str =
    "mode,storage,error,rmse,psnr,median_ms,p95_ms,bytes_per_probe,unbeaten,false_contrast,net_ms,bytes";
/// The first line of a GPU report's page.
pub const GPU_PAGE_HEAD: &str = "# tetraprobe gpu-report";
/// The first lines of a `LightmapGIData`.
pub const GODOT_HEAD: &str =
    "[gd_resource type=\"LightmapGIData\" format=3]\n\n[resource]\nresource_name = \"tetraprobe\"\n";
/// This many bytes at the start of a file are searched for its marks. That is several times the longest shader.
const HEAD_BYTES: u64 = 256 << 10;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A probe file, native or JSON.
    Probes,
    /// A shard, a checkpoint, or a shard's share of a round.
    Shard,
    /// A volume texture for three.js or Bevy.
    Volume,
    /// A texture that an exported shader reads.
    Table,
    SideFile,
    Unity,
    Godot,
    Pack,
    WebFile,
    Wgsl,
    Glsl,
    Hlsl,
    Png,
    Hdr,
    Exr,
    ReportPage,
    ReportJson,
    ReportCsv,
    GpuPage,
    GpuJson,
    Trace,
}

/// For each kind of JSON file, the keys that its outermost object must have.
const JSON_KEYS: [(Kind, &[&str]); 7] = [
    (Kind::Probes, &["version", "grid", "sh"]),
    (Kind::Probes, &["version", "positions", "sh"]),
    (Kind::SideFile, &["center", "size", "resolution", "scale"]),
    (Kind::SideFile, &["mode", "storage", "min", "max", "textures"]),
    (Kind::ReportJson, &["scene", "reference", "results", "chosen"]),
    (Kind::GpuJson, &["adapter", "faults", "agreement", "timings"]),
    (Kind::Trace, &["traceEvents", "displayTimeUnit"]),
];

impl Kind {
    /// The kind of a file's content, or none if tetraprobe writes no such file.
    pub fn of(path: &Path) -> io::Result<Option<Self>> {
        Self::read(File::open(path)?)
    }

    /// As [`Self::of`], for content from any reader.
    pub fn read(mut file: impl Read) -> io::Result<Option<Self>> {
        let mut head = Vec::new();
        file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let head = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head);
        Ok(binary(head).or_else(|| json(head, file)).or_else(|| text(&String::from_utf8_lossy(head))))
    }

    /// Whether this kind is source code that users edit. An edited file stays, and the rest of its export is renewed.
    pub fn is_code(self) -> bool {
        matches!(self, Self::WebFile | Self::Wgsl | Self::Glsl | Self::Hlsl)
    }

    /// Whether files of this kind have a [seal](super::seal), because users edit such files or have their own.
    pub fn is_sealed(self) -> bool {
        self.is_code() || matches!(self, Self::Png | Self::Hdr | Self::Exr | Self::ReportPage | Self::GpuPage)
    }

    /// The kind's name in a message, with its article.
    pub fn name(self) -> &'static str {
        match self {
            Self::Probes => "a probe file",
            Self::Shard => "a shard",
            Self::Volume => "an exported volume texture",
            Self::Table => "an exported shader's texture",
            Self::SideFile => "an export's side file",
            Self::Unity => "an export for Unity",
            Self::Godot => "an export for Godot",
            Self::Pack => "a pack",
            Self::WebFile => "a file of an exported web page",
            Self::Wgsl => "an exported WGSL shader",
            Self::Glsl => "an exported GLSL shader",
            Self::Hlsl => "an exported HLSL shader",
            Self::Png => "a PNG picture",
            Self::Hdr => "a Radiance picture",
            Self::Exr => "an EXR picture",
            Self::ReportPage => "a report's page",
            Self::ReportJson => "a report's JSON",
            Self::ReportCsv => "a report's table",
            Self::GpuPage => "a GPU report's page",
            Self::GpuJson => "a GPU report's JSON",
            Self::Trace => "a timing trace",
        }
    }
}

fn binary(head: &[u8]) -> Option<Kind> {
    if let Some(rest) = head.strip_prefix(&PROBE_MAGIC) {
        let first_tag = rest.get(size_of::<u32>()..).and_then(<[u8]>::first_chunk);
        return Some(if first_tag == Some(&SHARD_TAG) { Kind::Shard } else { Kind::Probes });
    }
    let marks: [(&[u8], Kind); 6] = [
        (&PACK_MAGIC, Kind::Pack),
        (GODOT_HEAD.as_bytes(), Kind::Godot),
        (b"\x89PNG", Kind::Png),
        (b"#?RADIANCE", Kind::Hdr),
        (b"#?RGBE", Kind::Hdr),
        (b"v/1\x01", Kind::Exr),
    ];
    marks.into_iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, kind)| kind).or_else(|| texture(head))
}

/// Other tools sign their KTX2 files in the key-value data, and tetraprobe writes none.
fn texture(head: &[u8]) -> Option<Kind> {
    let header = ktx2::Header::from_bytes(head.first_chunk()?).ok()?;
    let is_plain = header.index.kvd_byte_length == 0 && header.supercompression_scheme.is_none();
    let is_one_image = (header.level_count, header.face_count, header.layer_count) == (1, 1, 0);
    match (header.format.filter(|_| is_plain && is_one_image)?, header.pixel_depth) {
        (ktx2::Format::R16G16B16A16_SFLOAT, 1..) => Some(Kind::Volume),
        (ktx2::Format::R32G32B32A32_UINT, 0) => Some(Kind::Table),
        _ => None,
    }
}

fn text(head: &str) -> Option<Kind> {
    // Columns are only ever added at the end. A table with any other, or with a row of notes, is the user's own.
    let columns: Vec<&str> = head.lines().next().unwrap_or_default().split(',').collect();
    let is_known = columns.contains(&"unbeaten") && REPORT_COLUMNS.split(',').take(columns.len()).eq(columns.clone());
    if is_known && head.lines().all(|line| line.split(',').count() == columns.len()) {
        return Some(Kind::ReportCsv);
    }
    if head.starts_with("<!doctype html>") && head.contains("<title>tetraprobe</title>") {
        return Some(Kind::ReportPage);
    }
    if head.starts_with(GPU_PAGE_HEAD) {
        return Some(Kind::GpuPage);
    }
    if head.contains(WEB_MARK) {
        return Some(Kind::WebFile);
    }
    let definitions = [("fn", Kind::Wgsl), ("vec3", Kind::Glsl), ("float3", Kind::Hlsl)];
    let is_defined = |start: &str| head.contains(&format!("\n{start} probe_irradiance("));
    definitions.into_iter().find(|(start, _)| is_defined(start)).map(|(_, kind)| kind)
}

/// `rest` is what follows `head`. It is read only until the kind is known.
fn json(head: &[u8], rest: impl Read) -> Option<Kind> {
    // This many characters reach the first probe's `sh` key in an export for Unity.
    const FIRST_PROBE: usize = 200;
    let start: String = head
        .iter()
        .filter(|byte| !byte.is_ascii_whitespace())
        .take(FIRST_PROBE)
        .map(|&byte| char::from(byte))
        .collect();
    if start.starts_with(r#"{"probes":[{"x":"#) && start.contains(r#","sh":["#) {
        return Some(Kind::Unity);
    }
    let mut kind = None;
    if start.starts_with('{') {
        let mut reader = serde_json::Deserializer::from_reader(BufReader::new(head.chain(rest)));
        // A file that is cut short after the keys that identify it is still of that kind.
        let _ = reader.deserialize_map(KeySearch(&mut kind));
    }
    kind
}

/// Reads a JSON object's keys until they match an entry of [`JSON_KEYS`], and stores that entry's kind.
struct KeySearch<'a>(&'a mut Option<Kind>);

impl<'de> Visitor<'de> for KeySearch<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut lacking = JSON_KEYS.map(|(kind, keys)| (kind, keys.to_vec()));
        while let Some(key) = map.next_key::<String>()? {
            for (kind, keys) in &mut lacking {
                keys.retain(|wanted| *wanted != key);
                if keys.is_empty() {
                    *self.0 = Some(*kind);
                    return Err(A::Error::custom("the rest need not be read"));
                }
            }
            map.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind_of(content: &str) -> Option<Kind> {
        Kind::read(content.as_bytes()).unwrap()
    }

    #[test]
    fn json_is_told_by_its_outermost_keys_in_any_order_and_at_any_distance() {
        let rows = "[0],".repeat(HEAD_BYTES as usize / 2);
        assert_eq!(kind_of(&format!(r#"{{"sh": [{rows}[0]], "grid": {{}}, "version": 1}}"#)), Some(Kind::Probes));
        assert_eq!(kind_of("\u{feff} {\"version\": 1, \"positions\": [], \"sh\": [[0.5,"), Some(Kind::Probes));
        for other in [r#"{"version": 1, "grid": {"sh": 0}}"#, r#"["version", "grid", "sh"]"#, r#"{"probes": []}"#, "{"]
        {
            assert_eq!(kind_of(other), None, "{other}");
        }
    }

    #[test]
    fn a_shader_that_only_calls_the_look_up_is_a_users_own() {
        assert_eq!(kind_of("\nvec3 probe_irradiance(vec3 p"), Some(Kind::Glsl));
        assert_eq!(kind_of("\nx = probe_irradiance(position, normalize(normal));"), None);
    }

    #[test]
    fn a_reports_table_with_a_further_column_or_a_note_is_a_users_own() {
        let table = format!("{REPORT_COLUMNS}\r\nnearest,f16,1,2,3,4,5,6,true,7,8,9\r\n");
        assert_eq!(kind_of(&table), Some(Kind::ReportCsv));
        let released = table.replace(",false_contrast,net_ms,bytes", "").replace(",7,8,9", "");
        assert_eq!(kind_of(&released), Some(Kind::ReportCsv));
        assert_eq!(kind_of(&table.replace("\r\n", ",mine\n")), None);
        assert_eq!(kind_of(&format!("{table}measured on Monday\n")), None);
    }
}
