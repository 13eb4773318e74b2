//! Parsers for the options whose value is one of an enum's names.

use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::Up;

use crate::export::{Mirror, Target};
#[cfg(feature = "gpu")]
use crate::study::field::Reconstruction;

/// Accepts any of `values`, by the name that `describe` gives it. It stands in for [`ValueEnum`], which cannot be
/// implemented here for another crate's types.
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

pub fn up() -> impl TypedValueParser<Value = Up> {
    one_of(&[Up::Y, Up::Z], |&up| PossibleValue::new(if up == Up::Y { "y" } else { "z" }))
}

impl ValueEnum for Target {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.summary()))
    }
}

impl ValueEnum for Mirror {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::X, Self::Z]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::X => PossibleValue::new("x").help("As Unity's FBX and glTF importers do"),
            Self::Z => {
                PossibleValue::new("z").help("For a model from those importers that is then turned 180° about Y")
            }
        })
    }
}

#[cfg(feature = "gpu")]
impl ValueEnum for Reconstruction {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let value = PossibleValue::new(self.name());
        Some(match self.summary() {
            Some(summary) => value.help(summary),
            None => value,
        })
    }
}
