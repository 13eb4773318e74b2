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

struct Description {
    name: &'static str,
    summary: &'static str,
    kind: Kind,
    extension: &'static [&'static str],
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

    fn description(self) -> Description {
        let (name, kind, extension, summary): (_, _, &[&str], _) = match self {
            Self::Pack => {
                ("pack", Kind::Pack, &["tpack"], "The way to three.js, Bevy and Godot: leak-free light in layers")
            }
            Self::Web => ("web", Kind::WebFile, &["web"], "A folder for a static host: a page to walk about in"),
            Self::Three => (
                "three",
                Kind::Volume,
                &["ktx2"],
                "Only for three.js's own LightProbeGridWebGL, which leaks; prefer pack",
            ),
            Self::Bevy => {
                ("bevy", Kind::Volume, &["ktx2"], "Only for Bevy's own IrradianceVolume, which leaks; prefer pack")
            }
            Self::Godot => (
                "godot",
                Kind::Godot,
                &["tres"],
                "Only for Godot's own probes, which light moving objects; prefer pack",
            ),
            Self::Unity => ("unity", Kind::Unity, &["json"], "JSON for Unity's SphericalHarmonicsL2"),
            Self::Json => {
                ("json", Kind::Probes, &["json"], "The probe file as JSON, without loss unless it is resampled")
            }
            Self::Wgsl => ("wgsl", Kind::Wgsl, &["wgsl"], "The look-up as WGSL, and its packed textures"),
            Self::Glsl => ("glsl", Kind::Glsl, &["glsl"], "The same in GLSL ES 3.00"),
            Self::Hlsl => ("hlsl", Kind::Hlsl, &["hlsl"], "The same in HLSL"),
        };
        Description { name, summary, kind, extension }
    }

    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn summary(self) -> &'static str {
        self.description().summary
    }

    /// The kind of its main file.
    pub fn kind(self) -> Kind {
        self.description().kind
    }

    pub fn extension(self) -> &'static [&'static str] {
        self.description().extension
    }

    pub fn is_shader(self) -> bool {
        matches!(self, Self::Wgsl | Self::Glsl | Self::Hlsl)
    }

    /// Whether it is read by the runtimes in `engines/`, which heed walls and mix layers.
    pub fn has_runtime(self) -> bool {
        matches!(self, Self::Pack | Self::Web)
    }
}
