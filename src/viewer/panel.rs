//! The side panel.

use egui::{Button, DragValue, Slider, Ui};
use glam::Vec3;

use super::actions::Action;
use super::session::Session;
use super::settings::{Settings, Source};
use super::split::View;
use super::widgets::section;
use super::{Viewer, camera, inspect};
use crate::bake::BakeSettings;
use crate::blend::{Build, Mode};
use crate::export::Target;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::Method;
use crate::math::color::luminance;
use crate::probes::storage::Storage;
use crate::probes::structure::Validity;
use crate::scene::Up;
use crate::scene::light::Light;

impl Viewer {
    /// Offers to stand a bare mesh upright.
    fn up_axis(&mut self, ui: &mut Ui) {
        let Some(loaded) = self.session.as_ref().map(|session| &session.loaded) else { return };
        let mut z_up = loaded.up == Up::Z;
        if crate::scene::is_bare_mesh(&loaded.path) && ui.checkbox(&mut z_up, "Z is up in this file").changed() {
            self.open_scene(loaded.path.clone(), if z_up { Up::Z } else { Up::Y }, None);
        }
    }

    pub(super) fn panel(&mut self, ui: &mut Ui, gpu: &Gpu) -> Option<Action> {
        let mut chosen = None;
        ui.add_space(6.0);
        ui.horizontal_wrapped(|ui| {
            let baked = self
                .session
                .as_ref()
                .is_some_and(|session| session.baking.probes().is_some() && !session.baking.is_busy());
            let open = self.session.is_some();
            for (action, enabled) in [
                (Action::Open, true),
                (Action::LoadProbes, open),
                (Action::SaveProbes, baked),
                (Action::Screenshot, open),
            ] {
                if ui.add_enabled(enabled, Button::new(action.title())).clicked() {
                    chosen = Some(action);
                }
            }
            ui.add_enabled_ui(baked, |ui| {
                ui.menu_button("Export", |ui| {
                    for &target in Target::ALL {
                        if ui.button(target.name()).on_hover_text(target.summary()).clicked() {
                            chosen = Some(Action::Export(target));
                        }
                    }
                })
            });
        });
        if self.loading.is_some() {
            ui.label("Loading…");
        }
        self.up_axis(ui);
        self.notices.show(ui);
        let (Some(session), settings) = (&mut self.session, &mut self.settings) else { return chosen };
        match session.baking.progress() {
            Some(fraction) => {
                ui.add(egui::ProgressBar::new(fraction).text(format!("Baking {}", session.describe_probes())))
            }
            None => ui.label(format!("{} triangles, {}", session.scene().triangle_count(), session.describe_probes())),
        };
        egui::ScrollArea::vertical().show(ui, |ui| {
            section(ui, "Blend", true, |ui| blend(ui, session, settings));
            section(ui, "GPU time of the probe pass", true, |ui| times(ui, gpu, session, settings));
            section(ui, "GPU time of every pass", false, |ui| {
                if session.profiler.trials.clock().timer == Method::Timestamp {
                    session.profiler.pass_times.show(ui, session.profiler.timer.judge.bad)
                } else {
                    drop(ui.label("This needs timestamps that can be trusted."))
                }
            });
            section(ui, "Probes", true, |ui| probes(ui, session, settings));
            section(ui, "Light", true, |ui| light(ui, session, settings));
            section(ui, "Controls", false, |ui| controls(ui, session, settings));
        });
        chosen
    }
}

fn blend(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    settings.split.controls(ui, &[View::Single, View::Wipe, View::Pair, View::Difference, View::Error]);
    let modes = || Mode::all().iter().copied().filter(|mode| mode.suits(session.layout()));
    ui.horizontal_wrapped(|ui| {
        for mode in modes() {
            let label = format!("{} {mode}", (mode.index() + 1) % 10);
            ui.selectable_value(&mut settings.sources[0], Source::Probes(mode), label).on_hover_text(mode.0.summary);
        }
        ui.selectable_value(&mut settings.sources[0], Source::Reference, "R reference")
            .on_hover_text("The path tracer in place of the probes. It converges while the camera rests");
    });
    for mode in settings.shown().filter_map(Source::mode) {
        if let Some(caveat) = session.baking.probes().and_then(|probes| mode.caveat(&probes.structure)) {
            ui.weak(caveat);
        }
    }
    if !matches!(settings.split.view, View::Single | View::Error) {
        let second = &mut settings.sources[1];
        egui::ComboBox::from_label("against (Shift and its key)").selected_text(second.name()).height(400.0).show_ui(
            ui,
            |ui| {
                for source in modes().map(Source::Probes).chain([Source::Reference]) {
                    ui.selectable_value(second, source, source.name());
                }
            },
        );
    }
    ui.horizontal(|ui| {
        ui.label("Storage");
        for &storage in Storage::ALL {
            ui.selectable_value(&mut settings.storage, storage, storage.name());
        }
        ui.checkbox(&mut settings.magnifier, "Magnifier (M)");
    });
}

fn times(ui: &mut Ui, gpu: &Gpu, session: &Session, settings: &mut Settings) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.profiling, "Measure")
            .on_hover_text("While this is off, nothing is drawn until something changes");
        ui.checkbox(&mut settings.time_all_modes, "every mode");
        if settings.profiling && session.baking.is_busy() {
            ui.weak("starts after the bake");
        } else if settings.profiling && session.reference.is_busy() {
            ui.weak("waits for the reference");
        }
    });
    session.profiler.trials.show(ui, gpu, Mode::TRILINEAR.name(), "B/probe");
}

fn probes(ui: &mut Ui, session: &mut Session, settings: &mut Settings) {
    ui.horizontal(|ui| {
        let mut adaptive = settings.bake.are_adaptive_for(session.scene());
        if session.scene().is_adaptive()
            && ui
                .checkbox(&mut adaptive, "Adaptive")
                .on_hover_text("Nested grids, fine where the light needs it")
                .changed()
        {
            let grid = session.loaded.layout.grid().filter(|_| !adaptive).map(|grid| grid.size.into());
            settings.bake = BakeSettings { grid, scatter: None, ..settings.bake }.with_samples(None, session.scene());
        }
        if let Some(grid) = session.layout().grid().filter(|_| settings.bake.scatter.is_none() && !adaptive) {
            ui.label("Grid");
            let mut size = settings.bake.grid.unwrap_or(grid.size.into());
            let mut edit = |count| {
                ui.add(
                    DragValue::new(count)
                        .range(2..=256)
                        .clamp_existing_to_range(false)
                        .speed(0.1)
                        .update_while_editing(false),
                )
                .changed()
            };
            if size.each_mut().map(&mut edit).contains(&true) {
                settings.bake.grid = Some(size);
            }
        }
        if let Some(count) = &mut settings.bake.scatter {
            ui.add(DragValue::new(count).range(1..=200_000).speed(5).update_while_editing(false).suffix(" probes"));
        }
        let samples = &mut settings.bake.samples;
        egui::ComboBox::from_label("paths each").width(70.0).selected_text(samples.to_string()).show_ui(ui, |ui| {
            for count in (3..=9).map(|power| 4_u32.pow(power)) {
                ui.selectable_value(samples, count, count.to_string());
            }
        });
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.show_probes, "Show the probes");
        let mut scatter = settings.bake.scatter.is_some();
        if ui.checkbox(&mut scatter, "Scatter").on_hover_text("Let the baker place the probes").changed() {
            settings.bake.scatter = scatter.then_some(session.layout().count() as u32);
        }
        if ui.button("Bake again").on_hover_text("With another seed").clicked() {
            settings.bake.seed += 1;
        }
    });
    if settings.sources[0].mode().is_some_and(|mode| matches!(mode.0.build, Build::Anywhere(_))) {
        ui.checkbox(&mut settings.show_tetrahedra, "Show the tetrahedra around the camera's target");
    }
    ui.horizontal_wrapped(|ui| {
        let finish = &mut settings.finish;
        ui.checkbox(&mut finish.visibility, "visibility")
            .on_hover_text("Each side of a wall has its own copy of a probe");
        ui.checkbox(&mut finish.fit, "fit")
            .on_hover_text("Fit the coefficients to path-traced light, under the mode's own weights");
        ui.checkbox(&mut finish.relocation, "relocation")
            .on_hover_text("Give probes that stand in solids the light beside them");
        ui.checkbox(&mut finish.dering, "dering").on_hover_text("Window probes that would give negative light");
    });
    if let Some(probes) =
        session.baking.probes().filter(|probes| settings.show_probes && !probes.structure.relocations.is_empty())
    {
        ui.horizontal(|ui| {
            for validity in [Validity::Valid, Validity::Relocated, Validity::Buried] {
                let (name, color) = inspect::legend(validity);
                ui.colored_label(color, format!("{} {name}", probes.structure.probes_with(validity).count()));
            }
        });
    }
}

fn light(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    if let Some((_, sun)) = session.loaded.extracted_sun
        && ui.checkbox(&mut settings.sun_extracted, "Extract the sun from the sky, to cast shadows").changed()
    {
        settings.lights =
            settings.sun_extracted.then_some(sun).into_iter().chain(session.scene().lights.iter().copied()).collect();
    }
    ui.add(Slider::new(&mut settings.stops, -10.0..=10.0).step_by(0.1).text("exposure, in stops"));
    let sun = settings.lights.iter_mut().find(|light| matches!(light, Light::Sun { .. }));
    let Some(Light::Sun { direction, irradiance }) = sun else {
        if ui.button("Add a sun").clicked() {
            settings.lights.push(Light::Sun { direction: Vec3::new(0.36, -0.8, -0.48), irradiance: Vec3::splat(5.0) });
        }
        return;
    };
    let mut slide = |value: &mut f32, range, text: &str| {
        ui.add(Slider::new(value, range).clamping(egui::SliderClamping::Never).text(text)).changed()
    };
    let (mut azimuth, mut elevation) =
        ((-direction.z).atan2(-direction.x).to_degrees(), -direction.y.clamp(-1.0, 1.0).asin().to_degrees());
    if slide(&mut azimuth, -180.0..=180.0, "sun azimuth") | slide(&mut elevation, 0.0..=89.0, "sun elevation") {
        let ((sin, cos), (up, out)) = (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
        *direction = -Vec3::new(out * cos, up, out * sin);
    }
    let mut strength = luminance(*irradiance);
    if slide(&mut strength, 0.1..=30.0, "sun irradiance") {
        *irradiance = (*irradiance + 1e-9) * (strength.max(0.0) / luminance(*irradiance + 1e-9));
    }
}

fn controls(ui: &mut Ui, session: &Session, settings: &mut Settings) {
    ui.label(camera::HELP);
    ui.label(
        "Drag a dynamic mesh to slide it, with Shift to lift it.\nClick a surface to see the probes that light it.",
    );
    if ui.button("Reset the camera and the meshes").clicked() {
        settings.camera = session.loaded.camera;
        settings.offsets.fill(Vec3::ZERO);
    }
}
