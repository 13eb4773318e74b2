//! Which channels of an OpenEXR file are its picture. A channel's name is its layer's, a dot, and its own.

use std::collections::BTreeMap;

use exr::meta::header::Header;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;

/// What renderers call the finished picture, the likeliest first.
const BEAUTY: [&str; 9] = ["composite", "combined", "beauty", "rgba", "rgb", "c", "color", "image", "finalimage"];

/// What three channels mean.
#[derive(Clone, Copy, PartialEq)]
pub enum ColorModel {
    Rgb,
    Xyz,
    /// (R - Y) / Y, Y and (B - Y) / Y.
    LuminanceChroma,
    Gray,
}

/// The channels of one picture, as indices into the channel list of its part of the file.
pub struct Layer {
    pub part: usize,
    pub model: ColorModel,
    pub colors: [Option<usize>; 3],
    pub alpha: Option<usize>,
    /// The layer's name, with its part's name before it.
    name: String,
    /// Whether this is the first part's channels without a prefix, which is what most programs show.
    is_default: bool,
}

impl Layer {
    /// Chooses the layer that is the picture. Also returns a warning, if the names leave the choice open.
    pub fn choose(headers: &[Header]) -> Result<(Self, Option<String>)> {
        let mut layers = Vec::new();
        for (part, header) in headers.iter().enumerate() {
            let mut by_prefix: BTreeMap<String, Vec<(String, usize)>> = BTreeMap::new();
            for (index, channel) in header.channels.list.iter().enumerate() {
                let name = channel.name.to_string();
                let (prefix, own) = name.rsplit_once('.').unwrap_or(("", &name));
                by_prefix.entry(prefix.into()).or_default().push((own.to_lowercase(), index));
            }
            layers.extend(by_prefix.iter().filter_map(|(prefix, channels)| Self::new(part, header, prefix, channels)));
        }
        let count = layers.len();
        let layer = layers.into_iter().min_by_key(Self::rank).ok_or_else(|| {
            let channels = headers.iter().flat_map(|header| &header.channels.list);
            let names: Vec<String> = channels.map(|channel| channel.name.to_string()).collect();
            Error::Invalid(format!("the image has no colour or luminance, only {}", quoted(&names.join(", "))))
        })?;
        let guessed = count > 1 && !layer.is_default && layer.beauty().is_none();
        let guess = format!("none of its {count} layers is named as the picture, so {} is read", quoted(&layer.name));
        Ok((layer, guessed.then_some(guess)))
    }

    fn new(part: usize, header: &Header, prefix: &str, channels: &[(String, usize)]) -> Option<Self> {
        let find = |names: &[&str]| channels.iter().find(|(name, _)| names.contains(&name.as_str())).map(|it| it.1);
        let rgb = [find(&["r", "red"]), find(&["g", "green"]), find(&["b", "blue"])];
        let [x, y, z, ry, by] = ["x", "y", "z", "ry", "by"].map(|it| find(&[it]));
        let alpha = find(&["a", "alpha"]);
        let part_name = header.own_attributes.layer_name.as_ref().map(ToString::to_string).unwrap_or_default();
        let is_default = prefix.is_empty() && part == 0;
        let (model, colors) = match rgb.iter().flatten().collect::<Vec<_>>()[..] {
            [_, _, ..] => (ColorModel::Rgb, rgb),
            _ if y.and(ry).and(by).is_some() => (ColorModel::LuminanceChroma, [ry, y, by]),
            // In a named layer, these are normals or positions.
            _ if x.and(y).and(z).is_some() && is_default => (ColorModel::Xyz, [x, y, z]),
            _ if y.is_some() && x.is_none() => (ColorModel::Gray, [y; 3]),
            [&only] => (ColorModel::Gray, [Some(only); 3]),
            // A mask has one channel, by any name but that of depth.
            _ if header.channels.list.len() == 1 && z.is_none() => (ColorModel::Gray, [Some(0); 3]),
            _ => return None,
        };
        let name = if prefix.starts_with(&part_name) { prefix.into() } else { format!("{part_name}.{prefix}") };
        let name = name.trim_matches('.').into();
        Some(Self { part, model, colors, alpha, name, is_default })
    }

    /// The lowest index in [`BEAUTY`] of any dot-separated word in the layer's name.
    fn beauty(&self) -> Option<usize> {
        let name = self.name.to_lowercase();
        BEAUTY.iter().position(|word| name.split('.').any(|step| step == *word))
    }

    /// The lowest rank is best. A layer without a name counts as the picture, and a grey picture beats a coloured pass.
    fn rank(&self) -> impl Ord + use<> {
        let place = if self.name.is_empty() { Some(0) } else { self.beauty().map(|place| place + 1) };
        (place.is_none(), self.model == ColorModel::Gray, place, !self.is_default)
    }
}
