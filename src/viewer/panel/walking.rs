//! Getting about: the gait, carrying, and the way to the worst places.

use egui::{DragValue, Slider, Ui};
use glam::Vec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::text::printable;

use crate::viewer::scores::Scores;
use crate::viewer::session::Session;
use crate::viewer::settings::{Gait, Pick, Settings};
use crate::viewer::widgets::note;
use crate::viewer::{carry, navigation};

const GAITS: [(Gait, &str, &str); 3] = [
    (Gait::Walk, "Walk", "On the floors and up stairs, and not through walls. G switches between this and flying"),
    (Gait::Fly, "Fly", "Anywhere, and faster high above the ground. Q and E go down and up"),
    (Gait::Orbit, "Orbit", "Around what is in the middle of the picture. Right-drag looks around"),
];
/// The eye's height can be set within this factor of the one that was found.
const HEIGHT_FREEDOM: f32 = 1000.0;

pub fn controls(ui: &mut Ui, session: &mut Session, settings: &mut Settings) -> Result<()> {
    ui.horizontal(|ui| {
        for (gait, name, tip) in GAITS {
            ui.selectable_value(&mut settings.gait, gait, name).on_hover_text(tip);
        }
        ui.separator();
        if ui.button("Start").on_hover_text("Back to the first view").clicked() {
            (settings.gait, settings.camera) = navigation::start(&session.loaded);
        }
        if ui.button("Overview").on_hover_text("The whole scene, from outside").clicked() {
            settings.gait = Gait::Orbit;
            settings.camera = crate::camera::framing::overview(&session.loaded.tracer);
        }
    });
    ui.add(Slider::new(&mut settings.speed, 0.1..=10.0).logarithmic(true).max_decimals(1).suffix("×").text("speed"))
        .on_hover_text("Times the speed that fits the scene");
    ui.horizontal(|ui| {
        let found = session.loaded.floors.eye_height;
        let step = 0.005 * settings.eye_height;
        let tip = "In the scene's units, as its rooms suggest. It sets the walking speed too";
        ui.add(
            DragValue::new(&mut settings.eye_height).range(found / HEIGHT_FREEDOM..=found * HEIGHT_FREEDOM).speed(step),
        )
        .on_hover_text(tip);
        ui.label("eye height").on_hover_text(tip);
        ui.checkbox(&mut settings.magnifier, "Magnifier")
            .on_hover_text("Enlarges the pixels under the pointer. Its key is M");
    });
    note(ui, "The keys that move are where W A S D Q E lie on a US keyboard, and the arrows.");
    ui.horizontal_wrapped(|ui| carrying(ui, session, settings)).inner
}

fn carrying(ui: &mut Ui, session: &mut Session, settings: &mut Settings) -> Result<()> {
    let tip = "Holds it before the eye, lit by the probes as a moving object is. Its key is C. It can be dragged too";
    ui.label("Carry").on_hover_text(tip);
    let mut chosen = None;
    for (index, mesh) in session.loaded.shown_scene().meshes.iter().enumerate().filter(|(_, mesh)| mesh.dynamic) {
        if ui.selectable_label(settings.carried == Some(index), printable(&mesh.name)).on_hover_text(tip).clicked() {
            chosen = Some(Some(index));
        }
    }
    if !session.loaded.has_added_bunny() && ui.button("a small bunny").on_hover_text(tip).clicked() {
        chosen = Some(None);
    }
    let own_offsets = &mut settings.offsets[..session.scene().meshes.len()];
    if own_offsets.iter().any(|&offset| offset != Vec3::ZERO)
        && ui.button("Put back").on_hover_text("Returns the scene's meshes to their places").clicked()
    {
        own_offsets.fill(Vec3::ZERO);
        settings.carried.take_if(|mesh| *mesh < session.scene().meshes.len());
    }
    match chosen {
        Some(Some(mesh)) if settings.carried == Some(mesh) => carry::put_down(&session.loaded, settings),
        Some(mesh) => session.carry(mesh, settings)?,
        None => {}
    }
    Ok(())
}

pub fn worst_places(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    let mode = session.mode_for(settings.techniques[0]);
    let Some(accuracy) = session.fits.accuracy(mode, settings.storage) else {
        return drop(ui.label("They are known at the end of a bake, once the mode is fitted."));
    };
    let scores = Scores { session, settings };
    let mut chosen = None;
    let places = scores.worst_places();
    if places.is_empty() {
        ui.label(format!("Under {mode}, no room is wrong by more than the noise."));
    }
    for (rank, place) in (1..).zip(places) {
        let position = (place.position - session.scene().origin).as_vec3();
        let normal = place.normal;
        let is_picked = settings.pick.is_some_and(|pick| pick.position == position);
        let button = egui::Button::new(format!("{rank}.  {place}")).selected(is_picked);
        if ui.add(button).on_hover_text("Go there, and see what lights it").clicked() {
            chosen = Some(Pick { position, normal, side: 0 });
        }
    }
    if let Some(Pick { position, normal, .. }) = chosen {
        let loaded = &session.loaded;
        settings.camera = loaded.floors.view_of(&loaded.tracer.geometry, position, normal, settings.camera.fov);
        settings.gait = Gait::Fly;
        settings.pick = chosen;
    }
    note(
        ui,
        &format!(
            "Under {mode}, among {} path-traced validation points. Those in the air are what a moving object would get. The Error view has every pixel's error.",
            accuracy.points
        ),
    );
}
