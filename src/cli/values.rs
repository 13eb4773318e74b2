//! Parsers for the options whose value is one of an enum's names.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use tetraprobe_bake::Quality;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::Up;

use crate::export::{Mirror, Target};
#[cfg(feature = "gpu")]
use crate::study::field::Reconstruction;

/// Accepts any of `values`, by the name that `describe` gives it.
fn one_of<T>(values: &'static [T], describe: fn(&T) -> PossibleValue) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(values.iter().map(describe)).try_map(move |name| {
        values.iter().copied().find(|value| describe(value).matches(&name, true)).ok_or("there is no such value")
    })
}

pub fn storage() -> impl TypedValueParser<Value = Storage> {
    one_of(Storage::ALL, |storage| {
        PossibleValue::new(storage.name()).help(format!("{} bytes for each probe", storage.bytes()))
    })
}

pub fn quality() -> impl TypedValueParser<Value = Quality> {
    one_of(&Quality::ALL, |quality| PossibleValue::new(quality.name()))
}

pub fn up() -> impl TypedValueParser<Value = Up> {
    one_of(&[Up::Y, Up::Z], |&up| PossibleValue::new(if up == Up::Y { "y" } else { "z" }))
}

pub fn target() -> impl TypedValueParser<Value = Target> {
    one_of(Target::ALL, |target| PossibleValue::new(target.name()).help(target.summary()))
}

pub fn mirror() -> impl TypedValueParser<Value = Mirror> {
    one_of(&[Mirror::X, Mirror::Z], |mirror| match mirror {
        Mirror::X => PossibleValue::new("x").help("As Unity's FBX and glTF importers do"),
        Mirror::Z => PossibleValue::new("z").help("For a model from those importers that is then turned 180° about Y"),
    })
}

#[cfg(feature = "gpu")]
pub fn reconstruction() -> impl TypedValueParser<Value = Reconstruction> {
    one_of(&Reconstruction::ALL, |method| PossibleValue::new(method.name()).help(method.summary()))
}
