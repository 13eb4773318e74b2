//! Light layers, and lights that are moved.

use std::sync::Arc;

use egui::{Event, Modifiers, PointerButton, Pos2, vec2};
use glam::Vec3;
use tetraprobe_scene::house;
use tetraprobe_scene::light::Light;

use super::User;
use crate::open::Opening;
use crate::viewer::widgets::PANEL_WIDTH;
use crate::viewer::window::SIZE;

impl User {
    /// A user who faces the lamp, with the exposure fixed.
    fn in_the_house_with_layers() -> Self {
        let mut user = Self::new();
        std::fs::write(user.path("house.toml"), house::LAYERED).unwrap();
        user.viewer.settings.profiling = false;
        user.viewer.open_scene(user.path("house.toml"), Opening::default(), None);
        user.wait_to_see("Baked in");
        user.wait_for_rest();
        user.viewer.settings.auto_exposure = false;
        user.viewer.settings.camera.target = user.lamp();
        user.rest(3);
        user
    }

    fn wait_for_rest(&mut self) {
        self.rest(1);
        self.wait_until(|user| {
            let session = user.session();
            !session.baking.is_busy()
                && !session.mixed_probes.is_busy()
                && !session.fits.is_busy()
                && !session.mixers.is_busy()
        });
        self.rest(2);
    }

    fn lamp(&self) -> Vec3 {
        let Light::Point { position, .. } = self.viewer.settings.lights[1].light else { panic!("no lamp") };
        position
    }

    fn pixels(&self) -> Vec<Vec3> {
        self.session().screenshot(&self.gpu).unwrap().pixels
    }

    fn drag(&mut self, from: Pos2, by: egui::Vec2) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.frame(vec![Event::PointerMoved(from)]);
        self.frame(vec![button(from, true)]);
        for step in 1..=4 {
            self.frame(vec![Event::PointerMoved(from + by * step as f32 / 4.0)]);
        }
        self.frame(vec![button(from + by, false)]);
    }
}

fn difference(got: &[Vec3], want: &[Vec3]) -> f32 {
    got.iter().zip(want).map(|(a, b)| a.distance(*b)).sum::<f32>() / want.iter().map(|it| it.length()).sum::<f32>()
}

#[test]
fn a_fader_or_the_day_relights_the_next_frame_with_no_bake_as_the_fit_to_that_mix_does() {
    let mut user = User::in_the_house_with_layers();
    let probes = user.session().baking.probes().unwrap().clone();
    let changes: [fn(&mut crate::viewer::desk::Desk); 2] = [
        |desk| desk.time = 0.1,
        |desk| {
            let lamp = desk.faders.entry("lamp".into()).or_default();
            lamp.brightness = 50.0;
            lamp.color = [1.0, 0.25, 0.125];
        },
    ];
    for change in changes {
        let before = user.pixels();
        change(&mut user.viewer.settings.desk);
        user.rest(1);
        let at_once = user.pixels();
        user.wait_for_rest();
        let changed = difference(&at_once, &before);
        let settled = difference(&at_once, &user.pixels());
        assert!(changed > 0.1 && settled < 0.04, "{changed} {settled}");
    }

    user.click_at(user.places_of("solo")[2]);
    user.click("Copy the mix");
    assert_eq!(user.clipboard, "lamp=50:12.5:6.25,sky=0,sun=0");
    user.click("lamp");
    assert!(user.pixels().iter().all(|&pixel| pixel == Vec3::ZERO), "with every layer off");
    user.click("Play");
    assert!(user.viewer.settings.desk.time > 0.1);
    assert!(Arc::ptr_eq(&probes, user.session().baking.probes().unwrap()) && !user.session().baking.is_busy());
}

#[test]
fn a_dragged_lamp_or_sun_has_only_its_own_layer_traced_again() {
    let mut user = User::in_the_house_with_layers();
    let center = Pos2::new(PANEL_WIDTH.midpoint(SIZE[0]), 0.5 * SIZE[1]);
    let camera = user.viewer.settings.camera;
    let lamp = user.lamp();
    let mut probes = user.session().baking.probes().unwrap().clone();
    let mut traced_groups = |user: &mut User| {
        user.wait_for_rest();
        let before = std::mem::replace(&mut probes, user.session().baking.probes().unwrap().clone());
        assert!(Arc::ptr_eq(&before.structure, &probes.structure));
        let lights = before.light.layers.lights.iter().zip(&probes.light.layers.lights);
        lights.map(|(a, b)| !Arc::ptr_eq(a, b)).collect::<Vec<_>>()
    };

    user.drag(center, vec2(120.0, -390.0));
    let moved = user.lamp() - lamp;
    assert!(moved.x > 0.2 && moved.y > 0.3 && house::is_inside(user.lamp()), "the ceiling stops it: {moved}");
    assert!(user.viewer.settings.camera == camera && user.sees("Tracing lamp again"));
    assert_eq!(traced_groups(&mut user), [false, false, false, false, true]);

    // The dial is in the lower left corner of the picture, and the sun stands behind the eye.
    let day = user.viewer.settings.lights[0].day.clone();
    let is_on_the_sun = |user: &mut User, at: Pos2| {
        user.frame(vec![Event::PointerMoved(at)]);
        user.frame(Vec::new());
        user.sees("sun along")
    };
    let mut tries = (0..8).map(|step| Pos2::new(PANEL_WIDTH + 73.0, SIZE[1] - 106.0 + 6.0 * step as f32));
    let sun = tries.find(|&at| is_on_the_sun(&mut user, at)).unwrap();
    user.drag(sun, vec2(30.0, -20.0));
    let turned = &user.viewer.settings.lights[0].day;
    assert!(turned[1].dot(day[1]) < 0.95 && (turned[0].dot(turned[2]) - day[0].dot(day[2])).abs() < 1e-3);
    assert_eq!(traced_groups(&mut user), [false, true, true, true, false]);
}

#[test]
fn a_reload_keeps_the_camera_and_the_mix_and_a_checkbox_splits_a_bare_model() {
    let mut user = User::in_the_house_with_layers();
    user.click("sky");
    let camera = user.viewer.settings.camera;
    let mix = user.viewer.settings.desk.mix();
    std::fs::write(user.path("house.toml"), house::LAYERED.replace("-1.5, 1.8", "1.25, 1.8")).unwrap();
    user.wait_to_see("reloaded");
    assert!(user.lamp().x == 1.25 && user.viewer.settings.camera == camera && user.viewer.settings.desk.mix() == mix);

    let mut user = User::in_the_house();
    user.click("Light layers");
    user.click("Split into layers");
    user.wait_to_see("Play");
    assert_eq!(user.session().scene().layers(), ["sky", "sun"]);
}
