//! Writes a binary glTF file.

use bytemuck::Pod;
use serde_json::{Map, Value, json};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::kind::WEB_MARK;
use tetraprobe_probes::io::seal;

const ALIGNMENT: usize = 4;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;

/// A glTF document and its one buffer, as they grow.
#[derive(Default)]
pub struct Document {
    lists: Map<String, Value>,
    buffer: Vec<u8>,
}

impl Document {
    /// Adds an item to one of the top lists, and returns its index.
    pub fn add(&mut self, list: &str, item: Value) -> usize {
        let items = self.lists.entry(list).or_insert_with(|| json!([])).as_array_mut().expect("every entry is a list");
        items.push(item);
        items.len() - 1
    }

    pub fn use_extension(&mut self, name: &str) {
        if !self.lists.get("extensionsUsed").and_then(Value::as_array).is_some_and(|used| used.contains(&json!(name))) {
            self.add("extensionsUsed", json!(name));
        }
    }

    pub fn add_view<T: Pod>(&mut self, items: &[T]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": size_of_val(items)});
        self.buffer.extend_from_slice(bytemuck::cast_slice(items));
        self.buffer.resize(self.buffer.len().next_multiple_of(ALIGNMENT), 0);
        self.add("bufferViews", view)
    }

    /// An accessor of vectors with two to four components.
    pub fn add_vectors<const N: usize>(&mut self, vectors: impl Iterator<Item = [f32; N]>) -> usize {
        let vectors: Vec<[f32; N]> = vectors.collect();
        let extreme = |pick: fn(f32, f32) -> f32| -> Vec<f32> {
            (0..N).filter_map(|part| vectors.iter().map(|vector| vector[part]).reduce(pick)).collect()
        };
        let accessor = json!({
            "bufferView": self.add_view(&vectors),
            "componentType": FLOAT,
            "type": format!("VEC{N}"),
            "count": vectors.len(),
            "min": extreme(f32::min),
            "max": extreme(f32::max),
        });
        self.add("accessors", accessor)
    }

    pub fn add_indices(&mut self, indices: &[u32]) -> usize {
        let view = self.add_view(indices);
        let accessor =
            json!({"bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
        self.add("accessors", accessor)
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        self.add("buffers", json!({"byteLength": self.buffer.len()}));
        // The mark by which a later export recognises the file must come first in it.
        let generator = format!("{WEB_MARK}, {}", seal::BLANK);
        let mut root = Map::from_iter([("asset".into(), json!({"generator": generator, "version": "2.0"}))]);
        root.insert("scene".into(), json!(0));
        root.extend(self.lists);
        let mut text = Value::from(root).to_string().into_bytes();
        text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');

        // The file's header and those of its two chunks.
        const HEADERS: usize = 12 + 8 + 8;
        let too_large = |_| Error::Invalid("its level is past the 4 GiB that a GLB file can hold".into());
        let total = u32::try_from(HEADERS + text.len() + self.buffer.len()).map_err(too_large)?;
        let length = |chunk: &[u8]| (chunk.len() as u32).to_le_bytes();
        let header = [*b"glTF", 2_u32.to_le_bytes(), total.to_le_bytes(), length(&text), *b"JSON"];
        Ok(seal::close([header.as_flattened(), &text, &length(&self.buffer), b"BIN\0", &self.buffer].concat()))
    }
}
