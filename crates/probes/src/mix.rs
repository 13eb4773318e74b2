//! Light layers, and mixes of them. Light is linear, so a bake can keep each layer apart, and any mix of them is right.
//!
//! A layer has one *light group* for its light that stands still, and one for each direction of a sun that moves. A mix
//! gives each light group a weight.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::str::FromStr;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, ensure};
use crate::io::text::{self, quoted};
use crate::limits;

/// The layer of all light that names none.
pub const BASE: &str = "base";
/// In a mix, this name stands for every layer that is not named.
const OTHERS: &str = "*";
const DEFAULT_TIME: f32 = 0.5;
/// An error lists at most this many layers.
const MOST_LISTED: usize = 12;

/// The index of a light group in the [`LightGroups`] of its scene or its probes.
pub type GroupId = u16;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct LightGroup {
    pub layer: String,
    /// Which direction of a moving sun the group is, or none for light that stands still.
    pub moment: Option<Moment>,
}

/// One of a sun's directions, counted from 0, and how many it has.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub index: u32,
    pub count: u32,
}

impl Moment {
    /// This direction's weight at a time from 0 to 1. It is 1 at its own time, and falls to 0 at its neighbours'.
    fn share_at(self, time: f32) -> f32 {
        (1.0 - (time * (self.count - 1) as f32 - self.index as f32).abs()).max(0.0)
    }
}

/// The light groups of a scene or a bake. There is at least one: light without layers is all in the group of [`BASE`].
#[derive(Clone, Debug, PartialEq)]
pub struct LightGroups(Vec<LightGroup>);

impl Default for LightGroups {
    fn default() -> Self {
        Self(vec![LightGroup { layer: BASE.into(), moment: None }])
    }
}

impl From<Vec<LightGroup>> for LightGroups {
    fn from(groups: Vec<LightGroup>) -> Self {
        if groups.is_empty() { Self::default() } else { Self(groups) }
    }
}

impl Deref for LightGroups {
    type Target = [LightGroup];

    fn deref(&self) -> &[LightGroup] {
        &self.0
    }
}

impl LightGroups {
    /// Whether there is anything to mix besides [`BASE`].
    pub fn has_layers(&self) -> bool {
        !matches!(&self[..], [LightGroup { layer, moment: None }] if layer == BASE)
    }

    /// Whether a sun has several directions.
    pub fn has_day(&self) -> bool {
        self.iter().any(|group| group.moment.is_some())
    }

    /// The names of the layers, each once, in the order of their first groups.
    pub fn layers(&self) -> Vec<&str> {
        let mut layers = Vec::new();
        for group in self.iter() {
            if !layers.contains(&group.layer.as_str()) {
                layers.push(&group.layer);
            }
        }
        layers
    }

    /// Whether `other` has the same groups, in whatever order, so that a mix means the same for both.
    pub fn are_like(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|group| other.contains(group))
    }
}

/// Refuses a layer's name that could not be written in `--mix`.
pub fn check_name(name: &str) -> Result<()> {
    ensure!(
        !name.is_empty() && name == name.trim() && name != OTHERS && !name.contains(is_reserved),
        "a layer cannot be called {}: a name is not empty or `*`, has no `,` or `=`, and no space at its ends",
        quoted(name)
    );
    Ok(())
}

fn is_reserved(character: char) -> bool {
    matches!(character, ',' | '=') || character.is_control()
}

/// A layer's name that is like `text` and easy to type, if `text` gives one.
pub fn name_like(text: &str) -> Option<String> {
    let words = text.split(|it: char| is_reserved(it) || it.is_whitespace() || it == '*').filter(|it| !it.is_empty());
    Some(words.collect::<Vec<_>>().join("_")).filter(|name| !name.is_empty())
}

pub fn check_groups(groups: &[LightGroup]) -> Result<()> {
    ensure!(
        groups.len() <= limits::LIGHT_GROUPS,
        "{} layers and directions of suns are past the limit of {}",
        groups.len(),
        limits::LIGHT_GROUPS
    );
    for LightGroup { layer, moment } in groups {
        check_name(layer)?;
        ensure!(moment.is_none_or(|it| it.index < it.count), "a moment of the layer {} is past its day", quoted(layer));
    }
    Ok(())
}

/// How bright each light layer is, and the time of day. By default every layer is as it was baked, at the time 0.5.
///
/// It parses from the form that `--mix` takes:
///
/// ```
/// use tetraprobe_probes::Mix;
/// use tetraprobe_probes::glam::Vec3;
///
/// let dusk: Mix = "sky=0.1,lamps=1:0.5:0.2".parse()?;
/// assert_eq!(dusk, Mix::default().with_layer("sky", Vec3::splat(0.1)).with_layer("lamps", Vec3::new(1.0, 0.5, 0.2)));
/// # Ok::<(), tetraprobe_probes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mix {
    factors: BTreeMap<String, Vec3>,
    time: f32,
}

impl Default for Mix {
    fn default() -> Self {
        Self { factors: BTreeMap::new(), time: DEFAULT_TIME }
    }
}

impl Mix {
    /// Multiplies a layer's red, green and blue by `factor`. The name `*` stands for all layers that are not named.
    #[must_use]
    pub fn with_layer(mut self, name: impl Into<String>, factor: Vec3) -> Self {
        self.factors.insert(name.into(), factor);
        self
    }

    /// Sets the time, which runs from 0 at a sun's first direction to 1 at its last.
    #[must_use]
    pub fn with_time(self, time: f32) -> Self {
        Self { time, ..self }
    }

    #[doc(hidden)]
    pub fn time(&self) -> f32 {
        self.time
    }

    #[doc(hidden)]
    pub fn factor(&self, layer: &str) -> Vec3 {
        self.factors.get(layer).or_else(|| self.factors.get(OTHERS)).copied().unwrap_or(Vec3::ONE)
    }

    /// The factor for red, green and blue that the mix gives each of `groups`.
    #[doc(hidden)]
    pub fn weights(&self, groups: &[LightGroup]) -> Vec<Vec3> {
        let share = |group: &LightGroup| group.moment.map_or(1.0, |moment| moment.share_at(self.time));
        groups.iter().map(|group| share(group) * self.factor(&group.layer)).collect()
    }

    /// Refuses numbers that are out of range, and layers that `groups` do not have.
    #[doc(hidden)]
    pub fn check(&self, groups: &LightGroups) -> Result<()> {
        ensure!((0.0..=1.0).contains(&self.time), "the time runs from 0 to 1, and cannot be {}", self.time);
        let layers = groups.layers();
        for (name, &factor) in &self.factors {
            check_factor(name, factor)?;
            if name != OTHERS && !layers.contains(&name.as_str()) {
                return Err(unknown_layer(name, &layers));
            }
        }
        Ok(())
    }
}

fn check_factor(name: &str, factor: Vec3) -> Result<()> {
    ensure!(
        factor.to_array().iter().all(|value| (0.0..=limits::MIX_FACTOR).contains(value)),
        "the factor of {} must be from 0 to {}",
        quoted(name),
        limits::MIX_FACTOR
    );
    Ok(())
}

fn unknown_layer(name: &str, layers: &[&str]) -> Error {
    // A layer that has the name in it comes before any that is only like it.
    let distance = |layer: &&&str| {
        let name = name.to_lowercase();
        let layer = layer.to_lowercase();
        (!layer.contains(&name), strsim::damerau_levenshtein(&name, &layer))
    };
    let advice = match layers {
        [BASE] => "all light is in `base`; name layers in the scene file, or bake with `--layers`".into(),
        _ => {
            let nearest = layers.iter().min_by_key(distance).unwrap_or(&BASE);
            let listed: Vec<String> = layers.iter().take(MOST_LISTED).map(|layer| quoted(layer)).collect();
            let more = if layers.len() > MOST_LISTED { ", and more that `info` lists" } else { "" };
            format!("did you mean {}? The layers are {}{more}", quoted(nearest), listed.join(", "))
        }
    };
    Error::Invalid(format!("there is no layer {}; {advice}", quoted(name)))
}

impl FromStr for Mix {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self> {
        let mut mix = Self::default();
        for term in source.split(',').map(str::trim).filter(|term| !term.is_empty()) {
            let malformed =
                || Error::Invalid(format!("write a layer as sky=0.1 or lamps=1:0.5:0.2, not {}", quoted(term)));
            let (name, numbers) = term.split_once('=').ok_or_else(malformed)?;
            let numbers: Option<Vec<f64>> = numbers.split(':').map(|word| text::finite(word.trim()).ok()).collect();
            let factor = match numbers.as_deref() {
                Some(&[all]) => Vec3::splat(all as f32),
                Some(&[red, green, blue]) => Vec3::new(red as f32, green as f32, blue as f32),
                _ => return Err(malformed()),
            };
            let name = name.trim();
            check_factor(name, factor)?;
            ensure!(mix.factors.insert(name.into(), factor).is_none(), "the layer {} is named twice", quoted(name));
        }
        Ok(mix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn groups() -> LightGroups {
        let day = (0..3).map(|index| LightGroup { layer: "sun".into(), moment: Some(Moment { index, count: 3 }) });
        day.chain([LightGroup { layer: "Desk lamp".into(), moment: None }]).collect::<Vec<_>>().into()
    }

    #[test]
    fn a_time_blends_the_two_nearest_moments_and_a_star_sets_the_layers_that_are_not_named() {
        let weights = |mix: Mix| mix.weights(&groups()).iter().map(|weight| weight.y).collect::<Vec<_>>();
        assert_eq!(weights(Mix::default()), [0.0, 1.0, 0.0, 1.0]);
        assert_eq!(weights("sun = 1:2:3,".parse::<Mix>().unwrap().with_time(0.875)), [0.0, 0.5, 1.5, 1.0]);
        assert_eq!(weights("*=0, Desk lamp=4".parse().unwrap()), [0.0, 0.0, 0.0, 4.0]);
    }

    #[test]
    fn a_mistake_in_a_mix_is_named() {
        let refusal = |text: &str| text.parse::<Mix>().and_then(|mix| mix.check(&groups())).unwrap_err().to_string();
        for (text, words) in [
            ("desk=0", "did you mean `Desk lamp`"),
            ("SUN=0", "did you mean `sun`"),
            ("sun", "write a layer as"),
            ("sun=1:2", "write a layer as"),
            ("sun=0,5", "not `5`"),
            ("sun=nan", "write a layer as"),
            ("sun=-1", "from 0 to"),
            ("sun=1,sun=2", "twice"),
        ] {
            assert!(refusal(text).contains(words), "{text}: {}", refusal(text));
        }
        assert!(Mix::default().with_time(f32::NAN).check(&groups()).is_err());
    }
}
