//! The exposure and the sun.

use egui::{Slider, Ui};
use glam::Vec3;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_scene::light::{Light, SceneLight};

use crate::viewer::session::Session;
use crate::viewer::settings::Settings;

const NEW_SUN: Light = Light::Sun { direction: Vec3::new(0.36, -0.8, -0.48), irradiance: Vec3::splat(5.0) };

pub fn controls(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.auto_exposure, "Auto exposure")
            .on_hover_text("It follows the eye. Switch it off to fix it where it is. Its key is X");
        ui.label(format!("now {:+.1} stops", session.exposure.factor(settings).log2()))
            .on_hover_text("The light is multiplied by 2 to this power. Both sides share it");
    });
    ui.add(Slider::new(&mut settings.stops, -10.0..=10.0).step_by(0.1).text("compensation"))
        .on_hover_text("Stops that are added to the exposure");
    if let Some((_, sun)) = session.loaded.extracted_sun {
        let switch = ui.checkbox(&mut settings.sun_extracted, "Extract the sun from the sky");
        if switch.on_hover_text("It becomes a light with shadows. The probes are baked anew").changed() {
            let sun = SceneLight { layer: session.scene().environment.layer.clone(), ..sun.into() };
            settings.lights =
                settings.sun_extracted.then_some(sun).into_iter().chain(session.scene().rig.clone()).collect();
        }
    }
    ui.checkbox(&mut settings.show_lights, "Handles on the lights")
        .on_hover_text("Drag the sun and the lamps in the picture. Its key is L");
    if let Some(light) = settings.lights.iter_mut().find(|it| matches!(it.light, Light::Sun { .. })) {
        sun(ui, light, settings.desk.time);
    } else if ui.button("Add a sun").on_hover_text("The probes are baked anew").clicked() {
        let layer = (session.groups.has_layers()).then(|| "sun".into());
        settings.lights.push(SceneLight { layer, ..NEW_SUN.into() });
    }
}

fn sun(ui: &mut Ui, sun: &mut SceneLight, time: f32) {
    let Light::Sun { direction, irradiance } = sun.at(time) else { return };
    let mut slide = |value: &mut f32, range, text: &str, unit: &str| {
        let slider = Slider::new(value, range).clamping(egui::SliderClamping::Never).text(text);
        ui.add(slider)
            .on_hover_text(format!(
                "{unit}. A change traces its light anew. Go back, under Probes and budget, undoes it"
            ))
            .changed()
    };
    let mut azimuth = (-direction.z).atan2(-direction.x).to_degrees();
    let mut elevation = -direction.y.clamp(-1.0, 1.0).asin().to_degrees();
    if slide(&mut azimuth, -180.0..=180.0, "sun azimuth", "Degrees from +X toward +Z")
        | slide(&mut elevation, 0.0..=89.0, "sun elevation", "Degrees above the horizon")
    {
        let (sin, cos) = azimuth.to_radians().sin_cos();
        let (up, horizontal) = elevation.to_radians().sin_cos();
        sun.turn_sun(time, -Vec3::new(horizontal * cos, up, horizontal * sin));
    }
    let mut strength = luminance(irradiance);
    if slide(&mut strength, 0.1..=30.0, "sun irradiance", "On a surface that faces it") {
        sun.light = sun.light.with_color(|color| (color + 1e-9) * (strength.max(0.0) / luminance(color + 1e-9)));
    }
}
