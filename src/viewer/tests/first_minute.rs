//! What a newcomer sees.

use egui::{Event, Key};
use glam::Vec3;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::house;

use super::User;
use crate::open::Opening;
use crate::viewer::settings::Gait;
use crate::viewer::widgets::PANEL_WIDTH;

#[test]
fn both_blends_show_their_figures_with_no_click_and_every_control_has_a_tooltip() {
    let mut user = User::new();
    user.pixels_per_point = 1.0;
    user.viewer.open_scene(user.path("house.obj"), Opening::default(), Some(user.path("house.probes")));
    user.wait_to_see("Use tetrahedral in f16");
    let session = user.session();
    let is_last_fitted = session.fits.lighting(Mode::HARDWARE).is_some();
    assert!(!is_last_fitted || !session.profiler.needs_idle_cores(&user.gpu), "the two on the screen are timed first");
    user.wait_to_see("hardware if only speed counts");
    user.wait_until(|user| user.session().profiler.has_timed(Mode::NEAREST));
    user.rest(1);
    for mode in ["trilinear", "tetrahedral"] {
        let all = user.all_text();
        let row = &all[all.iter().position(|&text| text == "bytes").unwrap()..];
        let [_, time, _ratio, error, bytes, ..] = row[row.iter().position(|&text| text == mode).unwrap()..] else {
            panic!()
        };
        assert!(time.parse::<f32>().unwrap() > 0.0 && error.ends_with('%') && bytes.ends_with("KiB"), "{row:?}");
        assert!(user.place_of(&format!("{mode}   ")).x > PANEL_WIDTH, "each side is labelled");
    }
    assert!(!user.sees("–") && !user.sees("paths a probe") && !user.sees("compensation"), "{:?}", user.all_text());

    user.viewer.settings.profiling = false;
    let buttons =
        ["Open…", "Recent", "Save", "Export", "Z up", "Split", "Pair", "Single", "Difference", "Error", "Nesting"];
    let others =
        ["Left", "f32", "compact", "GPU ms", "ratio", "error", "bytes", "Copy the table", "Moving about", "Timing"];
    for control in buttons.into_iter().chain(others) {
        user.frame(vec![Event::PointerGone]);
        let before = user.texts.len();
        user.frame(vec![Event::PointerMoved(user.place_of(control))]);
        user.rest(10);
        assert!(user.texts.len() > before, "{control} has no tooltip");
    }
}

#[test]
fn a_bake_shows_coarse_light_and_its_progress_and_keeps_its_light_when_stopped() {
    let mut user = User::new();
    user.viewer.open_scene(user.path("house.obj"), Opening::default(), None);
    user.wait_until(|user| user.viewer.session.as_ref().is_some_and(|session| session.is_lit(&user.viewer.settings)));
    assert!(user.sees("Baking: ") && user.sees("the bake"), "the table says why it is empty: {:?}", user.all_text());

    user.click("Probes and budget");
    user.click("Bake again");
    assert_eq!(user.viewer.settings.bake.options.seed, 0, "a running bake is not replaced");
    user.wait_to_see("nested grids");
    // The preview is a small whole bake, and knows its error. The rounds after it do not.
    user.wait_until(|user| user.session().baking.probes().is_some_and(|it| it.structure.validation.is_empty()));
    let stop = user.place_of("Stop");
    user.click_at(stop);
    user.click_at(stop);
    assert!(!user.session().baking.is_busy() && user.sees("Stopped early"));
    user.wait_to_see("No error is known");

    let kept = user.session().baking.probes().unwrap().clone();
    kept.save(user.path("kept.probes")).unwrap();
    assert!(kept.structure.adaptive_volume().is_some() && ProbeSet::load(user.path("kept.probes")).unwrap() == *kept);
}

#[test]
fn a_level_opens_at_eye_height_and_one_exposure_follows_the_eye_until_it_is_fixed() {
    let mut user = User::in_the_house();
    let indoors = user.viewer.settings.camera;
    assert!(house::is_inside(indoors.eye) && (indoors.eye.y - 1.65).abs() < 0.01, "{indoors:?}");
    assert_eq!(user.viewer.settings.gait, Gait::Walk);

    let stops_at = |user: &mut User, eye: Vec3, target: Vec3| {
        user.viewer.settings.camera = Camera { eye, target, ..indoors };
        user.rest(25);
        user.session().exposure.factor(&user.viewer.settings).log2()
    };
    let street = |user: &mut User| stops_at(user, Vec3::new(0.0, 1.65, 9.0), Vec3::new(0.0, 0.5, 12.0));
    let cellar = |user: &mut User| stops_at(user, Vec3::new(2.0, 1.65, -2.0), Vec3::new(2.5, 1.65, -5.0));
    let bright = street(&mut user);
    let dark = cellar(&mut user);
    assert!(dark > bright + 4.0, "{dark} and {bright}");
    user.tap(Key::Num1);
    assert_eq!(cellar(&mut user), dark, "a mode has no exposure of its own");
    user.tap(Key::X);
    assert_eq!(street(&mut user), dark);
    user.tap(Key::X);
    assert_eq!(street(&mut user), bright);
}

#[test]
fn the_built_in_scene_takes_a_budget_though_its_file_fixes_a_grid() {
    let mut user = User::new();
    user.viewer.open_scene("bunny".into(), Opening::default(), None);
    user.wait_to_see("Baking: ");
    user.click("Stop");
    user.click("Probes and budget");
    user.click("Nested");
    user.viewer.settings.bake.options.samples = 64;
    user.viewer.settings.bake.options.budget = Some(256 << 10);
    user.click("Bake with these");
    user.wait_to_see("Baked in");
    let probes = user.session().baking.probes().unwrap();
    assert!(probes.structure.adaptive_volume().is_some());
}
