//! What any desktop program does.

use egui::{Event, Key};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::{MeshOptions, Up};

use super::User;
use crate::export::{Export, Mirror, Options, Target};
use crate::open::Opening;
use crate::viewer::recent::Recent;
use crate::viewer::window::App;

#[test]
fn export_writes_the_mode_and_the_storage_that_are_shown() {
    let mut user = User::in_the_house();
    user.tap(Key::Num1);
    user.click("compact");
    for (side, mode) in [Mode::NEAREST, Mode::TRILINEAR].into_iter().enumerate() {
        let path = user.path(&format!("{mode}.glsl"));
        user.click("Export");
        user.click_at(user.places_of("glsl")[side]);
        user.enter(path.with_extension("").to_str().unwrap());
        user.wait_to_see(&format!("saved {}", path.display()));

        assert!(user.sees(&format!("{mode}.records.ktx2")), "the side files are named");
        let options = Options { mode: Some(mode), storage: Some(Storage::Compact), ..Options::default() };
        let wanted = Export::new(&super::HOUSE_PROBES, Target::Glsl, &path, options).unwrap().files;
        assert!(wanted.iter().all(|(path, bytes)| std::fs::read(path).unwrap() == *bytes));
    }

    user.click("Export");
    user.click("glsl");
    user.enter(user.path("nearest").to_str().unwrap());
    assert!(user.sees("Replace it"), "Enter alone replaces no file");
}

#[test]
fn export_offers_a_pack_and_either_mirror_for_unity() {
    let mut user = User::in_the_house();
    for (title, name, target, mirror) in [
        ("pack", "a.tpack", Target::Pack, None),
        ("unity", "x.json", Target::Unity, Some(Mirror::X)),
        ("unity, Z mirrored", "z.json", Target::Unity, Some(Mirror::Z)),
    ] {
        let path = user.path(name);
        user.click("Export");
        user.click(title);
        user.enter(path.to_str().unwrap());
        user.wait_to_see(&format!("saved {}", path.display()));
        let wanted = Export::new(&super::HOUSE_PROBES, target, &path, Options { mirror, ..Options::default() });
        assert!(std::fs::read(&path).unwrap() == wanted.unwrap().files[0].1, "{title}");
    }
}

#[test]
fn the_table_is_copied_as_markdown_with_the_adapter() {
    let mut user = User::in_the_house();
    user.viewer.settings.profiling = true;
    user.wait_until(|user| !user.sees("–"));
    user.click("Copy the table");
    let lines: Vec<&str> = user.clipboard.lines().collect();
    assert_eq!(lines[..2], ["| mode | GPU ms | ratio | error | bytes |", "| --- | --- | --- | --- | --- |"]);
    assert!(lines[5].starts_with("| tetrahedral | ") && lines[5].ends_with("KiB |"), "{lines:?}");
    assert!(lines[7].replace('\\', "").contains(&user.gpu.identity.adapter) && lines[7].contains("house.obj"));

    user.clipboard.clear();
    user.frame(vec![Event::Copy]);
    assert!(user.clipboard.starts_with("| mode |"));
}

#[test]
fn nothing_replaces_an_open_dialog_or_a_load() {
    let mut user = User::in_the_house();
    let open = user.place_of("Open…");
    user.click("Save");
    user.click("Screenshot…");
    user.viewer.dropped(user.path("house.obj"));
    user.rest(2);
    assert!(user.sees("Save the picture") && user.sees("a dialog is open") && user.viewer.loading.is_none());
    user.click("Cancel");

    let (release, held) = std::sync::mpsc::channel();
    let path = user.path("house.obj");
    let opening = Opening { mesh: MeshOptions { up: Up::Z, ..MeshOptions::default() }, split: false };
    let load = move || {
        held.recv().unwrap();
        crate::viewer::Loaded::open(path, opening, None)
    };
    user.viewer.loading = Some(crate::viewer::Task::once(&user.viewer.waker, load));
    user.click_at(open);
    user.frame(vec![Event::Paste("bunny".into())]);
    user.rest(2);
    assert!(user.viewer.dialog.is_none() && user.sees("a scene is still loading"));
    release.send(()).unwrap();
    user.wait_until(|user| user.session().loaded.opening.mesh.up == Up::Z);
}

#[test]
fn a_pasted_path_opens_and_is_remembered_by_the_next_window() {
    let mut user = User::new();
    let list = user.path("state/recent.json");
    user.viewer.recent = Recent::load(Some(list.clone()));
    user.frame(vec![Event::Paste(format!("\"{}\"\n", user.path("house.obj").display()))]);
    user.wait_to_see("house.obj: ");

    user.viewer = crate::viewer::Viewer { recent: Recent::load(Some(list.clone())), ..Default::default() };
    user.rest(1);
    user.click("Recent");
    user.click("house.obj");
    user.wait_to_see("house.obj: ");
    assert_eq!(Recent::load(Some(list.clone())).entries.len(), 1);

    std::fs::write(&list, "[{").unwrap();
    assert!(Recent::load(Some(list)).entries.is_empty());
}
