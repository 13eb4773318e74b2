//! Moving through a level, and looking into its light.

use egui::{Event, Key, pos2, vec2};
use glam::Vec3;
use tetraprobe_probes::blend::Mode;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::house;
use tetraprobe_scene::light::Light;

use super::{User, key_event};
use crate::viewer::scores::Scores;
use crate::viewer::settings::Gait;

impl User {
    fn stand(&mut self, eye: Vec3, forward: Vec3) {
        self.viewer.settings.camera = Camera { eye, target: eye + 3.0 * forward, fov: 60.0 };
        self.rest(1);
    }

    /// Holds a key down for `frames`. Returns where the eye comes to rest.
    fn hold(&mut self, letter: Key, place: Key, frames: usize) -> Vec3 {
        (0..frames).for_each(|_| self.frame(vec![key_event(letter, place, true)]));
        self.frame(vec![key_event(letter, place, false)]);
        self.rest(8);
        self.viewer.settings.camera.eye
    }
}

#[test]
fn a_walker_goes_by_the_keys_places_through_doors_and_up_stairs_but_through_no_wall() {
    let mut user = User::in_the_house();
    // On an AZERTY keyboard, Z lies where W does on a US one, and W where Z does.
    user.stand(Vec3::new(0.0, 1.65, 2.0), Vec3::NEG_Z);
    assert_eq!(user.hold(Key::W, Key::Z, 2), Vec3::new(0.0, 1.65, 2.0));
    let after_a_second = user.hold(Key::Z, Key::W, 10);
    assert!(after_a_second.distance(Vec3::new(0.0, 1.65, -1.0)) < 0.1, "{after_a_second}");
    let at_the_wall = user.hold(Key::Z, Key::W, 25);
    assert!((-5.9..-5.5).contains(&at_the_wall.z), "{at_the_wall}");
    user.stand(at_the_wall, Vec3::new(0.6, 0.0, -0.8));
    let in_the_corner = user.hold(Key::Z, Key::W, 25);
    assert!(house::is_inside(in_the_corner) && in_the_corner.x > 2.5, "{in_the_corner}");

    user.stand(Vec3::new(7.0, 1.65, 0.5), Vec3::NEG_Z);
    let on_the_deck = user.hold(Key::Z, Key::W, 17);
    assert!(on_the_deck.z < -4.0 && (on_the_deck.y - 3.65).abs() < 0.02, "{on_the_deck}");
    user.stand(Vec3::new(19.0, 1.65, 0.0), Vec3::X);
    assert!(user.hold(Key::Z, Key::W, 8).x <= 20.0, "the ground ends here");

    user.tap(Key::G);
    assert!(user.hold(Key::Z, Key::W, 4).x > 20.5, "a flight goes anywhere");
}

#[test]
fn a_held_key_toggles_once_and_one_that_is_released_in_another_window_stops() {
    let mut user = User::in_the_house();
    for key in [Key::G, Key::M, Key::X, Key::C] {
        user.hold(key, key, 4);
    }
    let settings = &user.viewer.settings;
    assert!(settings.gait == Gait::Fly && settings.magnifier && !settings.auto_exposure && settings.carried.is_some());

    user.frame(vec![key_event(Key::E, Key::E, true)]);
    user.frame(vec![Event::WindowFocused(false)]);
    let camera = user.viewer.settings.camera;
    user.rest(2);
    assert_eq!(user.viewer.settings.camera, camera);
}

#[test]
fn the_bunny_is_carried_and_put_down_with_no_new_bake() {
    let mut user = User::in_the_house();
    let probes = user.session().baking.probes().unwrap().clone();
    let bunny =
        |user: &User| user.session().loaded.shown_scene().meshes[1].bounds.moved(user.viewer.settings.offsets[1]);
    user.stand(Vec3::new(0.0, 1.65, 4.0), Vec3::NEG_Z);
    let before = user.session().screenshot(&user.gpu).unwrap();
    user.tap(Key::C);
    let after = user.session().screenshot(&user.gpu).unwrap();
    let changed = before.pixels.iter().zip(&after.pixels).filter(|(a, b)| a.distance(**b) > 0.1).count();
    assert!(changed > before.pixels.len() / 100 && bunny(&user).center().z > 2.0);

    user.hold(Key::W, Key::W, 40);
    assert!(bunny(&user).corners().into_iter().all(house::is_inside), "it is not held through the far wall");
    assert!(!bunny(&user).contains(user.viewer.settings.camera.eye));
    user.tap(Key::C);
    let standing = bunny(&user);
    user.hold(Key::S, Key::S, 3);
    assert!(standing.min.y.abs() < 0.01 && bunny(&user) == standing);
    assert!(std::sync::Arc::ptr_eq(&probes, user.session().baking.probes().unwrap()));
}

#[test]
fn the_views_show_the_nesting_and_the_error_and_a_click_shows_records_and_planes() {
    let mut user = User::in_the_house();
    user.stand(Vec3::new(0.0, 1.65, 4.0), Vec3::NEG_Z);
    user.click_at(pos2(1100.0, 360.0));
    let all = user.all_text();
    let records: Vec<f32> = all
        .windows(2)
        .filter(|pair| ["probe", "hanging"].contains(&pair[0]))
        .map(|pair| pair[1].trim_end_matches('%').parse().unwrap())
        .collect();
    assert!(records.len() == 8 && (records.iter().sum::<f32>() - 100.0).abs() < 5.0, "{all:?}");
    assert!(user.sees("under trilinear") && user.sees("0.00  0.00  1.00"), "the front wall is a plane: {all:?}");
    user.wait_to_see("Path-traced:");
    user.tap(Key::Escape);
    assert!(!user.sees("Irradiance at"));

    user.click("Nesting");
    let picture = user.session().screenshot(&user.gpu).unwrap();
    let depths = user.session().nesting.depths().unwrap();
    assert!(
        depths.len() > 1 && depths.iter().all(|census| user.all_text().contains(&census.probes.to_string().as_str()))
    );
    let is_vivid = |pixel: &&Vec3| pixel.max_element() > 2.5 * pixel.min_element();
    assert!(picture.pixels.iter().filter(is_vivid).count() > picture.pixels.len() / 4, "the house is grey without it");

    user.click("Error");
    user.wait_to_see("paths a pixel");
    assert!(user.sees("error of tetrahedral"));
}

#[test]
fn each_of_the_worst_places_is_a_click_away() {
    let mut user = User::in_the_house();
    user.click("Worst rooms");
    let scores = Scores { session: user.session(), settings: &user.viewer.settings };
    let worst: Vec<_> = scores.worst_places().into_iter().cloned().collect();
    assert!(worst.len() >= 2 && worst.iter().all(|place| place.position.y > -1e-6), "none is under the ground");
    for (rank, place) in (1..=4).zip(worst) {
        user.click(&format!("{rank}.  "));
        let camera = user.viewer.settings.camera;
        assert!(camera.target.distance(place.position.as_vec3()) < 1e-4);
        assert!(user.session().loaded.tracer.geometry.sees(camera.eye, camera.target) && user.sees("Irradiance at"));
    }
}

#[test]
fn a_larger_budget_is_baked_on_request_and_shows_its_bytes_and_error() {
    let mut user = User::in_the_house();
    user.viewer.settings.bake.options.samples = 256;
    user.click("Probes and budget");
    let bytes = |user: &User| user.session().fits.pass(Mode::TETRAHEDRAL).unwrap().bytes;
    assert!(bytes(&user) <= 256 << 10 && user.sees("KiB, error "));

    user.click_at(user.place_of("budget") - vec2(55.0, 0.0));
    let digit = |pressed| key_event(Key::Num6, Key::Num6, pressed);
    user.frame(vec![Event::Text("0.6".into()), digit(true), digit(false), key_event(Key::Enter, Key::Enter, true)]);
    user.rest(2);
    assert_eq!(user.viewer.settings.caption(), "tetrahedral | trilinear", "a digit in a field picks no mode");
    assert!(user.viewer.settings.bake.options.budget == Some(629_145) && !user.session().baking.is_busy());
    user.click("Bake with these");
    assert!(user.session().baking.is_busy());
    user.wait_to_see("No times are taken");
    assert!((256 << 10..629_145).contains(&bytes(&user)) && user.sees("KiB, error ") && !user.sees("not known yet"));
    assert!(user.sees("Before: "));
}

#[test]
fn a_whole_bake_comes_back_after_the_sun_was_moved() {
    let mut user = User::in_the_house();
    let probes = user.session().baking.probes().unwrap().clone();
    let lights = user.viewer.settings.lights.clone();
    for height in [-0.5, -0.6] {
        user.viewer.settings.lights[0].light =
            Light::Sun { direction: Vec3::new(0.5, height, 0.5).normalize(), irradiance: Vec3::ONE };
        user.rest(2);
    }
    user.click("Stop");
    user.click("Go back");
    assert!(user.viewer.settings.lights == lights && !user.session().baking.is_busy());
    assert!(std::sync::Arc::ptr_eq(&probes, user.session().baking.probes().unwrap()));
}
