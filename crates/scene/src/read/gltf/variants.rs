//! `KHR_materials_variants`: named sets of materials, of which the user may choose one.

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;

use super::data::Data;
use super::list::Uint;
use super::schema::Primitive;
use crate::read::Files;

/// The index of the variant that is `wanted`. If none is, a note lists the file's variants.
pub fn choose(data: &Data, wanted: Option<&str>, files: &mut Files) -> Result<Option<Uint>> {
    let list = &data.root.extensions.variants.variants;
    let names: Vec<String> = list.valid().map(|variant| quoted(&variant.name)).collect();
    let Some(wanted) = wanted else {
        if !names.is_empty() {
            let how = "`--variant`, or `variant` in a scene file, chooses among";
            files.assume(data.path, format!("it has its default materials; {how} {}", names.join(", ")));
        }
        return Ok(None);
    };
    let found = list.indices().find(|&index| list.get(index).is_ok_and(|variant| variant.name == wanted));
    let offered = if names.is_empty() { "it has none".into() } else { format!("it has {}", names.join(", ")) };
    found.map(Some).ok_or_else(|| Error::Invalid(format!("it has no material variant {}; {offered}", quoted(wanted))))
}

/// A primitive keeps its default material in a variant that gives it no other.
pub fn material(primitive: &Primitive, variant: Option<Uint>) -> Option<Uint> {
    let mut mappings = primitive.extensions.variants.mappings.valid();
    let mapping = variant.and_then(|variant| mappings.find(|mapping| mapping.variants.contains(&variant)));
    mapping.map(|mapping| mapping.material).or(primitive.material)
}
