//! All that is drawn over a scene's picture.

use egui::{Align2, Color32, Response, TextureId, Ui, vec2};
use tetraprobe_probes::io::format::{byte_size, percent, rounded};

use super::camera::ORBIT_HELP;
use super::pick::Inspection;
use super::scores::Scores;
use super::session::Session;
use super::settings::{Gait, Settings};
use super::sketch::Sketch;
use super::split::View;
use super::table::{Cell, Table};
use super::{handles, overlay};
use crate::render::probes::LEVEL_COLORS;

pub fn draw(ui: &Ui, viewport: &Response, picture: TextureId, session: &Session, settings: &mut Settings) {
    let rect = viewport.rect;
    let origin = session.scene().origin;
    session.markers.draw(ui, rect, settings, origin);
    match settings.split.view {
        View::Nesting => nesting_legend(ui, viewport, session),
        View::Error => mark_worst_places(ui, viewport, session, settings),
        _ => {}
    }
    if let Some(pick) = settings.pick
        && let Some(lighting) =
            session.fits.lighting(session.mode_for(settings.side(pick.side).unwrap_or(settings.techniques[0])))
    {
        let inspection = Inspection::new(pick, lighting, origin);
        inspection.draw(ui, rect, settings);
        if inspection.show_card(ui, rect, settings, session.pick_reference.traced()) {
            settings.pick = None;
        }
    }
    let scores = Scores { session, settings };
    let labels = settings.techniques.map(|technique| match settings.split.view {
        View::Single | View::Wipe | View::Pair => scores.label(technique),
        _ => technique.name().into(),
    });
    settings.split.overlay(ui, rect, [&labels[0], &labels[1]]);

    if settings.show_lights {
        handles::follow(ui, viewport, &session.loaded, settings);
    }

    let waiting = Some(session.waiting_lights()).filter(|&lights| lights > 1);
    let status = session.reference.status().or(waiting.map(|lights| format!("shadow maps: {lights} lights to go")));
    overlay::hint(ui, rect, &status.unwrap_or_else(|| hint(settings)));
    if settings.magnifier {
        overlay::magnifier(ui, viewport, picture);
    }
}

fn hint(settings: &Settings) -> String {
    let moving = match settings.gait {
        Gait::Orbit => ORBIT_HELP,
        Gait::Fly => "Drag: look   W A S D: fly   Q E: down, up   Shift: faster   G: walk",
        Gait::Walk => "Drag: look   W A S D: walk   Shift: run   G: fly",
    };
    let carrying = if settings.carried.is_some() { "put down" } else { "carry an object" };
    format!("{moving}   C: {carrying}   L: lights   Click: what lights it")
}

fn nesting_legend(ui: &Ui, viewport: &Response, session: &Session) {
    overlay::card(ui, "nesting", viewport.rect, Align2::RIGHT_TOP, |ui| {
        let Some(depths) = session.nesting.depths() else {
            let cause = match session.baking.probes() {
                _ if session.baking.is_busy() => "The nested grids appear after the bake's first round.",
                Some(probes) if probes.structure.volume().is_some() => {
                    "Nested grids need visibility, which is off under Probes."
                }
                _ => "These probes have no nested grids.",
            };
            return drop(ui.label(cause));
        };
        let mut table = Table::new(&[
            ("grid", "Each has cells half as wide as the one before"),
            ("spacing", "The longest edge of its cells, in the scene's units"),
            ("probes", "With each side of a wall counted apart"),
            ("bytes", "Its records in f16, its leaves and its planes"),
        ]);
        for census in depths {
            let [r, g, b] = LEVEL_COLORS[census.depth as usize % LEVEL_COLORS.len()];
            let name = Cell::new(format!("   {}   ", census.depth)).background(Color32::from_rgb(r, g, b));
            let spacing = Cell::new(rounded(census.spacing.into()));
            table.add([name, spacing, Cell::new(census.probes), Cell::new(byte_size(census.bytes as u64))]);
        }
        table.show(ui, "levels");
    });
}

/// Marks the worst places of the panel's list that the eye can see.
fn mark_worst_places(ui: &Ui, viewport: &Response, session: &Session, settings: &Settings) {
    let sketch = Sketch::new(ui, viewport.rect, settings, glam::DVec3::ZERO, 0);
    for (rank, place) in (1..).zip(Scores { session, settings }.worst_places()) {
        let position = (place.position - session.scene().origin).as_vec3();
        if let Some(at) = sketch.point(position)
            && session.loaded.tracer.geometry.sees(settings.camera.eye, position)
        {
            ui.painter().circle_stroke(at, 9.0, (2.0, Color32::WHITE));
            overlay::tag(ui, at + vec2(18.0, 0.0), Align2::LEFT_CENTER, &format!("{rank}: {}", percent(place.error)));
        }
    }
}
