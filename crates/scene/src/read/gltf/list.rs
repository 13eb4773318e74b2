//! The arrays of a glTF file, in which a faulty item is a fault only if something uses it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use tetraprobe_probes::error::{Error, Result};

/// A count, an offset or an index. JSON may spell it `3.0` or `3e0`.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd)]
#[serde(try_from = "f64")]
pub struct Uint(pub usize);

impl TryFrom<f64> for Uint {
    type Error = String;
    fn try_from(value: f64) -> Result<Self, String> {
        let is_whole = value >= 0.0 && value.fract() == 0.0;
        is_whole.then_some(Self(value as usize)).ok_or_else(|| format!("{value} is no count, offset or index"))
    }
}

impl std::fmt::Display for Uint {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

pub struct List<T>(Vec<Result<T, String>>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = Option::<Vec<&RawValue>>::deserialize(deserializer)?.unwrap_or_default();
        let parse = |item: &RawValue| serde_json::from_str(item.get()).map_err(|error| without_location(&error));
        Ok(Self(items.into_iter().map(parse).collect()))
    }
}

pub fn without_location(error: &serde_json::Error) -> String {
    error.to_string().split(" at line ").next().unwrap_or_default().to_owned()
}

impl<T> List<T> {
    pub fn get(&self, index: Uint) -> Result<&T> {
        let kind = || std::any::type_name::<T>().rsplit("::").next().unwrap_or_default().to_lowercase();
        match self.0.get(index.0) {
            Some(Ok(item)) => Ok(item),
            Some(Err(cause)) => Err(Error::Invalid(format!("{} {index} is not valid glTF: {cause}", kind()))),
            None => Err(Error::Invalid(format!("it refers to {} {index}, which does not exist", kind()))),
        }
    }

    pub fn indices(&self) -> impl Iterator<Item = Uint> + use<T> {
        (0..self.0.len()).map(Uint)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The items that are valid.
    pub fn valid(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }
}
