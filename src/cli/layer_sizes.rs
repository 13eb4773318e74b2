//! The bytes that each light layer takes in a probe file, for `info`.

use serde::Serialize;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::io::format::{byte_size, percent};
use tetraprobe_probes::layers::List;

use super::console;

#[derive(Serialize)]
pub struct LayerSize {
    name: String,
    /// How many directions the layer's moving suns were baked at.
    directions: usize,
    /// The fraction of the probes that the layer's light reaches, at the time of day at which it reaches the most.
    reach: f32,
    /// Bytes of the layer's probes in a `.probes` file.
    probe_bytes: usize,
    /// Bytes of the layer's other data there, which is needed only to fit the probes anew, as for another blend mode.
    sample_bytes: usize,
}

impl LayerSize {
    /// The list is empty if the probes were baked without layers.
    pub fn all(set: &ProbeSet) -> Vec<Self> {
        if !set.groups().has_layers() {
            Vec::new()
        } else {
            set.layers().into_iter().map(|name| Self::of(set, name)).collect()
        }
    }

    fn of(set: &ProbeSet, name: &str) -> Self {
        let mut size = Self { name: name.into(), directions: 0, reach: 0.0, probe_bytes: 0, sample_bytes: 0 };
        let layers = &set.light.layers;
        let probes = if set.structure.volume().is_some() { List::Probes } else { List::Sh };
        let count = set.light.lengths()[probes as usize];
        for (group, light) in layers.groups.iter().zip(&layers.lights).filter(|(group, _)| group.layer == name) {
            size.directions += usize::from(group.moment.is_some());
            size.reach = size.reach.max(light.entries(probes).count() as f32 / count as f32);
            size.probe_bytes += light.bytes(probes);
            size.sample_bytes +=
                List::ALL.into_iter().filter(|&list| list != probes).map(|list| light.bytes(list)).sum::<usize>();
        }
        size
    }

    pub fn table(sizes: &[Self]) -> String {
        let row = |size: &Self| {
            let directions = if size.directions > 0 { size.directions.to_string() } else { String::new() };
            let probes = byte_size(size.probe_bytes as u64);
            let samples = byte_size(size.sample_bytes as u64);
            vec![size.name.clone(), directions, percent(size.reach), probes, samples]
        };
        console::table(1, &["layer", "directions", "reach", "probes", "samples"], sizes.iter().map(row))
    }
}
