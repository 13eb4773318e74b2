//! Gives a layer to all light that names none: the sky, the sun with a day, and each named lamp and emissive material.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::trig::circle;
use tetraprobe_probes::mix::name_like;

use super::Scene;
use super::assume::bulbs;
use super::light::Light;

const SKY: &str = "sky";
const SUN: &str = "sun";
/// The layer of lamps and materials without a name.
const LAMPS: &str = "lamps";
/// The layer of lamps and materials that are too small for a layer each.
const SMALL: &str = "small-lights";
/// A lamp or a material is small if it has less than this share of the strongest one's power.
const SMALL_POWER: f32 = 0.002;
/// The most lamps and materials that get a layer of their own. All weaker ones count as small.
const MOST_LAYERS: usize = 64;
/// The directions that a sun's day has before noon, and again after it.
const DAY_STEPS: i32 = 2;
/// The angle between two directions of a day, in degrees.
const DAY_STEP: f32 = 38.0;

/// The directions of a day in which the sun stands highest when its light travels along `noon`.
fn day_around(noon: Vec3) -> Vec<Vec3> {
    let toward_evening = noon.cross(Vec3::NEG_Y).normalize_or(Vec3::X);
    let direction = |step: i32| {
        let turn = circle((step.abs() as f32 * DAY_STEP) / 360.0);
        if step == 0 { noon } else { (turn.x * noon + step.signum() as f32 * turn.y * toward_evening).normalize() }
    };
    (-DAY_STEPS..=DAY_STEPS).map(direction).collect()
}

/// A name without its number: `Lamp` for `Lamp.003` and for `Lamp_12`.
fn family(name: &str) -> &str {
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit()).trim_end_matches(['.', '_', '-']);
    if stem.is_empty() { LAMPS } else { stem }
}

/// The name of a layer for each lamp or emissive material, given its own name and its power.
fn layers_for(emitters: &[(&str, f32)]) -> Vec<String> {
    let own_layer = |name: &str| match name_like(name) {
        // A lamp that is called after the sun is not to be switched with it.
        Some(name) if name == SKY || name == SUN => format!("{name}-lamp"),
        name => name.unwrap_or_else(|| LAMPS.into()),
    };
    let mut names: Vec<String> = emitters.iter().map(|&(name, _)| own_layer(name)).collect();
    if names.iter().collect::<BTreeSet<_>>().len() > MOST_LAYERS {
        names = names.iter().map(|name| family(name).into()).collect();
    }
    let mut powers = BTreeMap::new();
    for (name, &(_, power)) in names.iter().zip(emitters) {
        *powers.entry(name.as_str()).or_insert(0.0) += power;
    }
    let mut ranked: Vec<(&str, f32)> = powers.into_iter().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let large_count =
        ranked.iter().take(MOST_LAYERS).take_while(|(_, power)| *power >= SMALL_POWER * ranked[0].1).count();
    let small: BTreeSet<&str> = ranked[large_count..].iter().map(|&(name, _)| name).collect();
    let layer = |name: &String| if small.len() > 1 && small.contains(name.as_str()) { SMALL } else { name }.to_owned();
    names.iter().map(layer).collect()
}

impl Scene {
    /// Gives a layer to all light that names none: `sky`, `sun`, and one for each named lamp or emissive material. The
    /// small ones share `small-lights`. Such a sun also gets a day, in the middle of which it stands where it stood.
    pub fn split_into_layers(mut self) -> Result<Self> {
        if self.painted.is_some() {
            return Ok(self);
        }
        if self.environment.shines() {
            self.environment.layer.get_or_insert_with(|| SKY.into());
        }
        for light in self.rig.iter_mut().filter(|light| light.layer.is_none()) {
            if let Light::Sun { direction, .. } = light.light {
                light.layer = Some(SUN.into());
                if light.day.is_empty() {
                    light.day = day_around(direction);
                }
            }
        }
        let powers = self.material_powers();
        let mut emitters = Vec::new();
        let mut layers = Vec::new();
        for light in self.rig.iter_mut().filter(|light| light.layer.is_none()) {
            emitters.push((light.name.as_str(), light.light.power()));
            layers.push(&mut light.layer);
        }
        for (material, power) in self.materials.iter_mut().zip(powers) {
            if material.layer.is_none() && power > 0.0 {
                emitters.push((material.name.trim_end_matches(bulbs::SUFFIX), power));
                layers.push(&mut material.layer);
            }
        }
        for (layer, name) in layers.into_iter().zip(layers_for(&emitters)) {
            *layer = Some(name);
        }
        self.settle_lights()?;
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lamps_keep_their_names_unless_they_are_small_or_too_many() {
        let few = [("Desk, left", 50.0), ("", 40.0), ("sun", 9.0), ("LED", 0.01), ("Exit", 0.02), ("Desk, left", 0.0)];
        assert_eq!(layers_for(&few), ["Desk_left", LAMPS, "sun-lamp", SMALL, SMALL, "Desk_left"]);
        assert_eq!(layers_for(&few[..4])[3], "LED");

        let names: Vec<String> = (0..100).map(|n| format!("{}.{n:03}", ["Hall", "Yard"][n % 2])).collect();
        let many: Vec<(&str, f32)> = names.iter().map(|name| (name.as_str(), 1.0)).collect();
        assert_eq!(layers_for(&many)[..3], ["Hall", "Yard", "Hall"]);
        assert_eq!(layers_for(&many[..MOST_LAYERS]), names[..MOST_LAYERS]);
    }

    #[test]
    fn a_day_passes_through_the_sun_and_stays_above_the_horizon() {
        for noon in [Vec3::NEG_Y, Vec3::new(0.6, -0.1, 0.2).normalize()] {
            let day = day_around(noon);
            assert_eq!(day[day.len() / 2], noon);
            assert!(day.iter().all(|direction| direction.y < 0.0) && day[0].dot(day[day.len() - 1]) < -0.8);
        }
    }
}
