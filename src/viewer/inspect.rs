//! Showing the probes themselves, and which of them light a point.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use egui::{Align2, Color32, Pos2, Rect, Stroke, Ui, vec2};
use glam::{DVec3, Vec3};

use super::overlay::tag;
use super::settings::Settings;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::lighting::{Lighting, even};
use crate::math::bounds::Bounds;
use crate::math::color::from_srgb_bytes;
use crate::probes::layout::Layout;
use crate::probes::nest::Nest;
use crate::probes::structure::{SamplePoint, Validity};
use crate::render::spheres::{Ball, Spheres};

/// What the panel calls each validity, and the colour that marks it.
pub fn legend(validity: Validity) -> (&'static str, Color32) {
    match validity {
        Validity::Valid => ("fine", Color32::GRAY),
        Validity::Relocated => ("moved", Color32::from_rgb(255, 170, 0)),
        Validity::Buried => ("filled", Color32::from_rgb(255, 60, 200)),
    }
}

const CELL: Color32 = Color32::from_rgb(235, 235, 235);
const TETRAHEDRON: Color32 = Color32::from_rgb(255, 196, 40);
/// Of a wide stencil, only the heaviest probes are labelled.
const MOST_LABELS: usize = 8;
/// Buried probes past this many get no mark.
const MOST_MARKS: usize = 5000;
/// A ball's radius, in cells.
const BALL_RADIUS: f32 = 0.1;
/// Its most, as a share of the radius of all probes' box.
const LARGEST_BALL: f32 = 0.05;

/// A point on a surface that the user clicked.
pub struct Pick {
    pub position: Vec3,
    pub normal: Vec3,
    pub side: usize,
}

/// The probes' balls and the mesh's edges, each kept for as long as the lighting that it was made from is shown.
#[derive(Default)]
pub struct Markers {
    spheres: Option<(Arc<Lighting>, Spheres)>,
    edges: Option<(Arc<Lighting>, Vec<[u32; 2]>)>,
}

impl Markers {
    pub fn spheres(&self) -> Option<&Spheres> {
        self.spheres.as_ref().map(|(_, spheres)| spheres)
    }

    /// Shows the probes of `lighting` as balls, or none. `origin` is the scene's.
    pub fn set_spheres(
        &mut self,
        gpu: &Gpu,
        lighting: Option<&Arc<Lighting>>,
        origin: DVec3,
        exposure: f32,
    ) -> Result<()> {
        self.spheres.take_if(|(drawn, _)| lighting.is_none_or(|lighting| !Arc::ptr_eq(drawn, lighting)));
        if let (Some(lighting), None) = (lighting, &self.spheres) {
            self.spheres = Some((lighting.clone(), spheres(gpu, lighting, origin, exposure)?));
        }
        Ok(())
    }

    /// Shows the edges of the mesh that `lighting` blends in, or none.
    pub fn set_edges(&mut self, lighting: Option<&Arc<Lighting>>) {
        self.edges.take_if(|(drawn, _)| lighting.is_none_or(|lighting| !Arc::ptr_eq(drawn, lighting)));
        if let (Some(lighting), None) = (lighting, &self.edges) {
            self.edges = Some((lighting.clone(), lighting.blend.edges()));
        }
    }

    /// Draws the edges, and marks the buried probes, whose balls cannot be seen.
    pub fn draw(&self, ui: &Ui, rect: Rect, settings: &Settings, origin: DVec3) {
        let sketch = |lighting: &Lighting| Sketch::new(ui, rect, settings, lighting.origin() - origin, 0);
        if let Some((lighting, edges)) = &self.edges {
            draw_edges(&sketch(lighting), lighting.layout(), edges);
        }
        if let Some((lighting, _)) = self.spheres.as_ref().filter(|(lighting, _)| shows_relocation(lighting)) {
            let (sketch, buried) = (sketch(lighting), lighting.space.structure.probes_with(Validity::Buried));
            for at in buried.filter_map(|probe| sketch.point(lighting.layout().position(probe))).take(MOST_MARKS) {
                ui.painter().circle_stroke(at, 4.0, (1.5, legend(Validity::Buried).1));
            }
        }
    }
}

fn shows_relocation(lighting: &Lighting) -> bool {
    lighting.finish.relocation || lighting.finish.visibility
}

/// Where a nest's probes stand, each with its spacing. A probe's copies stand in one place, and are shown as one.
fn places_in(nest: &Nest, layout: &Layout) -> Vec<(Vec3, Vec3)> {
    if !nest.adaptive {
        return layout.positions().into_iter().map(|position| (position, layout.spacing_at(position))).collect();
    }
    let mut seen = HashSet::new();
    let sites = nest.sites().into_iter().take(nest.probes).flatten();
    let distinct = sites.filter(|site| seen.insert(site.position.to_array().map(f32::to_bits)));
    distinct.map(|site| (site.position, nest.partition.roots.spacing() / (1 << site.level) as f32)).collect()
}

fn spheres(gpu: &Gpu, lighting: &Lighting, origin: DVec3, exposure: f32) -> Result<Spheres> {
    let (layout, shift) = (lighting.layout(), (lighting.origin() - origin).as_vec3());
    let relocations = if shows_relocation(lighting) { &lighting.space.structure.relocations[..] } else { &[] };
    let largest_radius = LARGEST_BALL * layout.bounds().or_unit().radius();
    let radius = |spacing: Vec3| (BALL_RADIUS * spacing.min_element()).min(largest_radius);
    if let Some(nest) = lighting.space.nest() {
        let ball = |(position, spacing): (Vec3, Vec3)| {
            let light = even::probe_at(lighting, nest, position, spacing);
            Ball { center: position + shift, radius: radius(spacing), light, rim: None }
        };
        return Spheres::new(gpu, places_in(nest, layout).into_iter().map(ball));
    }
    let ball = |probe: usize| {
        let (position, relocation) = (layout.position(probe), relocations.get(probe).copied().unwrap_or_default());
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

/// Draws in the scene's space over the picture.
struct Sketch<'a> {
    ui: &'a Ui,
    rect: Rect,
    settings: &'a Settings,
    /// Added to every point.
    offset: Vec3,
    /// In widths of the viewport.
    shift: f32,
}

impl<'a> Sketch<'a> {
    fn new(ui: &'a Ui, rect: Rect, settings: &'a Settings, offset: DVec3, side: usize) -> Self {
        Self { ui, rect, settings, offset: offset.as_vec3(), shift: settings.split.side_at(side as f32).1 }
    }

    fn to_view(&self, point: Vec3) -> Vec3 {
        Vec3::from(self.settings.camera.axes().map(|axis| axis.dot(point + self.offset - self.settings.camera.eye)))
    }

    fn to_screen(&self, view: Vec3) -> Pos2 {
        let clip = view.truncate() / (view.z * self.settings.camera.half_extent(self.rect.aspect_ratio()));
        self.rect.center() + vec2(0.5 * clip.x - self.shift, -0.5 * clip.y) * self.rect.size()
    }

    fn point(&self, point: Vec3) -> Option<Pos2> {
        Some(self.to_view(point)).filter(|view| view.z > 0.0).map(|view| self.to_screen(view))
    }

    fn line(&self, from: Vec3, to: Vec3, stroke: Stroke) {
        let (a, b) = (self.to_view(from), self.to_view(to));
        let near = 0.01 * a.z.max(b.z);
        let cut = |end: Vec3, other: Vec3| {
            if end.z < near { end.lerp(other, (near - end.z) / (other.z - end.z)) } else { end }
        };
        if near > 0.0 {
            self.ui.painter().line_segment([self.to_screen(cut(a, b)), self.to_screen(cut(b, a))], stroke);
        }
    }

    fn edge(&self, from: Vec3, to: Vec3, color: Color32) {
        self.line(from, to, Stroke::new(3.5, Color32::from_black_alpha(120)));
        self.line(from, to, Stroke::new(1.5, color));
    }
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

/// The corners of the cell that lights a point, and their records. Scattered probes have none.
fn cell_around(lighting: &Lighting, position: Vec3, normal: Vec3) -> Option<([Vec3; 8], [u32; 8])> {
    if let Some(nest) = lighting.space.nest() {
        let place = nest.partition.locate(position, normal);
        return Some((
            nest.partition.cells[place.cell].bounds(&nest.partition.roots).corners(),
            nest.leaves[place.leaf],
        ));
    }
    let grid = lighting.layout().grid()?;
    let cell = lighting.space.cell(grid, SamplePoint { position: lighting.space.biased(position, normal), normal });
    let min = grid.cells_to_world(cell.base.as_vec3());
    Some((Bounds { min, max: min + grid.spacing() }.corners(), cell.records))
}

/// Draws the picked point's cell, its tetrahedron if the mode has one, and each probe's weight.
pub fn draw_pick(ui: &Ui, rect: Rect, settings: &Settings, pick: &Pick, lighting: &Lighting, origin: DVec3) {
    let sketch = Sketch::new(ui, rect, settings, lighting.origin() - origin, pick.side);
    let position = pick.position - sketch.offset;
    let cell = cell_around(lighting, position, pick.normal);
    if let Some((corners, _)) = cell {
        for (corner, axis) in
            (0..8).flat_map(|corner| [1, 2, 4].map(|axis| (corner, axis))).filter(|(corner, axis)| corner & axis == 0)
        {
            sketch.edge(corners[corner], corners[corner | axis], CELL);
        }
    }

    // Derived records have no place of their own.
    let place_of = |record: u32| match cell.filter(|_| lighting.space.nest().is_some()) {
        Some((corners, records)) => records.iter().position(|&own| own == record).map(|corner| corners[corner]),
        None => ((record as usize) < lighting.layout().count()).then(|| lighting.layout().position(record as usize)),
    };
    let mut weights = BTreeMap::new();
    for (record, weight) in lighting.weights(position, pick.normal) {
        *weights.entry(record).or_insert(0.0) += weight;
    }
    let mut probes: Vec<(Vec3, f32)> =
        weights.into_iter().filter_map(|(record, weight)| Some((place_of(record)?, weight))).collect();
    if probes.len() == 4 {
        (0..4).for_each(|a| (0..a).for_each(|b| sketch.edge(probes[a].0, probes[b].0, TETRAHEDRON)));
    }
    probes.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    for (at, weight) in
        probes.iter().take(MOST_LABELS).filter_map(|&(place, weight)| Some((sketch.point(place)?, weight)))
    {
        ui.painter().circle(at, 3.0 + 9.0 * weight.abs().sqrt(), TETRAHEDRON, (1.0, Color32::BLACK));
        tag(ui, at + vec2(16.0, 0.0), Align2::LEFT_CENTER, &format!("{:.0}%", 100.0 * weight));
    }
    if let Some(at) = sketch.point(position) {
        ui.painter().circle(at, 4.0, Color32::WHITE, (1.5, Color32::BLACK));
    }
    let Vec3 { x, y, z } = lighting.local_irradiance(position, pick.normal);
    let text = format!("Irradiance here, {}: {x:.4}  {y:.4}  {z:.4}    (Esc clears)", lighting.mode);
    tag(ui, rect.left_bottom() + vec2(12.0, -12.0), Align2::LEFT_BOTTOM, &text);
}
