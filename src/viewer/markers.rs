//! Showing the probes themselves.

use std::collections::HashSet;
use std::sync::Arc;

use egui::{Color32, Rect, Stroke, Ui};
use glam::{DVec3, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::{Lighting, uniform};
use tetraprobe_probes::math::color::from_srgb_bytes;
use tetraprobe_probes::structure::Validity;
use tetraprobe_probes::volume::ProbeVolume;

use super::memo::{ByAddress, Memo};
use super::settings::Settings;
use super::sketch::{Sketch, TETRAHEDRON};
use crate::gpu::Gpu;
use crate::render::spheres::{Ball, Spheres};

/// What the panel calls each validity, and the colour that marks it.
pub fn legend(validity: Validity) -> (&'static str, Color32) {
    match validity {
        Validity::Valid => ("fine", Color32::GRAY),
        Validity::Relocated => ("moved", Color32::from_rgb(255, 170, 0)),
        Validity::Buried => ("filled", Color32::from_rgb(255, 60, 200)),
    }
}

/// Buried probes past this many get no mark.
const MOST_MARKS: usize = 5000;
/// A ball's radius, in cells.
const BALL_RADIUS: f32 = 0.1;
/// The largest radius of a ball, as a share of the radius of the probes' bounding box.
const LARGEST_BALL: f32 = 0.05;

/// The probes' balls and the mesh's edges, each kept for as long as the lighting that it was made from is shown.
#[derive(Default)]
pub struct Markers {
    spheres: Memo<ByAddress<Lighting>, Spheres>,
    edges: Memo<ByAddress<Lighting>, Vec<[u32; 2]>>,
}

impl Markers {
    pub fn spheres(&self) -> Option<&Spheres> {
        self.spheres.value()
    }

    /// Shows the probes of `lighting` as balls, or none. `origin` is the scene's origin.
    pub fn set_spheres(
        &mut self,
        gpu: &Gpu,
        lighting: Option<&Arc<Lighting>>,
        origin: DVec3,
        exposure: f32,
    ) -> Result<()> {
        self.spheres.update(lighting.map(ByAddress::from), |lighting| spheres(gpu, lighting, origin, exposure))
    }

    /// Shows the edges of the mesh that `lighting` blends in, or none.
    pub fn set_edges(&mut self, lighting: Option<&Arc<Lighting>>) -> Result<()> {
        self.edges.update(lighting.map(ByAddress::from), |lighting| Ok(lighting.blend.edges()))
    }

    /// Draws the edges, and marks the buried probes, whose balls cannot be seen.
    pub fn draw(&self, ui: &Ui, rect: Rect, settings: &Settings, origin: DVec3) {
        let sketch = |lighting: &Lighting| Sketch::new(ui, rect, settings, lighting.origin() - origin, 0);
        if let Some((lighting, edges)) = self.edges.key().zip(self.edges.value()) {
            draw_edges(&sketch(lighting), lighting.layout(), edges);
        }
        if let Some(lighting) = self.spheres.key().filter(|lighting| shows_relocation(lighting)) {
            let sketch = sketch(lighting);
            let buried = lighting.space.structure.probes_with(Validity::Buried);
            for at in buried.filter_map(|probe| sketch.point(lighting.layout().position(probe))).take(MOST_MARKS) {
                ui.painter().circle_stroke(at, 4.0, (1.5, legend(Validity::Buried).1));
            }
        }
    }
}

fn shows_relocation(lighting: &Lighting) -> bool {
    lighting.finish.relocation || lighting.finish.visibility
}

/// The position and the spacing of each probe of a volume. The copies of a probe share a position, and count as one.
fn probe_positions(volume: &ProbeVolume, layout: &Layout) -> Vec<(Vec3, Vec3)> {
    if !volume.adaptive {
        return layout.positions().into_iter().map(|position| (position, layout.spacing_at(position))).collect();
    }
    let mut seen = HashSet::new();
    let sites = volume.sites().into_iter().take(volume.probes).flatten();
    let distinct = sites.filter(|site| seen.insert(site.position.to_array().map(f32::to_bits)));
    distinct.map(|site| (site.position, volume.partition.roots.spacing() / (1 << site.depth) as f32)).collect()
}

fn spheres(gpu: &Gpu, lighting: &Lighting, origin: DVec3, exposure: f32) -> Result<Spheres> {
    let layout = lighting.layout();
    let shift = (lighting.origin() - origin).as_vec3();
    let relocations = if shows_relocation(lighting) { lighting.space.structure.relocations() } else { &[] };
    let largest_radius = LARGEST_BALL * layout.bounds().or_unit().radius();
    let radius = |spacing: Vec3| (BALL_RADIUS * spacing.min_element()).min(largest_radius);
    if let Some(volume) = lighting.space.volume() {
        let ball = |(position, spacing): (Vec3, Vec3)| {
            let light = uniform::probe_at(lighting, volume, position, spacing);
            Ball { center: position + shift, radius: radius(spacing), light, rim: None }
        };
        return Spheres::new(gpu, probe_positions(volume, layout).into_iter().map(ball));
    }
    let ball = |probe: usize| {
        let position = layout.position(probe);
        let relocation = relocations.get(probe).copied().unwrap_or_default();
        let color = legend(relocation.validity).1;
        let rim = 2.0 * from_srgb_bytes([color.r(), color.g(), color.b()]) / exposure;
        Ball {
            center: position + shift + relocation.offset,
            radius: radius(layout.spacing_at(position)),
            light: lighting.records[probe],
            rim: (relocation.validity != Validity::Valid).then_some(rim),
        }
    };
    Spheres::new(gpu, (0..layout.count()).map(ball))
}

/// Draws a mesh's edges around the camera's target, fading outward. All of a large mesh would be only a haze.
fn draw_edges(sketch: &Sketch, layout: &Layout, edges: &[[u32; 2]]) {
    let center = sketch.settings.camera.target - sketch.offset;
    let reach = 4.0 * layout.spacing_at(center).max_element();
    for [a, b] in edges.iter().map(|edge| edge.map(|probe| layout.position(probe as usize))) {
        let strength = 1.0 - a.distance(center).max(b.distance(center)) / reach;
        if strength > 0.0 {
            sketch.line(a, b, Stroke::new(1.0, TETRAHEDRON.gamma_multiply((1.5 * strength).min(1.0))));
        }
    }
}
