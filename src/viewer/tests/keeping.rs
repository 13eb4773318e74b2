//! A bake is not lost unasked, and its light stays in view until there is better.

use std::sync::Arc;

use egui::Event;
use glam::Vec3;
use tetraprobe_bake::checked;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::lighting::{Finish, Lighting};

use super::User;
use crate::open::Opening;
use crate::viewer::window::App;

const SCENE: &str = "mesh = [{path = 'house.obj'}]\nenvironment.color = 1\nprobes.size = [3, 2, 3]\n";
const QUESTION: &str = "Save the probes first?";

impl User {
    /// A user with a finished bake of `a.toml` that no file holds.
    fn after_a_bake() -> Self {
        let mut user = Self::new();
        user.viewer.settings.profiling = false;
        std::fs::write(user.path("a.toml"), SCENE).unwrap();
        user.viewer.open_scene(user.path("a.toml"), Opening::default(), None);
        user.wait_to_see("Baked in");
        user.wait_to_see("No times are taken");
        user
    }

    fn probes(&self) -> Arc<ProbeSet> {
        self.session().baking.probes().unwrap().clone()
    }

    /// Saves the scene, and returns in the frame in which it is reloaded.
    fn save_scene(&mut self, text: &str) {
        let before = self.session().loaded.tracer.clone();
        std::fs::write(self.path("a.toml"), text).unwrap();
        self.wait_until(|user| !Arc::ptr_eq(&before, &user.session().loaded.tracer));
    }
}

#[test]
fn another_scene_waits_until_the_bake_is_saved_or_discarded() {
    let mut user = User::after_a_bake();
    let baked = user.probes();
    let paste = |user: &mut User| {
        user.frame(vec![Event::Paste("paper".into())]);
        user.rest(3);
    };
    paste(&mut user);
    assert!(user.sees(QUESTION));
    user.click("Cancel");
    assert!(user.viewer.loading.is_none() && Arc::ptr_eq(&baked, &user.probes()));

    // A save that fails goes no further.
    for (name, outcome) in [("missing/a.probes", "cannot be written"), ("a.probes", "paper: ")] {
        paste(&mut user);
        user.click("Save…");
        user.enter(user.path(name).to_str().unwrap());
        user.wait_to_see(outcome);
    }
    assert!(ProbeSet::load(user.path("a.probes")).unwrap() == *baked);
    assert!(user.viewer.may_close(), "a built-in scene's first bake is not asked about");
}

#[test]
fn the_window_closes_only_once_the_bake_is_discarded() {
    let mut user = User::after_a_bake();
    assert!(!user.viewer.may_close());
    user.rest(3);
    assert!(user.sees(QUESTION) && !user.viewer.is_done());
    user.click("Discard");
    assert!(user.viewer.is_done());
    assert!(User::in_the_house().viewer.may_close(), "probes from a file are not asked about");
}

#[test]
fn a_save_that_changes_no_light_keeps_the_bake() {
    let mut user = User::after_a_bake();
    let baked = user.probes();
    for text in [SCENE.to_owned(), format!("{SCENE}camera = {{eye = [0, 9, 9], target = [0, 0, 0]}}")] {
        user.save_scene(&text);
        assert!(user.session().is_lit(&user.viewer.settings));
        user.rest(3);
        assert!(Arc::ptr_eq(&baked, &user.probes()) && !user.session().baking.is_busy());
    }
}

#[test]
fn after_an_edit_the_old_light_stays_until_the_new_is_better() {
    let mut user = User::after_a_bake();
    let before = user.probes();
    user.save_scene(&SCENE.replace("color = 1", "color = 1.02"));
    user.wait_until(|user| {
        assert!(user.session().is_lit(&user.viewer.settings));
        assert!(!user.probes().structure.is_raw(), "a rough first pass is no better");
        !user.session().baking.is_busy() && !user.session().fits.is_busy()
    });
    user.rest(2);
    user.wait_until(|user| !user.session().fits.is_busy());
    let scene = crate::Scene::open(user.path("a.toml")).unwrap();
    let anew = crate::bake(&scene, &crate::BakeSettings::default()).unwrap();
    assert!(user.probes().light == anew.light && anew.light != before.light);
    let shown = user.session().fits.lighting(Mode::TETRAHEDRAL).unwrap();
    let wanted = checked::lighting(&anew, Mode::TETRAHEDRAL, Finish::FULL).unwrap();
    let on_the_street = |lighting: &Lighting| lighting.local_irradiance(Vec3::new(0.0, 3.0, 9.0), Vec3::Y);
    assert_eq!(on_the_street(shown), on_the_street(&wanted));
}

#[test]
fn another_scenes_probes_are_named_and_baked_anew() {
    let mut user = User::new();
    std::fs::write(user.path("a.toml"), SCENE).unwrap();
    user.viewer.open_scene(user.path("a.toml"), Opening::default(), Some(user.path("house.probes")));
    user.wait_to_see("house.probes: it was baked from other lights");
    user.wait_to_see("Baked in");
    assert_eq!(user.probes().layout().count(), 18);
}

#[test]
fn a_web_page_is_not_written_before_files_from_outside_are_allowed() {
    let mut user = User::new();
    std::fs::create_dir(user.path("level")).unwrap();
    let model = tetraprobe_scene::house::obj(1.0);
    std::fs::write(user.path("level/a.obj"), format!("mtllib ../private.mtl\n{model}")).unwrap();
    std::fs::write(user.path("private.mtl"), "newmtl unused").unwrap();
    user.viewer.open_scene(user.path("level/a.obj"), Opening::default(), Some(user.path("house.probes")));
    user.wait_to_see("from a file");
    user.click("Export");
    user.click("web");
    user.enter(user.path("site.web").to_str().unwrap());
    user.rest(2);
    assert!(user.sees("Publish these files?") && user.sees("private.mtl"), "{:?}", user.all_text());
    user.click("Cancel");
    assert!(user.viewer.file_task.is_none() && !user.path("site.web").exists());
}
