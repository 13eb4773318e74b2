//! The library's lists of names, as values of options.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::export::{Mirror, Target};
use crate::probes::storage::Storage;
use crate::scene::Up;
#[cfg(feature = "gpu")]
use crate::study::field::Reconstruction;

impl ValueEnum for Storage {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(format!("{} bytes a probe", self.bytes())))
    }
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
            Self::Z => PossibleValue::new("z").help("For such a model that is turned half a turn about Y"),
        })
    }
}

impl ValueEnum for Up {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Y, Self::Z]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Y => "y",
            Self::Z => "z",
        }))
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
