//! `tetraprobe info`.

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3};
use serde::Serialize;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::file::{is_probe_file, version_of};
use tetraprobe_probes::io::format::{byte_size, rounded};
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::lighting::tables::volume_bytes;
use tetraprobe_probes::mix::BASE;
use tetraprobe_probes::structure::Validity;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::volume::census::DepthCounts;
use tetraprobe_probes::{ProbeSet, Recipe};
use tetraprobe_scene::Scene;
use tetraprobe_scene::light_facts::{LightFacts, Source};
use tetraprobe_scene::material::Paint;

use super::console;
use super::layer_sizes::LayerSize;
use super::options::SceneArgs;

const LISTED_LIGHTS: usize = 32;

#[derive(clap::Args)]
#[command(mut_arg("scene", |arg| arg.value_name("FILE").help("A mesh, a scene or a probe file")))]
pub struct Args {
    #[command(flatten)]
    file: SceneArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct SceneFacts {
    triangles: usize,
    area: f64,
    min: DVec3,
    max: DVec3,
    lights: usize,
    light_list: Vec<LightFacts>,
    layers: Vec<String>,
    warnings: Vec<String>,
    assumptions: Vec<String>,
    materials: Vec<MaterialFacts>,
    files: Vec<PathBuf>,
}

#[derive(Serialize)]
struct MaterialFacts {
    name: String,
    triangles: usize,
    albedo: Vec3,
    emission: Vec3,
    opacity: f32,
    textured: bool,
}

#[derive(Serialize)]
struct ProbeFacts {
    version: u32,
    probes: usize,
    size: Option<glam::UVec3>,
    min: DVec3,
    max: DVec3,
    bake: Option<Recipe>,
    raw: bool,
    /// How many probes are valid where they stand, were relocated, and are buried.
    fine: usize,
    moved: usize,
    filled: usize,
    fit_samples: usize,
    visibility_bytes: usize,
    /// The size of all that a probe volume's default look-up reads.
    gpu_bytes: Option<u64>,
    /// A probe volume's cells and probes at each depth.
    levels: Vec<DepthCounts>,
    /// A probe volume's error at its validation points.
    accuracy: Option<Accuracy>,
    layers: Vec<String>,
    /// Empty if the file has no layers.
    layer_sizes: Vec<LayerSize>,
}

pub fn run(args: Args) -> Result<()> {
    if is_probe_file(&args.file.scene) {
        let set = ProbeSet::load(&args.file.scene)?;
        let facts = ProbeFacts::of(&set, &args.file.scene)?;
        if args.json { console::print_json(&facts) } else { console::print(facts.text(&set)) }
    } else {
        let facts = SceneFacts::of(&args.file.open_aloud()?);
        if args.json {
            console::print_json(&facts)
        } else {
            console::print(facts.text() + &light_table(&facts.light_list))
        }
    }
}

/// Three numbers, each to six significant digits.
fn triple(vector: DVec3) -> String {
    vector.to_array().map(|value| format!("{value:.5e}").parse().unwrap_or(value).to_string()).join(" ")
}

/// The table of lights, which is empty if there are none. A moving sun has a row for each direction.
fn light_table(lights: &[LightFacts]) -> String {
    let mut rows = Vec::new();
    for LightFacts { layer, source } in lights.iter().take(LISTED_LIGHTS) {
        let mut add = |kind: &str, color: Vec3, position: Option<DVec3>, direction: Option<Vec3>| {
            let cells = [Some(color.as_dvec3()), position, direction.map(Vec3::as_dvec3)];
            let cells = cells.map(|cell| cell.map_or("-".into(), triple));
            rows.push([kind.to_owned(), layer.clone()].into_iter().chain(cells).collect());
        };
        match *source {
            Source::Sun { irradiance, ref directions } => {
                directions.iter().for_each(|&direction| add("sun", irradiance, None, Some(direction)));
            }
            Source::Point { intensity, position, .. } => add("point", intensity, Some(position), None),
            Source::Spot { intensity, position, direction, .. } => {
                add("spot", intensity, Some(position), Some(direction))
            }
        }
    }
    let header = ["light", "layer", "strength", "position", "direction"];
    let more = if lights.len() > LISTED_LIGHTS { "\nand more, which --json lists" } else { "" };
    if rows.is_empty() { String::new() } else { format!("\n\n{}{more}", console::table(header.len(), &header, rows)) }
}

impl SceneFacts {
    fn of(scene: &Scene) -> Self {
        let mut area = 0.0;
        let mut counts = vec![0; scene.materials.len()];
        for shape in scene.shapes() {
            area += shape.area();
            for triangle in &shape.triangles {
                counts[triangle.material as usize] += shape.appearances();
            }
        }
        let materials =
            scene.materials.iter().zip(counts).filter(|(_, count)| *count > 0).map(|(material, triangles)| {
                MaterialFacts {
                    name: material.name.clone(),
                    triangles,
                    albedo: material.albedo,
                    emission: material.emission,
                    opacity: material.opacity * material.density_at(Paint::PLAIN),
                    textured: material.is_textured(),
                }
            });
        let world = |point: Vec3| if scene.meshes.is_empty() { DVec3::ZERO } else { scene.origin + point.as_dvec3() };
        Self {
            triangles: scene.triangle_count(),
            area,
            min: world(scene.whole_bounds().min),
            max: world(scene.whole_bounds().max),
            lights: scene.rig.len(),
            light_list: scene.rig.iter().map(|light| LightFacts::of(light, scene.origin)).collect(),
            layers: scene.layers().into_iter().map(String::from).collect(),
            warnings: scene.warnings.clone(),
            assumptions: scene.assumptions.clone(),
            materials: materials.collect(),
            files: scene.sources.files.iter().map(|path| path.to_string_lossy().into_owned().into()).collect(),
        }
    }

    fn text(&self) -> String {
        let row = |material: &MaterialFacts| {
            let textured = if material.textured { "yes" } else { "no" };
            vec![
                material.name.clone(),
                triple(material.albedo.as_dvec3()),
                triple(material.emission.as_dvec3()),
                textured.into(),
                material.opacity.to_string(),
                material.triangles.to_string(),
            ]
        };
        let header = ["material", "albedo", "emission", "textured", "opacity", "triangles"];
        let Self { triangles, area, lights, .. } = self;
        let min = triple(self.min);
        let max = triple(self.max);
        let materials = console::table(4, &header, self.materials.iter().map(row));
        let layers =
            if self.layers == [BASE] { String::new() } else { format!("\nlayers     {}", self.layers.join(", ")) };
        format!(
            "triangles  {triangles}\narea       {}\nmin        {min}\nmax        {max}\nlights     {lights}{layers}\n\n{materials}",
            *area as f32
        )
    }
}

impl ProbeFacts {
    fn of(set: &ProbeSet, file: &Path) -> Result<Self> {
        let structure = &set.structure;
        let layout = &structure.layout;
        let bounds = structure.layout.bounds();
        let moved = structure.probes_with(Validity::Relocated).count();
        let filled = structure.probes_with(Validity::Buried).count();
        let volume = structure.volume();
        Ok(Self {
            version: version_of(file, set),
            probes: layout.count(),
            size: layout.grid().map(|grid| grid.size),
            min: structure.to_world(bounds.min),
            max: structure.to_world(bounds.max),
            bake: set.recipe,
            raw: structure.is_raw(),
            fine: layout.count() - moved - filled,
            moved,
            filled,
            fit_samples: volume
                .map_or(structure.samples().len(), |volume| volume.samples.surface.len() + volume.samples.air.len()),
            visibility_bytes: structure.visibility_bytes(),
            gpu_bytes: volume.map(volume_bytes),
            levels: volume.map_or(Vec::new(), ProbeVolume::census),
            accuracy: Accuracy::of_default_mode(set)?,
            layers: set.layers().into_iter().map(String::from).collect(),
            layer_sizes: LayerSize::all(set),
        })
    }

    fn text(&self, set: &ProbeSet) -> String {
        let mut lines = vec![
            set.describe(),
            format!("min        {}", triple(self.min)),
            format!("max        {}", triple(self.max)),
        ];
        if let Some(Recipe { samples, seed, bounces, .. }) = self.bake {
            let bounces = bounces.map_or("no limit".into(), |bounces| bounces.to_string());
            lines.push(format!("samples    {samples}\nbounces    {bounces}\nseed       {seed}"));
        }
        let Self { fine, moved, filled, fit_samples, visibility_bytes, .. } = self;
        if set.structure.adaptive_volume().is_some() {
            lines.push(format!("uniform grid  {}", set.layout().describe()));
        }
        if self.raw {
            lines.push("raw coefficients only".into());
        } else if let Some(bytes) = self.gpu_bytes {
            lines.push(format!("fitted to  {fit_samples} samples\nlook-up    {}\n", byte_size(bytes)));
            lines.push(self.table_of_levels());
        } else {
            lines.push(format!("fine       {fine}\nmoved      {moved}\nfilled     {filled}"));
            lines.push(format!("fitted to  {fit_samples} samples\nvisibility {visibility_bytes} bytes"));
        }
        lines.extend((!self.layer_sizes.is_empty()).then(|| format!("\n{}", LayerSize::table(&self.layer_sizes))));
        lines.extend(self.accuracy.iter().map(|accuracy| format!("\n{accuracy}")));
        lines.join("\n")
    }

    fn table_of_levels(&self) -> String {
        let row = |level: &DepthCounts| {
            let counts = [level.cells, level.probes, level.hanging, level.planes, level.bytes];
            [level.depth.to_string(), rounded(level.spacing.into())]
                .into_iter()
                .chain(counts.map(|count| count.to_string()))
                .collect()
        };
        let header = ["level", "spacing", "cells", "probes", "hanging", "planes", "bytes"];
        console::table(0, &header, self.levels.iter().map(row))
    }
}
