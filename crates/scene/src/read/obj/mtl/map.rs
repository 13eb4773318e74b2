//! A texture statement: its options, and then a file's name.

use glam::{Affine2, Vec2};
use tetraprobe_probes::io::text::{finite, number, quoted};
use tetraprobe_probes::limits;

use crate::texture::{Channel, Wrap};

/// The property of a material that a texture map gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Albedo,
    Emission,
    Tint,
    Opacity,
    Transparency,
    Metal,
}

impl Role {
    pub const COUNT: usize = 6;
    pub const ALL: [Self; Self::COUNT] =
        [Self::Albedo, Self::Emission, Self::Tint, Self::Opacity, Self::Transparency, Self::Metal];

    pub fn of_key(key: &str) -> Option<Self> {
        match key {
            "map_kd" => Some(Self::Albedo),
            "map_ke" | "map_emissive" => Some(Self::Emission),
            "map_tf" | "map_kt" => Some(Self::Tint),
            "map_d" | "map_opacity" => Some(Self::Opacity),
            "map_tr" => Some(Self::Transparency),
            "map_pm" => Some(Self::Metal),
            _ => None,
        }
    }

    pub fn is_color(self) -> bool {
        matches!(self, Self::Albedo | Self::Emission | Self::Tint)
    }
}

/// Where in a texel a scalar map has its number.
#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Channel(Channel),
    Luminance,
}

/// `-mm`: a value is `base` + `gain` × the texel's.
#[derive(Clone, Copy, PartialEq)]
pub struct Range {
    pub base: f32,
    pub gain: f32,
}

impl Range {
    pub const PLAIN: Self = Self { base: 0.0, gain: 1.0 };
}

#[derive(PartialEq)]
pub struct Map {
    pub file: String,
    scale: Vec2,
    offset: Vec2,
    pub wrap: Wrap,
    pub range: Range,
    pub scalar: Option<Scalar>,
    /// Whether the image's bytes are linear, not sRGB.
    pub is_linear: bool,
}

impl Map {
    pub fn parse(statement: &str, role: Role, caveats: &mut Vec<String>) -> Self {
        let mut map = Self {
            file: String::new(),
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
            wrap: Wrap::Repeat,
            range: Range::PLAIN,
            scalar: None,
            is_linear: false,
        };
        let mut rest = statement;
        while let Some((option, values, after)) = first_option(rest) {
            if !map.apply(&option, &values, role) {
                caveats.push(format!("the texture option {} is ignored", quoted(&option)));
            }
            rest = after;
        }
        Self { file: rest.into(), ..map }
    }

    /// The options count v from the bottom, and our coordinates from the top.
    pub fn transform(&self) -> Affine2 {
        let offset = Vec2::new(self.offset.x, 1.0 - self.scale.y - self.offset.y);
        Affine2::from_scale_angle_translation(self.scale, 0.0, offset)
    }

    /// Applies a texture option. Returns false if it is ignored although it would change the light.
    fn apply(&mut self, option: &str, values: &[String], role: Role) -> bool {
        let value = |index: usize, default: f32| {
            let given = values.get(index).and_then(|word| finite(word).ok());
            given.map_or(default, |value| (value as f32).clamp(-limits::MAGNITUDE, limits::MAGNITUDE))
        };
        match (option, values[0].as_str()) {
            ("-s", _) => self.scale = Vec2::new(value(0, 1.0), value(1, 1.0)),
            ("-o", _) => self.offset = Vec2::new(value(0, 0.0), value(1, 0.0)),
            ("-mm", _) => self.range = Range { base: value(0, 0.0), gain: value(1, 1.0) },
            ("-t", _) => return (0..2).all(|axis| value(axis, 0.0) == 0.0),
            ("-clamp", "on" | "1") => self.wrap = Wrap::Clamp,
            ("-colorspace", "linear") => self.is_linear = true,
            ("-imfchan", _) if role.is_color() => return false,
            ("-imfchan", "r") => self.scalar = Some(Scalar::Channel(Channel::Red)),
            ("-imfchan", "g") => self.scalar = Some(Scalar::Channel(Channel::Green)),
            ("-imfchan", "b") => self.scalar = Some(Scalar::Channel(Channel::Blue)),
            ("-imfchan", "m" | "a") => self.scalar = Some(Scalar::Channel(Channel::Alpha)),
            ("-imfchan", "l") => self.scalar = Some(Scalar::Luminance),
            ("-clamp" | "-cc", "off" | "0") | ("-colorspace", "srgb") => {}
            // These are for filtering, bumps and reflections.
            ("-blendu" | "-blendv" | "-boost" | "-texres" | "-bm" | "-type", _) => {}
            _ => return false,
        }
        true
    }
}

/// The option that `text` starts with and its one or more values, in lower case, and what follows them. The last word
/// is never a value, since it ends the file's name.
fn first_option(text: &str) -> Option<(String, Vec<String>, &str)> {
    fn split(text: &str) -> Option<(String, &str)> {
        text.split_once(char::is_whitespace).map(|(word, rest)| (word.to_ascii_lowercase(), rest.trim_start()))
    }
    let (option, rest) = split(text).filter(|(word, _)| word.starts_with('-'))?;
    let (first, mut rest) = split(rest)?;
    let most = match option.as_str() {
        "-mm" => 2,
        "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan" | "-texres"
        | "-type" => 1,
        // Without a value after it, an unknown word is the start of the name.
        _ if number(&first).is_some() || first == "on" || first == "off" => 3,
        _ => return None,
    };
    let mut values = vec![first];
    while let Some((word, after)) = split(rest).filter(|(word, _)| values.len() < most && number(word).is_some()) {
        values.push(word);
        rest = after;
    }
    Some((option, values, rest))
}
