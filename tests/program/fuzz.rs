//! Damaged files open, or are refused by name. None may panic.

use glam::Vec3;
use tetraprobe::Mode;

use crate::inputs::{MTL, OBJ};
use crate::round_trip::{FORMATS, write_mesh};
use crate::support::*;

#[test]
fn damaged_meshes_open_or_are_refused_by_name_and_never_panic() {
    let triangles = [[Vec3::X, Vec3::Y, Vec3::Z], [Vec3::ZERO, Vec3::Y, Vec3::X]];
    let mut samples: Vec<_> = (0..FORMATS).map(|format| write_mesh(&triangles, format, 0x780)).collect();
    samples.extend([
        ("a.obj", OBJ.into()),
        ("a.mtl", format!("{MTL}map_Kd -s 1 2 -o 1 a.png").into()),
        ("a.gltf", crate::gltf::lamp().to_string().into()),
    ]);
    let mut random = Random(1);
    for (name, bytes) in samples {
        let folder = Folder::with(&[("a.obj", OBJ), ("a.mtl", MTL)]);
        for _ in 0..fuzz_rounds() {
            folder.write(name, mutate(&bytes, &mut random));
            if let Err(error) = tetraprobe::Scene::open(folder.path(&name.replace("mtl", "obj"))) {
                assert!(error.to_string().contains(name), "{error}");
            }
        }
    }
}

#[test]
fn damaged_probe_files_never_panic_even_with_a_fresh_checksum() {
    for version in ["v1", "v2", "v3"] {
        damage_probe_files(&fixture(&format!("{version}.probes")), &fixture(&format!("{version}.json")));
    }
}

fn damage_probe_files(whole: &[u8], json: &[u8]) {
    let folder = Folder::new();
    let mut random = Random(1);
    for round in 0..fuzz_rounds() {
        let (name, mut bytes) =
            if round % 4 == 0 { ("a.json", json.to_vec()) } else { ("a.probes", whole[..whole.len() - 4].to_vec()) };
        if round % 4 < 2 {
            bytes = mutate(&bytes, &mut random);
        } else {
            // Most changes to the length are caught at once, so these keep it, and favour the sections at the start.
            let place = (random.next().powi(round as i32 % 3 + 1) * bytes.len() as f32) as usize;
            bytes[place] = (256.0 * random.next()) as u8;
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes().into_iter().filter(|_| name == "a.probes"));
        folder.write(name, bytes);
        match tetraprobe::ProbeSet::load(folder.path(name)) {
            Err(error) => assert!(error.to_string().contains(name), "{error}"),
            Ok(set) => {
                let set = set.mixed(&tetraprobe::Mix::default().with_time(0.3)).unwrap_or(set);
                let mode = Mode::all()[round / 4 % Mode::all().len()];
                let light = tetraprobe::Lighting::new(&set, mode, tetraprobe::Finish::FULL)
                    .map(|lighting| lighting.irradiance(glam::DVec3::splat(0.1), Vec3::Y));
                assert!(light.is_err() || light.is_ok_and(|light| light.is_finite()), "round {round}");
            }
        }
    }
}
