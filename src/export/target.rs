//! What `export` can write.

use tetraprobe_probes::io::kind::Kind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Pack,
    Web,
    Three,
    Bevy,
    Godot,
    Unity,
    Json,
    Wgsl,
    Glsl,
    Hlsl,
}

impl Target {
    pub const ALL: &[Self] = &[
        Self::Pack,
        Self::Web,
        Self::Three,
        Self::Bevy,
        Self::Godot,
        Self::Unity,
        Self::Json,
        Self::Wgsl,
        Self::Glsl,
        Self::Hlsl,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pack => "pack",
            Self::Web => "web",
            Self::Three => "three",
            Self::Bevy => "bevy",
            Self::Godot => "godot",
            Self::Unity => "unity",
            Self::Json => "json",
            Self::Wgsl => "wgsl",
            Self::Glsl => "glsl",
            Self::Hlsl => "hlsl",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Pack => "The way to three.js, Bevy and Godot: leak-free light in layers",
            Self::Web => "A folder for a static host: a page to walk about in",
            Self::Three => "Only for three.js's own LightProbeGridWebGL, which leaks; prefer pack",
            Self::Bevy => "Only for Bevy's own IrradianceVolume, which leaks; prefer pack",
            Self::Godot => "Only for Godot's own probes, which light moving objects; prefer pack",
            Self::Unity => "JSON for Unity's SphericalHarmonicsL2",
            Self::Json => "The probe file as JSON, without loss unless it is resampled",
            Self::Wgsl => "The look-up as WGSL, and its packed textures",
            Self::Glsl => "The look-up as GLSL ES 3.00, and its packed textures",
            Self::Hlsl => "The look-up as HLSL, and its packed textures",
        }
    }

    /// The kind of its main file.
    pub fn kind(self) -> Kind {
        match self {
            Self::Pack => Kind::Pack,
            Self::Web => Kind::WebFile,
            Self::Three | Self::Bevy => Kind::Volume,
            Self::Godot => Kind::Godot,
            Self::Unity => Kind::Unity,
            Self::Json => Kind::Probes,
            Self::Wgsl => Kind::Wgsl,
            Self::Glsl => Kind::Glsl,
            Self::Hlsl => Kind::Hlsl,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Pack => "tpack",
            Self::Three | Self::Bevy => "ktx2",
            Self::Godot => "tres",
            Self::Unity => "json",
            Self::Web | Self::Json | Self::Wgsl | Self::Glsl | Self::Hlsl => self.name(),
        }
    }

    pub fn is_shader(self) -> bool {
        matches!(self, Self::Wgsl | Self::Glsl | Self::Hlsl)
    }

    /// Whether it is read by the runtimes in `engines/`, which heed walls and mix layers.
    pub fn has_runtime(self) -> bool {
        matches!(self, Self::Pack | Self::Web)
    }
}
