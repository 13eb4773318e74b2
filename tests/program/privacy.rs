//! A model can name any file on the disk. Only the user decides whether one from outside its folder is published.

use glam::Vec3;

use crate::support::*;
use crate::web::{level, with_three};

const MODEL: &str = "home/downloads/crate";
const PHOTO: [u8; 4] = [255, 0, 0, 255];

/// With a model whose texture is called `texture`, and its probes in `a.probes`.
fn with_model(texture: &str, photos: &[&str]) -> Folder {
    let folder = with_three(Folder::new());
    folder.write(&format!("{MODEL}/a.obj"), format!("mtllib a.mtl\n{}", cuboid("a", Vec3::ZERO, Vec3::ONE)));
    folder.write(&format!("{MODEL}/a.mtl"), format!("newmtl a\nmap_Kd {texture}"));
    photos.iter().for_each(|photo| folder.write(photo, png(&[PHOTO])));
    folder
}

fn export(folder: &Folder) -> String {
    folder.run(&format!("bake {MODEL}/a.obj --grid 2 --samples 4 -o a.probes"));
    format!("export a.probes --scene {MODEL}/a.obj --to web --three three -o site")
}

#[test]
fn a_picture_from_outside_is_named_and_published_only_when_asked_for() {
    let folder = with_model("../../Pictures/private.png", &["home/Pictures/private.png", "home/Music/cover.png"]);
    let line = export(&folder);
    for others in ["", "--publish home/Music"] {
        folder.refuses(&format!("{line} {others}"), 1, &["private.png", "--publish"]);
        assert!(!folder.path("site").exists());
    }
    for allowed in ["home/Pictures/private.png", "home/Pictures"] {
        folder.run(&format!("{line} --publish {allowed}"));
        assert_eq!(level(&folder)["images"].as_array().unwrap().len(), 1);
    }
}

#[cfg(unix)]
#[test]
fn a_link_counts_as_where_it_leads() {
    let folder = with_model("wood.png", &["home/private.png"]);
    std::os::unix::fs::symlink("../../private.png", folder.path(&format!("{MODEL}/wood.png"))).unwrap();
    folder.refuses(&export(&folder), 1, &["private.png", "--publish"]);
}

#[test]
fn a_picture_below_the_models_folder_needs_no_leave() {
    let folder = with_model("maps/wood.png", &[&format!("{MODEL}/maps/wood.png")]);
    folder.run(&export(&folder));
    assert_eq!(level(&folder)["images"].as_array().unwrap().len(), 1);
}

#[test]
fn a_missing_texture_is_sought_only_where_a_models_textures_can_be() {
    let is_found = |texture: &str, photo: &str| {
        let facts = with_model(texture, &[photo]).json(&format!("info {MODEL}/a.obj"));
        facts["warnings"].as_array().unwrap().is_empty()
    };
    assert!(is_found("C:/art/wall.png", "home/downloads/crate/textures/wall.png"));
    assert!(is_found("C:/art/textures/wall.png", "home/downloads/textures/wall.png"));
    assert!(!is_found("wall.png", "home/downloads/images/wall.png"));
    assert!(!is_found("../../../../../wall.png", "home/downloads/wall.png"));
    assert!(!is_found("../../wall.png", "home/wall.jpg"));
}
