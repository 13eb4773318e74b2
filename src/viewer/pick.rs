//! What lights a point that was clicked: its cell, the planes that choose its side of each wall, and its records.

use egui::{Align2, Color32, Rect, Ui, vec2};
use glam::{DVec3, Vec3};
use tetraprobe_probes::io::format::{coordinates, decimals, percent, rounded};
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::polygon::{Plane, Polygon};
use tetraprobe_probes::math::sparse;
use tetraprobe_probes::structure::OrientedPoint;

use super::overlay::{self, tag};
use super::pick_reference::Traced;
use super::settings::{Pick, Settings};
use super::sketch::{Sketch, TETRAHEDRON};
use super::table::{Cell, Table};

const CELL: Color32 = Color32::from_rgb(235, 235, 235);
const PLANE: Color32 = Color32::from_rgb(70, 210, 255);
/// Only this many records are listed, those with the largest weights.
const MOST_RECORDS: usize = 8;
/// Only this many planes are listed, those nearest to the point.
const MOST_PLANES: usize = 6;

/// A stored probe that the look-up blends at the point.
struct Record {
    number: u32,
    weight: f32,
    /// Derived records have no position of their own.
    position: Option<Vec3>,
}

/// A plane that divides the point's cell along a wall.
struct Divider {
    /// Counted from 1, in the order in which the look-up tests them.
    number: usize,
    /// The normal, toward the point's side.
    normal: Vec3,
    distance: f32,
    /// The plane's polygon within the cell, on the point's side of the earlier planes.
    outline: Vec<Vec3>,
}

/// How a picked point is lit. Positions are measured from the probes' origin.
pub struct Inspection<'a> {
    lighting: &'a Lighting,
    /// The vector from the scene's origin to the probes' origin.
    offset: DVec3,
    side: usize,
    point: OrientedPoint,
    /// The cell around the point. Scattered probes have no cells.
    cell: Option<Bounds>,
    /// Sorted by weight, the largest first.
    records: Vec<Record>,
    dividers: Vec<Divider>,
}

/// The cell that lights a point, and the records at its corners.
fn cell_around(lighting: &Lighting, OrientedPoint { position, normal }: OrientedPoint) -> Option<(Bounds, [u32; 8])> {
    if let Some(volume) = lighting.space.volume() {
        let place = volume.partition.locate(position, normal);
        return Some((volume.partition.cells[place.cell].bounds(&volume.partition.roots), volume.leaves[place.leaf]));
    }
    let grid = lighting.layout().grid()?;
    let cell = lighting.space.cell(grid, OrientedPoint { position: lighting.space.biased(position, normal), normal });
    let min = grid.cells_to_world(cell.base.as_vec3());
    Some((Bounds { min, max: min + grid.spacing() }, cell.records))
}

fn records(lighting: &Lighting, point: OrientedPoint, cell: Option<(Bounds, [u32; 8])>) -> Vec<Record> {
    let place_of = |record: u32| match cell.filter(|_| lighting.space.volume().is_some()) {
        Some((bounds, corners)) => corners.iter().position(|&own| own == record).map(|corner| bounds.corners()[corner]),
        None => ((record as usize) < lighting.layout().count()).then(|| lighting.layout().position(record as usize)),
    };
    let mut weights = lighting.weights(point.position, point.normal);
    sparse::merge(&mut weights);
    let mut records: Vec<Record> =
        weights.into_iter().map(|(number, weight)| Record { number, weight, position: place_of(number) }).collect();
    records.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    records
}

/// `planes` are in the cell's own coordinates, which run from −½ to ½.
fn dividers(planes: &[Plane], cell: Bounds, position: Vec3) -> Vec<Divider> {
    let mut limits = Plane::around(Bounds { min: Vec3::splat(-0.5), max: Vec3::splat(0.5) }).to_vec();
    let mut dividers = Vec::new();
    for (number, &plane) in (1..).zip(planes) {
        let section =
            Polygon::square(plane, Vec3::ZERO, 1.0).clipped(&limits).map_or(Vec::new(), |polygon| polygon.0.to_vec());
        let (normal, stretch) = (plane.normal / cell.size()).normalize_and_length();
        let distance = plane.height((position - cell.center()) / cell.size()).abs() / stretch;
        let outline = section.into_iter().map(|corner| cell.at(corner + 0.5)).collect();
        dividers.push(Divider { number, normal, distance, outline });
        limits.push(plane);
    }
    dividers
}

fn format_vector(vector: Vec3, decimals: usize) -> String {
    vector.to_array().map(|component| format!("{:.decimals$}", component + 0.0)).join("  ")
}

/// Red, green and blue, each with as many decimals as the largest needs.
fn format_irradiance(irradiance: Vec3) -> String {
    format_vector(irradiance, decimals(irradiance.abs().max_element().into()))
}

impl<'a> Inspection<'a> {
    /// `origin` is the scene's origin.
    pub fn new(pick: Pick, lighting: &'a Lighting, origin: DVec3) -> Self {
        let offset = lighting.origin() - origin;
        let point = OrientedPoint { position: pick.position - offset.as_vec3(), normal: pick.normal };
        let cell = cell_around(lighting, point);
        let planes = lighting
            .space
            .volume()
            .map_or(Vec::new(), |volume| volume.partition.planes_to(point.position, point.normal));
        let dividers = cell.map_or(Vec::new(), |(bounds, _)| dividers(&planes, bounds, point.position));
        let records = records(lighting, point, cell);
        let cell = cell.map(|(bounds, _)| bounds);
        Self { lighting, offset, side: pick.side, point, cell, records, dividers }
    }

    /// Draws the cell, its planes, the tetrahedron if the mode has one, and each record's weight.
    pub fn draw(&self, ui: &Ui, rect: Rect, settings: &Settings) {
        let sketch = Sketch::new(ui, rect, settings, self.offset, self.side);
        for divider in &self.dividers {
            sketch.polygon(&divider.outline, PLANE);
        }
        if let Some(cell) = self.cell {
            sketch.cuboid(cell, CELL);
        }
        let placed: Vec<(Vec3, f32)> =
            self.records.iter().filter_map(|record| Some((record.position?, record.weight))).collect();
        if placed.len() == 4 {
            (0..4).for_each(|a| (0..a).for_each(|b| sketch.edge(placed[a].0, placed[b].0, TETRAHEDRON)));
        }
        for &(position, weight) in placed.iter().take(MOST_RECORDS) {
            if let Some(at) = sketch.point(position) {
                ui.painter().circle(at, 3.0 + 9.0 * weight.abs().sqrt(), TETRAHEDRON, (1.0, Color32::BLACK));
                tag(ui, at + vec2(16.0, 0.0), Align2::LEFT_CENTER, &format!("{:.0}%", 100.0 * weight));
            }
        }
        if let Some(at) = sketch.point(self.point.position) {
            ui.painter().circle(at, 4.0, Color32::WHITE, (1.5, Color32::BLACK));
        }
    }

    fn summary(&self) -> String {
        let OrientedPoint { position, normal } = self.point;
        let place = self.lighting.space.structure.to_world(position);
        let irradiance = self.lighting.local_irradiance(position, normal);
        format!("Irradiance at {} under {}:  {}", coordinates(place), self.lighting.mode, format_irradiance(irradiance))
    }

    /// A sentence that compares the probes' irradiance with the path-traced one.
    fn comparison(&self, Traced { irradiance, noise }: Traced) -> String {
        let shaded = self.lighting.local_irradiance(self.point.position, self.point.normal);
        let verdict = match shaded.length() / irradiance.length() - 1.0 {
            excess if !excess.is_finite() => "No light gets here".into(),
            excess if excess.abs() <= 2.0 * noise => "The probes are as bright".into(),
            excess => {
                format!("The probes are {} too {}", percent(excess.abs()), if excess > 0.0 { "bright" } else { "dark" })
            }
        };
        format!("Path-traced:  {}  ±{}.  {verdict}.", format_irradiance(irradiance), percent(noise))
    }

    fn record_table(&self) -> Table {
        let mut table = Table::new(&[
            ("record", "A stored probe, by its number in the texture. Each side of a wall has records of its own"),
            (
                "kind",
                "A hanging record lies on the side of a coarser cell, and is that cell's blend. A derived one is a gradient or a twist",
            ),
            ("weight", "Its share of the blend"),
            (
                "irradiance",
                "What it alone would give this surface, as red, green and blue. Only the blend is fitted, so one record can be negative",
            ),
        ]);
        let volume = self.lighting.space.volume();
        for record in self.records.iter().take(MOST_RECORDS) {
            let kind = match (volume, record.number as usize) {
                (Some(_), 0) => "unlit",
                (Some(volume), number) if (volume.probes..volume.records()).contains(&number) => "hanging",
                _ if record.position.is_some() => "probe",
                _ => "derived",
            };
            let irradiance = self.lighting.records[record.number as usize].irradiance(self.point.normal);
            let weight = Cell::new(format!("{:.0}%", 100.0 * record.weight)).color(TETRAHEDRON);
            table.add([Cell::new(record.number), Cell::new(kind), weight, Cell::new(format_irradiance(irradiance))]);
        }
        table
    }

    fn plane_table(&self) -> Table {
        let mut table = Table::new(&[
            (
                "plane",
                "Planes divide a cell along its walls. The point's side of each, in this order, chooses its records",
            ),
            ("normal", "Toward the point's side"),
            ("distance", "From the point. Very near a plane, the surface's normal picks the side"),
        ]);
        let mut nearest: Vec<&Divider> = self.dividers.iter().collect();
        nearest.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        nearest.truncate(MOST_PLANES);
        nearest.sort_by_key(|divider| divider.number);
        for divider in nearest {
            let name = Cell::new(format!("{} of {}", divider.number, self.dividers.len())).color(PLANE);
            table.add([
                name,
                Cell::new(format_vector(divider.normal, 2)),
                Cell::new(format!("{:.3}", divider.distance)),
            ]);
        }
        table
    }

    /// Shows the figures in the bottom corner that is farther from the point. Returns whether the user has closed them.
    pub fn show_card(&self, ui: &Ui, rect: Rect, settings: &Settings, traced: Option<Traced>) -> bool {
        let at = Sketch::new(ui, rect, settings, self.offset, self.side).point(self.point.position);
        let is_left = at.is_none_or(|at| at.x > rect.center().x - 1.0);
        overlay::card(ui, "pick", rect, if is_left { Align2::LEFT_BOTTOM } else { Align2::RIGHT_BOTTOM }, |ui| {
            ui.strong(self.summary());
            ui.label(traced.map_or("Path tracing…".into(), |traced| self.comparison(traced)))
                .on_hover_text("What the probes should give here. Light straight from suns and lamps is in neither");
            self.record_table().show(ui, "records");
            let width = self.cell.map_or(String::new(), |cell| rounded(cell.size().max_element().into()));
            match (self.lighting.space.volume(), self.dividers.len()) {
                (None, _) => drop(ui.label("These probes are blended with no planes between them.")),
                (_, 0) => drop(ui.label(format!("The cell is {width} wide, and no wall divides it."))),
                _ => {
                    ui.label(format!("The cell is {width} wide. These planes of its walls chose the records:"));
                    self.plane_table().show(ui, "planes");
                }
            }
            let buttons = ui.horizontal(|ui| {
                if ui.button("Copy").on_hover_text("These tables, as Markdown").clicked() {
                    let planes = (!self.dividers.is_empty()).then(|| self.plane_table().markdown(""));
                    ui.ctx().copy_text(format!(
                        "{}\n{}",
                        self.record_table().markdown(&self.summary()),
                        planes.unwrap_or_default()
                    ));
                }
                ui.button("Close").on_hover_text("Esc").clicked()
            });
            buttons.inner
        })
    }
}
