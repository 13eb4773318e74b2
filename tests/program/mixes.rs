//! Light layers: any mix of one bake is the light of a scene that was baked that way.

use glam::{DVec3, Vec3};
use serde_json::{Value, json};
use tetraprobe::{BakeSettings, Finish, Lighting, Mix, Mode, ProbeSet, Scene};

use crate::support::*;

const DAY: &str = "directions = [[1, -0.6, 0], [0.2, -1, 0.3], [-1, -0.6, 0]]";
/// The lamp gives a ten-thousandth of the sun's light.
const DUSK: &str = "sky=0.1:0.1:0.2,sun=0.5,panel=0,lamp=2000:1000:400";
const NIGHT: &str = "*=0,lamp=1";

/// A yard that is open to the sky, from x = −4 to 0, and beside it a sealed room with a lamp and a glowing panel.
fn yard_and_room() -> Folder {
    let mut walls = cuboid("grey", Vec3::new(2.1, 1.0, 0.0), -Vec3::new(2.0, 1.0, 2.0));
    walls += &cuboid("grey", Vec3::new(2.0, 0.5, 0.5), Vec3::splat(0.45));
    walls += &rectangle("grey", Vec3::new(-2.0, 0.0, 0.0), 2.0 * Vec3::Z, 2.0 * Vec3::X);
    for (center, along) in
        [([-4.0, 0.0], Vec3::Z), ([0.0, 0.0], Vec3::NEG_Z), ([-2.0, -2.0], Vec3::NEG_X), ([-2.0, 2.0], Vec3::X)]
    {
        walls += &rectangle("red", Vec3::new(center[0], 1.0, center[1]), Vec3::Y, 2.0 * along);
    }
    let panel = rectangle("glow", Vec3::new(3.0, 1.98, -1.0), 0.3 * Vec3::X, 0.3 * Vec3::Z);
    let materials = "newmtl grey\nKd 0.6\nnewmtl red\nKd 0.7 0.3 0.2\nnewmtl glow\nKd 0\nKe 8 9 10";
    let folder = Folder::with(&[
        ("walls.obj", &format!("mtllib a.mtl\n{walls}")),
        ("panel.obj", &format!("mtllib a.mtl\n{panel}")),
        ("a.mtl", materials),
        ("dark.obj", &format!("mtllib dark.mtl\n{panel}")),
        ("dark.mtl", "newmtl glow\nKd 0"),
    ]);
    let scene = |panel: &str, sky: &str, sun: &str, lamp: &str| {
        format!(
            "mesh = [{{ path = 'walls.obj' }}, {{ {panel} }}]\nenvironment = {{ {sky} }}\n\
             light = [{{ kind = 'sun', {sun} }}, {{ kind = 'point', position = [1, 1.5, -1], {lamp} }}]\n\
             probes = {{ min = [-3.8, 0.2, -1.8], max = [3.9, 1.8, 1.8] }}\n\
             camera = {{ eye = [-3.5, 1, 1.5], target = [0, 1.5, -1], fov = 80 }}\n"
        )
    };
    let sun = format!("{DAY}, irradiance = 10, layer = 'sun'");
    let layered = scene(
        "path = 'panel.obj', layer = 'panel'",
        "color = 1, layer = 'sky'",
        &sun,
        "intensity = 0.001, layer = 'lamp'",
    );
    folder.write("layered.toml", layered);
    let low_sun = "direction = [-1, -0.6, 0], irradiance = 5";
    folder
        .write("dusk.toml", scene("path = 'dark.obj'", "color = [0.1, 0.1, 0.2]", low_sun, "intensity = [2, 1, 0.4]"));
    folder.write(
        "night.toml",
        scene("path = 'dark.obj'", "color = 0", "direction = [0, -1, 0], irradiance = 0", "intensity = 0.001"),
    );
    folder
}

fn in_the_yard() -> Vec<(Vec3, Vec3)> {
    Random(1).points(200, Vec3::new(-3.6, 0.3, -1.6), Vec3::new(-0.4, 1.7, 1.6))
}

fn in_the_room() -> Vec<(Vec3, Vec3)> {
    Random(2).points(200, Vec3::new(0.5, 1.1, -1.6), Vec3::new(3.7, 1.7, 1.6))
}

/// The sum of the differences, over that of the light.
fn difference(got: &[Vec3], want: &[Vec3]) -> f32 {
    got.iter().zip(want).map(|(a, b)| a.distance(*b)).sum::<f32>()
        / want.iter().map(|light| light.length()).sum::<f32>()
}

#[test]
fn a_mix_is_the_light_of_a_scene_that_was_baked_that_way_in_every_kind_of_bake() {
    let folder = yard_and_room();
    for (bake, looks) in [
        ("--grid 8x3x4 --raw", &["--raw"][..]),
        ("--grid 8x3x4", &["", "--mode trilinear", "--mode hardware"]),
        ("--grid 8x3x4 --bounces 1", &[""]),
        ("--budget 256KiB", &[""]),
    ] {
        for (scene, seed, name) in [("layered", 0, "layered"), ("dusk", 0, "dusk"), ("dusk", 1, "again")] {
            folder.run(&format!("bake {scene}.toml {bake} --seed {seed} -o {name}.probes"));
        }
        for points in [in_the_yard(), in_the_room()] {
            for look in looks {
                let want = folder.sample(&format!("dusk.probes {look}"), &points);
                let [error, noise] = [&format!("layered.probes --mix {DUSK} --time 1"), "again.probes"]
                    .map(|probes| difference(&folder.sample(&format!("{probes} {look}"), &points), &want));
                assert!(error < 0.06 && error < noise + 0.025, "{bake} {look}: {error}, and {noise} with another seed");
            }
        }
    }
}

#[test]
fn scattered_probes_are_finished_for_the_mix() {
    let folder = yard_and_room();
    let positions: Vec<[f32; 3]> = in_the_room().iter().step_by(4).map(|(position, _)| position.to_array()).collect();
    for scene in ["layered", "night"] {
        let text = String::from_utf8(folder.read(&format!("{scene}.toml"))).unwrap();
        let listed =
            text.replace("min = [-3.8, 0.2, -1.8], max = [3.9, 1.8, 1.8]", &format!("positions = {positions:?}"));
        folder.write("listed.toml", listed);
        folder.run(&format!("bake listed.toml -o {scene}.probes"));
    }
    let mixed = folder.sample(&format!("layered.probes --mix {NIGHT}"), &in_the_room());
    let error = difference(&mixed, &folder.sample("night.probes", &in_the_room()));
    assert!(error < 0.03, "{error}");
}

#[test]
fn a_dim_lamp_is_as_right_alone_as_in_a_bake_of_its_own_and_is_stored_only_in_its_room() {
    let folder = yard_and_room();
    folder.run("bake layered.toml --budget 512KiB -o layered.probes");
    folder.run("bake night.toml --budget 512KiB -o night.probes");
    folder.run("bake night.toml --grid 20x6x10 --samples 2048 -o fine.probes");
    let truth = folder.sample("fine.probes", &in_the_room());
    let [mixed, own] = [&format!("layered.probes --mix {NIGHT}"), "night.probes"]
        .map(|arguments| difference(&folder.sample(arguments, &in_the_room()), &truth));
    assert!(mixed < 0.06 && mixed < own + 0.015, "{mixed} against {own}");
    assert!(
        folder
            .sample(&format!("layered.probes --mix {NIGHT}"), &in_the_yard())
            .iter()
            .all(|&light| light == Vec3::ZERO)
    );

    let facts = folder.json("info layered.probes");
    assert_eq!((&facts["version"], &facts["layers"]), (&json!(5), &json!(["sky", "sun", "lamp", "panel"])));
    let reach = |layer: usize| facts["layer_sizes"][layer]["reach"].as_f64().unwrap();
    assert!(reach(2) > 0.1 && reach(0) > 0.1 && reach(0) + reach(2) <= 1.0, "{}", facts["layer_sizes"]);
    assert_eq!(facts["layer_sizes"][1]["directions"], 3);
    assert_eq!(folder.json("info layered.toml")["layers"], facts["layers"]);
    assert_eq!(folder.json("info night.probes")["layers"], json!(["base"]));
}

#[test]
fn threads_shards_and_json_keep_every_byte_of_the_layers() {
    let folder = yard_and_room();
    for kind in ["--budget 128KiB", "--grid 4 --raw", "--scatter 30"] {
        let bake = format!("bake layered.toml {kind} --samples 128");
        folder.run(&format!("{bake} -o whole.probes --threads 3"));
        for number in 1..=2 {
            folder.run(&format!("{bake} --shard {number}/2 -o {number}.shard --threads 1"));
        }
        folder.run("merge 2.shard 1.shard -o merged.json");
        folder.run("export merged.json --to json -o exported.json");
        ProbeSet::load(folder.path("exported.json")).unwrap().save(folder.path("merged.probes")).unwrap();
        assert!(folder.read("merged.probes") == folder.read("whole.probes"), "{kind}");
        for device in DEVICES {
            let [default, named] = ["", "--mix sky=1 --time 0.5"]
                .map(|mix| folder.sample(&format!("whole.probes {mix} {device}"), &in_the_yard()));
            assert_eq!(default, named, "`sh` is the default mix");
        }
    }
    folder.run("bake dusk.toml --grid 4 --raw --shard 1/2 -o 1.shard");
    folder.run("bake dusk.toml --grid 4 --raw --layers --shard 2/2 -o 2.shard");
    folder.refuses("merge 1.shard 2.shard -o merged.probes", 1, &["another bake"]);
}

#[test]
fn the_library_and_an_export_mix_as_sample_does() {
    let folder = yard_and_room();
    let mut settings = BakeSettings::default();
    settings.grid = Some([4, 2, 3]);
    settings.samples = 256;
    let scene = Scene::open(folder.path("layered.toml")).unwrap();
    let set = tetraprobe::bake(&scene, &settings).unwrap();
    set.save(folder.path("a.probes")).unwrap();
    let mix = DUSK.parse::<Mix>().unwrap().with_time(0.8);
    assert_eq!(set.layers(), scene.layers());
    assert_eq!([set.mixed(&mix).unwrap().layers(), scene.mixed(&mix).unwrap().layers()], [["base"]; 2]);

    let lighting = Lighting::new(&set.mixed(&mix).unwrap(), Mode::TETRAHEDRAL, Finish::FULL).unwrap();
    let want: Vec<Vec3> =
        in_the_yard().iter().map(|&(at, normal)| lighting.irradiance(DVec3::from(at), normal)).collect();
    folder.run(&format!("export a.probes --to json --mix {DUSK} --time 0.8 -o dusk.json"));
    assert_eq!(folder.read_json("dusk.json")["tracks"], Value::Null);
    for arguments in [&format!("a.probes --mix {DUSK} --time 0.8"), "dusk.json"] {
        assert!(difference(&folder.sample(arguments, &in_the_yard()), &want) < 1e-5, "{arguments}");
    }
    let halved: Vec<Vec3> = want.iter().map(|light| 0.5 * light).collect();
    assert!(difference(&folder.sample("dusk.json --mix base=0.5", &in_the_yard()), &halved) < 1e-5);
}

#[cfg(feature = "gpu")]
fn picture(folder: &Folder, arguments: &str) -> Vec<Vec3> {
    folder.run(&format!("render {arguments} --size 48x27 -o a.exr"));
    image::open(folder.path("a.exr")).unwrap().to_rgb32f().pixels().map(|pixel| Vec3::from(pixel.0)).collect()
}

#[cfg(feature = "gpu")]
#[test]
fn direct_light_shadows_emission_and_the_sky_follow_the_mix() {
    let folder = yard_and_room();
    for eye in ["[-3.5, 1, 1.5], target = [0, 1.5, -1]", "[0.3, 1, 1.5], target = [3, 1.3, -1]"] {
        for scene in ["layered", "dusk"] {
            let text = String::from_utf8(folder.read(&format!("{scene}.toml"))).unwrap();
            folder.write(&format!("{scene}-view.toml"), text.replace("[-3.5, 1, 1.5], target = [0, 1.5, -1]", eye));
            folder.run(&format!("bake {scene}-view.toml --grid 8x3x4 --samples 2048 -o {scene}.probes"));
        }
        for mode in ["reference", "tetrahedral"] {
            let mixed = picture(
                &folder,
                &format!("layered-view.toml --probes layered.probes --mode {mode} --mix {DUSK} --time 1"),
            );
            let error =
                difference(&mixed, &picture(&folder, &format!("dusk-view.toml --probes dusk.probes --mode {mode}")));
            assert!(error < 0.03, "{mode} from {eye}: {error}");
        }
    }
}

#[cfg(feature = "gpu")]
#[test]
fn compare_holds_a_mix_against_paths_of_that_mix() {
    let folder = yard_and_room();
    let options = "--grid 8x3x4 --samples 2048 --size 64x36 --reference-samples 256 --modes tetrahedral -o report";
    let [mixed, own] = [&format!("layered.toml --mix {DUSK} --time 1"), "dusk.toml"]
        .map(|scene| folder.json(&format!("compare {scene} {options}"))["chosen"]["error"].as_f64().unwrap());
    assert!(mixed < 1.25 * own, "{mixed} against {own}");
}

/// `a.gltf`, with named and unnamed lamps and emitters, and `a.probes`, which were baked from it with `--layers`.
fn split_model() -> Folder {
    let folder = Folder::new();
    let triangle: Vec<u8> =
        [0.0_f32, 0.0, 0.0, 0.0, 0.0, 9.0, 9.0, 0.0, 0.0].iter().flat_map(|it| it.to_le_bytes()).collect();
    folder.write("a.bin", triangle);
    let lamp = |name: Value, light: usize| json!({"name": name, "translation": [1, 1, 1], "extensions": {"KHR_lights_punctual": {"light": light}}});
    let lights = json!([{"type": "point", "intensity": 0.01, "name": "Bulb"}, {"type": "point", "intensity": 1e-7}]);
    let model = json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "a.bin", "byteLength": 36}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "materials": [{"name": "Exit sign", "emissiveFactor": [0, 0.001, 0]}, {"name": "unused", "emissiveFactor": [1, 1, 1]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "nodes": [{"mesh": 0}, lamp("Desk, left_Orientation".into(), 0), lamp(7.into(), 0), lamp("a".into(), 1), lamp("b".into(), 1)],
        "extensions": {"KHR_lights_punctual": {"lights": lights}},
    });
    folder.write("a.gltf", model.to_string());
    folder.run("bake a.gltf --layers --grid 3 --samples 64 -o a.probes");
    folder
}

#[test]
fn one_option_splits_a_bare_model_by_the_names_in_it() {
    let folder = split_model();
    assert_eq!(
        folder.json("info a.probes")["layers"],
        json!(["sky", "sun", "Desk_left", "Bulb", "small-lights", "Exit_sign"])
    );
    assert_eq!(folder.json("info a.gltf")["layers"], json!(["base"]));
}

#[cfg(feature = "gpu")]
#[test]
fn the_probes_say_how_a_model_was_split_and_the_middle_of_the_day_is_its_own_light() {
    let folder = split_model();
    let reference = |options: &str| picture(&folder, &format!("a.gltf --mode reference --samples 4 {options}"));
    assert!(difference(&reference("--probes a.probes --mix sun=1"), &reference("")) < 1e-5);
    assert!(worst_error(&reference("--probes a.probes --time 0"), &reference(""), BAKED_FLOOR) > 0.5);
}

#[test]
fn mistakes_in_layers_and_mixes_are_named() {
    let folder = yard_and_room();
    folder.run("bake layered.toml --grid 2 --raw --samples 8 -o a.probes");
    folder.run("bake dusk.toml --grid 2 --raw --samples 8 -o plain.probes");
    folder.refuses("sample a.probes --mix lmap=0", 1, &["a.probes", "`lmap`", "did you mean `lamp`"]);
    folder.refuses("export a.probes --to unity -o a.json --mix pane=0", 1, &["did you mean `panel`"]);
    folder.refuses("sample plain.probes --mix sun=0", 1, &["plain.probes", "--layers"]);
    folder.refuses("sample a.probes --mix sun=-1", 2, &["--mix", "from 0"]);
    folder.refuses("sample a.probes --time 1.5", 2, &["from 0 to 1"]);
    let many: String = (0..300)
        .map(|n| format!("[[light]]\nkind = 'sun'\ndirection = [0, -1, 0]\nirradiance = 1\nlayer = 'a{n}'\n"))
        .collect();
    for (text, words) in [
        ("[environment]\ncolor = 1\nlayer = 'a,b'", "line 3: a layer cannot be called `a,b`"),
        ("[[light]]\nkind = 'sun'\nirradiance = 1\ndirections = []", "`directions` must list"),
        ("[[light]]\nkind = 'sun'\nirradiance = 1\ndirections = [[0, 1, 0], [0, 0, 0]]", "cannot be zero"),
        ("[[light]]\nkind = 'sun'\nirradiance = 1\ndirection = [0, 1, 0]\ndirections = [[0, 1, 0]]", "not both"),
        ("[[light]]\nkind = 'point'\ndirections = [[0, 1, 0]]", "has no `directions`"),
        (&many, "past the limit of 256"),
    ] {
        folder.write("bad.toml", text);
        folder.refuses("info bad.toml", 1, &["bad.toml", words]);
    }
    folder.run("export a.probes --to json -o a.json");
    folder.write("a.json", String::from_utf8(folder.read("a.json")).unwrap().replacen("\"layer\":\"sky\",", "", 1));
    folder.refuses("info a.json", 1, &["a.json", "missing key `layer`"]);
    folder.write("idle.toml", "[[mesh]]\npath = 'walls.obj'\nlayer = 'walls'");
    assert!(folder.json("info idle.toml")["warnings"][0].as_str().unwrap().contains("`walls` has no light"));
}

#[cfg(feature = "gpu")]
#[test]
fn a_picture_needs_a_mix_and_probes_that_have_the_scenes_layers() {
    let folder = yard_and_room();
    folder.run("bake dusk.toml --grid 2 --raw --samples 8 -o plain.probes");
    folder.refuses(
        "render layered.toml --mode reference --mix ski=0 -o a.png",
        1,
        &["layered.toml", "did you mean `sky`"],
    );
    folder.refuses(
        "render layered.toml --probes plain.probes --mix sun=0 -o a.png",
        1,
        &["plain.probes", "bake it again"],
    );
}
