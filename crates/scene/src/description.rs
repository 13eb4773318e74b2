//! The scene file: its keys, and the checks on their values. `docs/scenes.md` describes the format.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3, UVec3};
use serde::Deserialize;
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::io::text;
use tetraprobe_probes::limits;
use toml::Spanned;

use super::read::Choices;

/// A parsed scene file. Tables remember where they start, so that later checks can name a line.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Description {
    version: Option<Spanned<u32>>,
    pub mesh: Vec<Spanned<MeshTable>>,
    pub environment: Option<Spanned<EnvironmentTable>>,
    pub light: Vec<Spanned<LightTable>>,
    pub probes: Option<Spanned<ProbesTable>>,
    pub camera: Option<Spanned<CameraTable>>,
    /// The file's text, in which lines are counted for errors.
    #[serde(skip)]
    text: String,
}

/// The newest version of the scene format that can be read.
const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MeshTable {
    pub path: String,
    scale: Option<Triple>,
    rotate: Option<Point>,
    translate: Option<Point>,
    up: Option<Up>,
    pub albedo: Option<Color>,
    /// `true` leaves the whole mesh out of the bake, and `false` none of it. By default, animated objects are left out.
    pub dynamic: Option<bool>,
    /// `true` makes the whole mesh stop suns and lamps, and `false` none of it. By default, all but its bulbs do.
    pub shadows: Option<bool>,
    /// Whether the mesh is the sky or holds it. By default, a sky dome is looked for.
    pub sky: Option<bool>,
    /// Whether hulls that look like toon outlines stay surfaces.
    #[serde(default)]
    pub outlines: bool,
    /// The light layer of the mesh's emission, its lights and its sky dome.
    pub layer: Option<LayerName>,
    /// Nodes to keep, and to leave out, whatever their file and their names say.
    #[serde(default)]
    show: Vec<String>,
    #[serde(default)]
    hide: Vec<String>,
    variant: Option<String>,
    lamp_scale: Option<Number>,
}

/// The axis that points up in a mesh file.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Up {
    #[default]
    #[serde(alias = "Y")]
    Y,
    #[serde(alias = "Z")]
    Z,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnvironmentTable {
    pub path: Option<String>,
    pub color: Option<Color>,
    pub samples: Option<String>,
    pub intensity: Option<Number>,
    pub rotate: Option<Number>,
    /// Whether the environment's sun becomes a light with shadows.
    #[serde(default)]
    pub lift_sun: bool,
    /// Whether to use the sky and the sun that a bare mesh gets.
    #[serde(default)]
    pub daylight: bool,
    pub layer: Option<LayerName>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LightTable {
    pub kind: LightKind,
    pub direction: Option<Point>,
    pub directions: Option<Vec<Point>>,
    pub irradiance: Option<Color>,
    pub position: Option<Point>,
    pub intensity: Option<Color>,
    pub range: Option<Number>,
    pub inner_angle: Option<Number>,
    pub outer_angle: Option<Number>,
    pub layer: Option<LayerName>,
}

#[derive(Clone, Deserialize, PartialEq, Eq, Hash)]
#[serde(try_from = "String")]
pub struct LayerName(String);

impl TryFrom<String> for LayerName {
    type Error = Error;
    fn try_from(name: String) -> Result<Self> {
        // Two names that differ only in bytes that are not UTF-8 would become one layer.
        ensure!(!text::is_garbled(&name), "a layer's name is not UTF-8; save the file as UTF-8");
        tetraprobe_probes::mix::check_name(&name).map(|()| Self(name))
    }
}

impl From<LayerName> for String {
    fn from(name: LayerName) -> Self {
        name.0
    }
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum LightKind {
    Sun,
    Point,
    Spot,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProbesTable {
    pub min: Option<Point>,
    pub max: Option<Point>,
    pub size: Option<Size>,
    pub positions: Option<Positions>,
    pub count: Option<u32>,
    pub budget: Option<Budget>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`budget` must be a size such as \"8MiB\", or a number of bytes")]
pub enum Budget {
    Bytes(u64),
    Text(String),
}

impl Budget {
    pub fn bytes(&self) -> Result<u64> {
        let text = match self {
            Self::Bytes(bytes) => &bytes.to_string(),
            Self::Text(text) => text,
        };
        text::byte_size(text).map_err(Error::Invalid)
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`positions` must be a list of [x, y, z], or the path of a CSV file")]
pub enum Positions {
    List(Vec<Point>),
    File(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraTable {
    pub eye: Point,
    pub target: Option<Point>,
    pub fov: Option<Number>,
}

/// A finite number.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Number(pub f64);

impl TryFrom<f64> for Number {
    type Error = Error;
    fn try_from(value: f64) -> Result<Self> {
        ensure!(
            value.abs() <= f64::from(limits::MAGNITUDE),
            "numbers must be finite and within ±{:e}",
            limits::MAGNITUDE
        );
        Ok(Self(value))
    }
}

fn three<T>(values: Vec<T>) -> Result<[T; 3]> {
    let count = values.len();
    values.try_into().map_err(|_| Error::Invalid(format!("expected three numbers, found {count}")))
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<Number>")]
pub struct Point(pub DVec3);

impl TryFrom<Vec<Number>> for Point {
    type Error = Error;
    fn try_from(values: Vec<Number>) -> Result<Self> {
        Ok(Self(DVec3::from(three(values)?.map(|number| number.0))))
    }
}

/// A grid's number of probes on each axis.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<u32>")]
pub struct Size(pub UVec3);

impl TryFrom<Vec<u32>> for Size {
    type Error = Error;
    fn try_from(values: Vec<u32>) -> Result<Self> {
        let size = UVec3::from(three(values)?);
        tetraprobe_probes::grid::check_grid_size(size).map(|()| Self(size))
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "expected one finite number, or a list of three")]
enum Triple {
    One(Number),
    Three(Point),
}

impl Triple {
    fn vector(self) -> DVec3 {
        match self {
            Self::One(number) => DVec3::splat(number.0),
            Self::Three(point) => point.0,
        }
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Triple")]
pub struct Color(pub glam::Vec3);

impl TryFrom<Triple> for Color {
    type Error = Error;
    fn try_from(triple: Triple) -> Result<Self> {
        ensure!(triple.vector().min_element() >= 0.0, "a colour cannot be negative");
        Ok(Self(triple.vector().as_vec3()))
    }
}

impl Up {
    pub fn to_y_up(self) -> DAffine3 {
        match self {
            Self::Y => DAffine3::IDENTITY,
            Self::Z => DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y)),
        }
    }
}

impl EnvironmentTable {
    /// Whether the table brings a sky of its own, and does not just adjust a mesh's sky dome.
    pub fn names_a_sky(&self) -> bool {
        self.path.is_some() || self.color.is_some() || self.samples.is_some() || self.daylight
    }
}

impl MeshTable {
    /// Whether the mesh holds the sky, if the table settles that. A dynamic mesh never does.
    pub fn is_sky(&self) -> Option<bool> {
        self.sky.or(self.is_dynamic().then_some(false))
    }

    /// Whether the whole mesh is dynamic.
    pub fn is_dynamic(&self) -> bool {
        self.dynamic == Some(true)
    }

    pub fn choices(&self) -> Result<Choices> {
        let lamp_scale = self.lamp_scale.map(|scale| scale.0 as f32);
        ensure!(lamp_scale.is_none_or(|scale| scale >= 0.0), "`lamp_scale` cannot be negative");
        Ok(Choices { show: self.show.clone(), hide: self.hide.clone(), variant: self.variant.clone(), lamp_scale })
    }

    /// A key that is equal for two tables that differ at most in their transforms.
    pub fn instancing_key(&self) -> impl Eq + std::hash::Hash {
        let Self { path, albedo, dynamic, shadows, sky, outlines, layer, show, hide, variant, lamp_scale, .. } = self;
        let albedo = albedo.map(|albedo| albedo.0.to_array().map(f32::to_bits));
        let lamp_scale = lamp_scale.map(|scale| scale.0.to_bits());
        (path, albedo, dynamic, shadows, sky, outlines, layer, show, hide, variant, lamp_scale)
    }

    /// From the mesh file's space to the world.
    pub fn transform(&self) -> Result<DAffine3> {
        let scale = self.scale.map_or(DVec3::ONE, Triple::vector);
        ensure!(scale.abs().min_element() > 0.0, "`scale` cannot be zero");
        let angles = self.rotate.map_or(DVec3::ZERO, |degrees| degrees.0.map(f64::to_radians));
        Ok(DAffine3::from_translation(self.translate.map_or(DVec3::ZERO, |point| point.0))
            * DAffine3::from_rotation_z(angles.z)
            * DAffine3::from_rotation_y(angles.y)
            * DAffine3::from_rotation_x(angles.x)
            * DAffine3::from_scale(scale)
            * self.up.unwrap_or(Up::Y).to_y_up())
    }
}

impl Description {
    /// Runs `convert` on a table. If that finds a value invalid, the error gets the file's path and the table's line.
    pub fn check<T, U>(&self, path: &Path, table: &Spanned<T>, convert: impl FnOnce(&T) -> Result<U>) -> Result<U> {
        convert(table.get_ref()).map_err(|error| match error {
            Error::Invalid(cause) => Error::line(path, text::line_of(&self.text, table.span().start), cause),
            other => other,
        })
    }
}

pub fn parse(path: &Path, source: &str) -> Result<Description> {
    let mut description: Description = toml::from_str(source).map_err(|error: toml::de::Error| {
        let line = error.span().map(|span| text::line_of(source, span.start));
        let written = line.and_then(|line| source.lines().nth(line - 1)).unwrap_or_default();
        Error::File { path: path.to_owned(), line, cause: explain(error.message(), written) }
    })?;
    description.text = source.to_owned();
    if let Some(version) = &description.version {
        description.check(path, version, |&version| {
            ensure!(version <= VERSION, "this is version {version} of the scene format; update tetraprobe to read it");
            Ok(())
        })?;
    }
    Ok(description)
}

/// Adds advice to the parser's message. `written` is the line at fault.
fn explain(message: &str, written: &str) -> String {
    let message = message.trim().replace("unknown field", "unknown key").replace("missing field", "missing key");
    let mut names = message.split('`').skip(1).step_by(2);
    if message.starts_with("unknown")
        && let Some(word) = names.next()
        && let Some(meant) = text::closest(word, names)
    {
        return format!("{}; did you mean `{meant}`?", message.split(", expected").next().unwrap_or_default());
    }
    let advice = if written.contains('\\') {
        "; write a path with forward slashes, or in 'single quotes'"
    } else if written.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if written.trim_start().starts_with('[') && message.contains("expected a sequence") {
        "; write [[mesh]] and [[light]] with two brackets"
    } else {
        ""
    };
    format!("{message}{advice}")
}
