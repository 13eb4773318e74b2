//! Packs, read as `docs/pack.md` says, against `sample`. The runtimes have tests of their own.

use glam::{UVec3, Vec3, Vec4};
use half::f16;
use serde_json::{Value, json};

use crate::export::{MAX, grid, light};
use crate::support::*;

const BRANCH: u32 = 1 << 31;
const SPLIT: u32 = 1 << 30;
const ADDRESS: u32 = (1 << 26) - 1;

struct Pack {
    manifest: Value,
    volume: Vec<[u32; 4]>,
    heads: Vec<[u32; 4]>,
    entries: Vec<[u32; 4]>,
}

impl Pack {
    fn read(bytes: &[u8]) -> Self {
        let number = |bytes: &[u8], at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
        assert_eq!((&bytes[..8], number(bytes, 8)), (&b"TETRAPAK"[..], 1));
        let body = miniz_oxide::inflate::decompress_to_vec_zlib(&bytes[16..]).unwrap();
        let (text, tables) = body[4..].split_at(number(&body, 0));
        assert_eq!((body.len(), (4 + text.len()) % 16), (number(bytes, 12), 0));
        let manifest: Value = serde_json::from_slice(text).unwrap();
        let mut texels: Vec<[u32; 4]> = bytemuck::pod_collect_to_vec(tables);
        let lengths: [usize; 3] = serde_json::from_value(manifest["texels"].clone()).unwrap();
        let [volume, heads, entries] = lengths.map(|length| texels.drain(..length).collect());
        assert!(texels.is_empty());
        Self { manifest, volume, heads, entries }
    }

    /// The records at the corners 0 to 7 of a point's leaf, and its place in that cell.
    fn locate(&self, position: Vec3, normal: Vec3) -> ([u32; 8], Vec3) {
        let [min, max, size] = ["min", "max", "size"].map(|key| vector(&self.manifest[key]));
        let point = ((position - min) / (max - min)).clamp(Vec3::ZERO, Vec3::splat(0.999_999)) * (size - 1.0);
        let top = 1 << self.manifest["index_level"].as_u64().unwrap();
        let mut scaled = point * top as f32;
        let cells = (size - 1.0).as_uvec3() * top;
        let word = |index: u32| self.volume.as_flattened()[index as usize];
        let mut link = word(scaled.as_uvec3().dot(UVec3::new(1, cells.x, cells.x * cells.y)));
        while link >= BRANCH {
            scaled *= 4.0;
            link = word(4 * (link & ADDRESS) + (scaled.as_uvec3() % 4).dot(UVec3::new(1, 4, 16)));
        }
        let scale = |link: u32| (1 << (link >> 26 & 15)) as f32;
        let local = (point * scale(link)).fract();
        while link >= SPLIT {
            let [low, high, below, above] = self.volume[(link & ADDRESS) as usize];
            let plane = Vec4::from(bytemuck::cast::<_, [i16; 4]>([low, high]).map(f32::from));
            let is_above = plane.truncate().dot(local - 0.5 + scale(below) / 512.0 * normal) > plane.w;
            link = if is_above { above } else { below };
        }
        let [lower, upper] = [0, 1].map(|texel| self.volume[(link & ADDRESS) as usize + texel]);
        ([lower[0], lower[1], lower[2], upper[3], lower[3], upper[2], upper[1], upper[0]], local)
    }

    /// With a weight for each light group.
    fn irradiance(&self, weights: &[f32], (position, normal): (Vec3, Vec3)) -> Vec3 {
        let (records, local) = self.locate(position, normal);
        let mut axes = [0, 1, 2];
        axes.sort_by(|&a, &b| local[b].total_cmp(&local[a]));
        let [high, middle, low] = axes.map(|axis| local[axis]);
        let Vec3 { x, y, z } = normal;
        let polynomials = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
        let mut sum = Vec3::ZERO;
        for (corner, share) in
            [(0, 1.0 - high), (1 << axes[0], high - middle), (7 - (1 << axes[2]), middle - low), (7, low)]
        {
            let [first, count, ..] = self.heads[records[corner] as usize].map(|word| word as usize);
            for entry in self.entries[4 * first..][..4 * count].chunks(4).map(<[_]>::as_flattened) {
                let scale = f32::from_bits(entry[14]);
                let group = entry[15] as usize;
                assert!(scale <= self.manifest["tracks"][group]["peak"].as_f64().unwrap() as f32);
                for (polynomial, color) in polynomials.iter().zip(bytemuck::cast_slice::<_, f16>(entry).chunks(3)) {
                    sum +=
                        share * weights[group] * scale * polynomial * Vec3::from([0, 1, 2].map(|k| color[k].to_f32()));
                }
            }
        }
        sum.max(Vec3::ZERO)
    }
}

fn exported(folder: &Folder, options: &str) -> (Pack, String) {
    let notes = folder.run(&format!("export {options} --to pack -o a.tpack"));
    (Pack::read(&folder.read("a.tpack")), notes)
}

#[track_caller]
fn assert_shows(folder: &Folder, pack: &Pack, weights: &[f32], sampled: &str, tolerance: f32) {
    let points = Random(5).points(300, Vec3::splat(-0.5), Vec3::new(4.5, 2.5, 3.5));
    let shown: Vec<Vec3> = points.iter().map(|&point| pack.irradiance(weights, point)).collect();
    let wanted: Vec<Vec3> = folder.sample(sampled, &points).into_iter().map(|light| light.max(Vec3::ZERO)).collect();
    let error = worst_error(&shown, &wanted, BAKED_FLOOR);
    assert!(error < tolerance, "{sampled}: {error}");
}

#[test]
fn a_pack_holds_every_light_group_and_gives_any_mix_as_sample_does() {
    let folder = Folder::with_fixtures(&["v3.probes"]);
    let (pack, notes) = exported(&folder, "v3.probes");
    let groups = pack.manifest["tracks"].as_array().unwrap();
    let weight = |group: &Value| match (group["layer"].as_str().unwrap(), group["moment"]["index"].as_u64()) {
        ("lamp", None) => 3.0,
        ("panels", None) => 0.0,
        ("base", Some(moment)) => [0.75, 0.25][moment as usize],
        other => panic!("{other:?}"),
    };
    let weights: Vec<f32> = groups.iter().map(weight).collect();
    let mix = "--mix lamp=3,panels=0 --time 0.25";
    assert!(groups.len() == 4 && notes.contains("3 layers") && !notes.contains("thin walls"), "{notes}");
    assert_shows(&folder, &pack, &weights, &format!("v3.probes {mix}"), 5e-3);
    assert_shows(&folder, &exported(&folder, "v3.probes --raw").0, &weights, &format!("v3.probes --raw {mix}"), 5e-3);

    let (flat, _) = exported(&folder, &format!("v3.probes {mix}"));
    assert_eq!(flat.manifest["tracks"].as_array().unwrap().len(), 1);
    assert_shows(&folder, &flat, &[1.0], &format!("v3.probes {mix}"), 5e-3);

    // Resampling is linear, so it may come before the mix or after it.
    folder.run(&format!("export v3.probes {mix} --raw --grid 5x3x4 --to json -o even.json"));
    assert_shows(&folder, &exported(&folder, "v3.probes --raw --grid 5x3x4").0, &weights, "even.json --raw", 5e-3);
}

#[test]
fn probes_without_a_probe_volume_become_a_plain_grid_and_say_that_they_leak() {
    let folder = grid(1.0);
    let (pack, _) = exported(&folder, "a.json --raw");
    for (position, normal) in Random(2).points(100, -2.0 * MAX, 2.0 * MAX) {
        let wanted = irradiance(&light(position.clamp(-MAX, MAX)), normal);
        assert_near(pack.irradiance(&[1.0], (position, normal)), wanted, 2e-3);
    }

    let folder = Folder::with_fixtures(&["v1.probes", "v1-scattered.probes"]);
    folder.refuses("export v1-scattered.probes --to pack -o a.tpack", 1, &["v1-scattered.probes", "--grid"]);
    for options in ["v1.probes", "v1-scattered.probes --grid 3"] {
        let (pack, notes) = exported(&folder, options);
        assert!(notes.contains("thin walls") && pack.manifest["index_level"] == json!(0), "{notes}");
    }
}

#[test]
fn a_pack_is_the_same_each_time_replaces_only_a_pack_and_is_no_input() {
    let folder = Folder::with_fixtures(&["v2.probes", "v3.probes"]);
    let bytes = ["v3", "v2", "v3"].map(|name| {
        exported(&folder, &format!("{name}.probes"));
        folder.read("a.tpack")
    });
    assert!(bytes[0] == bytes[2] && bytes[0] != bytes[1]);
    folder.refuses("export v3.probes --to pack -o v2.probes", 1, &["v2.probes", "not a pack"]);
    folder.refuses("export v3.probes --to godot -o a.tpack", 1, &["a.tpack", "this is a pack"]);
    folder.refuses("sample a.tpack", 1, &["a.tpack", "exported pack"]);
}
