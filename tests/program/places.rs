//! Every kind of room gets its own light, whatever its winding, its size or its darkness, and the bake says truly how
//! good that light is.

use std::f32::consts::PI;

use glam::{Mat4, Quat, Vec3};

use crate::support::*;

const SEEDS: [u32; 3] = [1, 2, 3];
const BAKE: &str = "bake a.toml -o a.probes --budget 1MiB --samples 256";
const MESH: &str = "mesh = [{path = 'a.obj'}]\n";
const DAY: &str = "environment.color = [0.6, 0.8, 1.2]\n\
                   [[light]]\nkind = 'sun'\ndirection = [-0.5, -0.7, 0.2]\nirradiance = [4, 3.6, 3]\n";
/// The irradiance that [`DAY`] gives to open ground is about this.
const DAYLIGHT: f32 = 3.0;

/// Its front is the side from which its corners run anticlockwise.
type Quad = [Vec3; 4];

#[derive(Clone, Copy, Debug)]
enum Winding {
    Outward,
    Inward,
}

impl Winding {
    const BOTH: [Self; 2] = [Self::Outward, Self::Inward];

    /// `quads` face outward.
    fn apply(self, quads: &[Quad]) -> Vec<Quad> {
        let wind = |&[a, b, c, d]: &Quad| match self {
            Self::Outward => [a, b, c, d],
            Self::Inward => [d, c, b, a],
        };
        quads.iter().map(wind).collect()
    }
}

/// The quads between the nodes of a lattice with so many steps. `node` gets two numbers from 0 to 1.
fn lattice([across, along]: [usize; 2], node: impl Fn(f32, f32) -> Vec3) -> Vec<Quad> {
    let at = |i: usize, j: usize| node(i as f32 / across as f32, j as f32 / along as f32);
    let quad = |(i, j)| [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
    (0..across * along).map(|number| quad((number / along, number % along))).collect()
}

/// A closed box that faces outward, with `tiles`² quads on each side.
fn closed_box(center: Vec3, half: Vec3, tiles: usize) -> Vec<Quad> {
    let side = |axis: usize, sign: f32| {
        let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(axis + step) % 3] * half);
        lattice([tiles; 2], |a, b| center + sign * out + sign * (2.0 * a - 1.0) * u + (2.0 * b - 1.0) * v)
    };
    (0..3).flat_map(|axis| [side(axis, 1.0), side(axis, -1.0)].concat()).collect()
}

/// A ball of 4,608 quads that face outward. Its lower half is under the ground.
fn dome() -> Vec<Quad> {
    let way =
        |down: f32, around: f32| Quat::from_rotation_y(2.0 * PI * around.fract()) * Quat::from_rotation_z(PI * down);
    lattice([48, 96], |down, around| way(down, around) * (4.0 * Vec3::Y))
}

fn ground(half: f32) -> String {
    rectangle("wall", Vec3::ZERO, half * Vec3::Z, half * Vec3::X)
}

fn obj(quads: &[Quad]) -> String {
    quads.iter().map(|quad| polygon("wall", quad)).collect()
}

fn point_light(position: Vec3, intensity: f32) -> String {
    format!("[[light]]\nkind = 'point'\nposition = {position}\nintensity = {intensity}\n")
}

fn scene(obj: &str, lights: &str) -> Folder {
    Folder::with(&[
        ("a.obj", &format!("mtllib a.mtl\n{obj}")),
        ("a.mtl", "newmtl wall\nKd 0.6\nnewmtl lamp\nKd 0\nKe 10\nnewmtl faint\nKd 0\nKe 0.001"),
        ("a.toml", &format!("{MESH}{lights}")),
    ])
}

/// The light at `points` of the scene `a.toml`, from raw probes of whole paths that are traced at those very points.
fn whole_paths(folder: &Folder, points: &Points) -> Vec<Vec3> {
    let positions: Vec<String> = points.iter().map(|(position, _)| position.to_string()).collect();
    folder.write("b.toml", format!("probes.positions = [{}]\n{}", positions.join(", "), folder.text("a.toml")));
    let probes = folder.bake("b.toml --samples 16384 --bounces 1000");
    probes.iter().zip(points).map(|(sh, &(_, normal))| irradiance(bytemuck::cast_slice(sh), normal)).collect()
}

fn mean_error(got: &[Vec3], want: &[Vec3]) -> f32 {
    got.iter().zip(want).map(|(got, want)| got.distance(*want) / want.length()).sum::<f32>() / got.len() as f32
}

/// Holds the bakes of the scene that `make` builds around `room` against whole paths.
#[track_caller]
fn assert_lit(room: &[Quad], points: &Points, make: impl Fn(&[Quad]) -> Folder) {
    for winding in Winding::BOTH {
        let folder = make(&winding.apply(room));
        let want = whole_paths(&folder, points);
        assert!(want.iter().all(|light| light.min_element() > 0.0));
        for seed in SEEDS {
            folder.run(&format!("{BAKE} --seed {seed}"));
            let error = mean_error(&folder.sample("a.probes", points), &want);
            assert!(error < 0.15, "{winding:?}, seed {seed}: {error}");
        }
    }
}

/// As [`assert_lit`] for a sealed room. The point `outside` is to have light.
#[track_caller]
fn assert_dark(room: &[Quad], points: &Points, outside: Vec3, make: impl Fn(&[Quad]) -> Folder) {
    for winding in Winding::BOTH {
        let folder = make(&winding.apply(room));
        assert!(whole_paths(&folder, &points[..4].to_vec()).iter().all(|&light| light == Vec3::ZERO));
        for seed in SEEDS {
            folder.run(&format!("{BAKE} --seed {seed}"));
            let around = folder.sample("a.probes", &[(outside, Vec3::NEG_Y)])[0].length();
            let leak = folder.sample("a.probes", points).iter().map(|light| light.length()).fold(0.0, f32::max);
            assert!(leak < 1e-3 * around, "{winding:?}, seed {seed}: {leak} inside, and {around} outside");
        }
    }
}

fn points_in_dome() -> Points {
    Random(1).points(24, Vec3::new(-2.0, 0.3, -2.0), Vec3::new(2.0, 1.8, 2.0))
}

#[test]
fn a_room_with_a_dim_lamp_is_lit_under_the_noon_sun() {
    let center = Vec3::new(0.0, 1.6, 0.0);
    let points = Random(1).points(24, center - Vec3::new(2.2, 1.2, 1.7), center + Vec3::new(2.2, 0.5, 1.7));
    let noon = "environment.color = 5000\n[[light]]\nkind = 'sun'\ndirection = [0.3, -0.9, 0.2]\nirradiance = 100000\n";
    let lights = noon.to_owned() + &point_light(center + Vec3::Y, 100.0);
    assert_lit(&closed_box(center, Vec3::new(2.5, 1.5, 2.0), 1), &points, |room| {
        scene(&(ground(15.0) + &obj(room)), &lights)
    });
}

#[test]
fn a_dome_of_many_faces_has_the_light_of_its_lamp() {
    let lights = DAY.to_owned() + &point_light(2.8 * Vec3::Y, 0.4);
    assert_lit(&dome(), &points_in_dome(), |dome| scene(&(ground(12.0) + &obj(dome)), &lights));
}

#[test]
fn a_dome_of_many_faces_has_the_light_of_its_window() {
    let mut dome = dome();
    dome.retain(|quad| quad[0].distance(Vec3::new(2.8, 2.8, 0.0)) > 0.9);
    assert_lit(&dome, &points_in_dome(), |dome| scene(&(ground(12.0) + &obj(dome)), DAY));
}

#[test]
fn a_faint_space_between_two_shells_has_its_own_light() {
    let lamp = |material, y: f32| rectangle(material, y * Vec3::Y, 0.5 * Vec3::X, 0.5 * Vec3::Z);
    let mut shells = closed_box(Vec3::ZERO, Vec3::splat(3.0), 1);
    shells.extend(Winding::Inward.apply(&closed_box(Vec3::ZERO, Vec3::splat(1.5), 1)));
    let points = Random(1).points(24, Vec3::new(1.8, -1.0, -2.5), Vec3::new(2.7, 2.0, 2.5));
    assert_lit(&shells, &points, |shells| scene(&(obj(shells) + &lamp("lamp", 1.4) + &lamp("faint", 2.9)), ""));
}

#[test]
fn a_sealed_booth_in_a_great_hall_is_dark() {
    let center = Vec3::new(5.0, 1.1, -3.0);
    let half = Vec3::new(0.5, 1.0, 0.5);
    let hall = cuboid("wall", 8.0 * Vec3::Y, -Vec3::new(25.0, 8.0, 20.0));
    let points = Random(1).points(200, center - 0.95 * half, center + 0.95 * half);
    assert_dark(&closed_box(center, half, 1), &points, center + 2.0 * Vec3::X, |booth| {
        scene(&(hall.clone() + &obj(booth)), &point_light(10.0 * Vec3::Y, 200.0))
    });
}

#[test]
fn sealed_huts_of_finely_modelled_instances_are_dark() {
    let half = Vec3::new(1.5, 1.2, 1.5);
    let place = |number: usize| {
        let position = Vec3::new((number % 6) as f32 * 9.0 - 22.0, 1.25, (number / 6) as f32 * 9.0 - 18.0);
        Mat4::from_rotation_translation(Quat::from_rotation_y(0.37 * number as f32), position)
    };
    let huts: Vec<Mat4> = (0..30).map(place).collect();
    let in_hut = Random(1).points(20, -0.8 * half, 0.8 * half);
    let points = huts.iter().flat_map(|hut| in_hut.iter().map(|&(at, normal)| (hut.transform_point3(at), normal)));
    assert_dark(&closed_box(Vec3::ZERO, half, 40), &points.collect(), Vec3::new(35.0, 1.0, 35.0), |hut| {
        let folder = scene(&ground(40.0), "");
        let corners: Vec<Vec3> = hut.iter().flat_map(|&[a, b, c, d]| [a, b, c, a, c, d]).collect();
        folder.write("a.gltf", instanced_gltf(&corners, &huts));
        folder.write("a.toml", format!("mesh = [{{path = 'a.obj'}}, {{path = 'a.gltf'}}]\n{DAY}"));
        folder
    });
}

#[test]
fn a_spiky_ball_over_rough_ground_is_dark_inside_and_has_no_dark_speck_outside() {
    let center = 5.0 * Vec3::Y;
    let bump = |at: Vec3| 0.03 * ((31.0 * at.x).sin() + (37.0 * at.y).sin() + (41.0 * at.z).sin());
    let spiky = |quad: &Quad| quad.map(|corner| center + corner * (1.0 + bump(corner)));
    let hills = lattice([60, 60], |u, v| {
        let at = 60.0 * Vec3::new(v - 0.5, 0.0, u - 0.5);
        at.with_y(0.8 * ((0.6 * at.x).sin() + (0.5 * at.z).cos()) - 2.0)
    });
    let quads = dome().iter().map(spiky).chain(hills).collect::<Vec<_>>();
    let triangles: Vec<[Vec3; 3]> = quads.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let front = |&[a, b, c]: &[Vec3; 3]| {
        let normal = (b - a).cross(c - a);
        (normal.length() > 1e-4).then(|| ((a + b + c) / 3.0, normal.normalize()))
    };
    let outside: Points = triangles.iter().filter_map(front).collect();
    let inside = Random(1).points(1000, center - 2.0, center + 2.0);
    let folder = scene(&triangles.iter().map(|it| polygon("wall", it)).collect::<String>(), "environment.color = 1");
    for seed in SEEDS {
        folder.run(&format!("bake a.toml -o a.probes --samples 256 --seed {seed}"));
        let black = folder.sample("a.probes", &outside).iter().filter(|light| light.x < 0.01 * PI).count();
        let leak = folder.sample("a.probes", &inside).iter().map(|light| light.x).sum::<f32>() / inside.len() as f32;
        assert!(black <= outside.len() / 1000 && leak < 1e-3 * PI, "seed {seed}: {black} specks, and a leak of {leak}");
    }
}

#[test]
fn jars_of_long_thin_faces_have_no_black_side_however_they_are_wound() {
    const SIDES: usize = 48;
    const RADIUS: f32 = 0.1;
    // The wall is one ring of faces, and all other rings make the lid.
    let outline = |step: f32| match (25.0 * step).round() {
        0.0 => Vec3::new(0.0, 0.002, 0.0),
        1.0 => Vec3::new(RADIUS, 0.002, 0.0),
        ring => {
            0.3 * Vec3::Y + Vec3::new(RADIUS, 0.03, 0.0) * (Quat::from_rotation_z((ring - 2.0) * PI / 46.0) * Vec3::X)
        }
    };
    let jar = lattice([SIDES, 25], |around, step| Quat::from_rotation_y(2.0 * PI * around.fract()) * outline(step));
    let place = |number: usize| Vec3::new(0.43 * number as f32 - 1.5, 0.0, 0.37 * (number % 3) as f32 - 0.4);
    let jars: Vec<Quad> = (0..8).flat_map(|it| jar.iter().map(move |quad| quad.map(|at| at + place(it)))).collect();
    let on_wall = |&[a, b, c, d]: &Quad| (0.25 * (a + b + c + d), (b - a).cross(d - a).normalize());
    let points: Points = jars.iter().skip(1).step_by(25).map(on_wall).collect();

    let room = cuboid("wall", 1.5 * Vec3::Y, -Vec3::new(3.0, 1.5, 3.0));
    for winding in Winding::BOTH {
        let folder = scene(&(room.clone() + &obj(&winding.apply(&jars))), &point_light(2.0 * Vec3::Y, 10.0));
        folder.run(BAKE);
        let on_floor = folder.sample("a.probes", &[(Vec3::new(0.0, 0.0, 2.0), Vec3::Y)])[0].x;
        let least = folder.sample("a.probes", &points).iter().map(|light| light.x).fold(f32::INFINITY, f32::min);
        assert!(least > 0.5 * on_floor, "{winding:?}: {least} on a jar, and {on_floor} on the floor");
    }
}

#[test]
fn rails_and_rosettes_leave_no_black_patch_on_their_wall_however_they_are_wound() {
    const WALL: f32 = -3.0;
    let rails = [0, 1, 2, 3].map(|it| (Vec3::new(0.0, 0.5 + 0.61 * it as f32, WALL), 0.015 * (it + 1) as f32));
    let rosettes: [_; 12] = std::array::from_fn(|it| {
        (Vec3::new(0.45 * it as f32 - 2.5, 0.8 + 0.61 * (it % 3) as f32, WALL), 0.04 + 0.01 * (it % 4) as f32)
    });
    let rail = |&(middle, radius): &(Vec3, f32)| {
        let outline = |v: f32| Vec3::new(0.0, -(PI * v).cos(), (PI * v).sin() * (1.0 + 0.2 * (8.0 * PI * v).cos()));
        lattice([1, 24], |u, v| middle + (5.8 * u - 2.9) * Vec3::X + radius * outline(v))
    };
    let rosette = |&(middle, radius): &(Vec3, f32)| {
        let way = |u: f32, v: f32| Quat::from_rotation_z(2.0 * PI * u) * Quat::from_rotation_y(-0.5 * PI * v) * Vec3::X;
        lattice([32, 12], |u, v| middle + radius * (1.0 + 0.15 * (16.0 * PI * u).cos() * (PI * v).sin()) * way(u, v))
    };
    let ornaments: Vec<Quad> = rails.iter().flat_map(rail).chain(rosettes.iter().flat_map(rosette)).collect();
    let on_face = |&[a, b, c, d]: &Quad| (0.25 * (a + b + c + d), (c - a).cross(d - b).normalize());
    let on_ornaments: Points = ornaments.iter().map(on_face).collect();
    let is_bare = |&(at, _): &(Vec3, Vec3)| {
        rails.iter().all(|(middle, radius)| (at.y - middle.y).abs() > radius + 0.005)
            && rosettes.iter().all(|(middle, radius)| at.distance(*middle) > radius + 0.01)
    };
    let wall = lattice([280, 120], |u, v| Vec3::new(5.6 * u - 2.8, 2.4 * v + 0.3, WALL));
    let on_wall: Points = wall.iter().map(on_face).filter(is_bare).collect();

    let room = Winding::Inward.apply(&closed_box(1.5 * Vec3::Y, Vec3::new(3.0, 1.5, 3.0), 1));
    for (winding, tested) in [(Winding::Outward, vec![&on_wall, &on_ornaments]), (Winding::Inward, vec![&on_wall])] {
        let folder = scene(&obj(&winding.apply(&[&room[..], &ornaments].concat())), &point_light(2.0 * Vec3::Y, 10.0));
        for seed in SEEDS {
            folder.run(&format!("{BAKE} --seed {seed}"));
            let on_floor = folder.sample("a.probes", &[(Vec3::ZERO, Vec3::Y)])[0].x;
            for points in &tested {
                let black = folder.sample("a.probes", points).iter().filter(|light| light.x < 0.2 * on_floor).count();
                assert!(1000 * black <= points.len(), "{winding:?}, seed {seed}: {black} are black");
            }
        }
    }
}

#[test]
fn a_stray_triangle_far_away_changes_no_probe() {
    let folder = scene(&(ground(10.0) + &cuboid("wall", Vec3::Y, Vec3::splat(0.8))), DAY);
    let points = Random(1).points(100, Vec3::new(1.0, 0.1, -3.0), Vec3::splat(3.0));
    let bake = || {
        let remarks = folder.remarks(BAKE);
        (folder.sample("a.probes", &points), folder.json("info a.probes")["levels"][0]["spacing"].take(), remarks)
    };
    let (light, spacing, remarks) = bake();
    assert!(light.iter().all(|light| light.length() > 0.1 * DAYLIGHT) && !remarks.contains("stray"), "{remarks}");

    let stray = polygon("wall", &[Vec3::ZERO, Vec3::X, Vec3::Y].map(|corner| corner + 50_000.0 * Vec3::X));
    folder.write("a.obj", folder.text("a.obj") + &stray);
    let (with_stray, spacing_with_stray, remarks) = bake();
    assert!(remarks.contains("stray") && spacing_with_stray == spacing, "{remarks}");
    assert!(mean_error(&with_stray, &light) < 0.03);
    assert_eq!(vector(&folder.json("info a.toml")["max"]).x, 50_001.0);
}

#[test]
fn the_error_sees_a_small_room_that_has_lost_its_light_and_names_it() {
    use tetraprobe_probes::lighting::accuracy::Yardstick;

    let center = Vec3::new(6.0, 1.3, -4.0);
    let half = Vec3::splat(1.2);
    for winding in Winding::BOTH {
        let room = obj(&winding.apply(&closed_box(center, half, 1)));
        let folder = scene(&(ground(20.0) + &room), &(DAY.to_owned() + &point_light(center, 0.01)));
        folder.run(BAKE);
        let probes = tetraprobe::ProbeSet::load(folder.path("a.probes")).unwrap();
        let lighting =
            tetraprobe::Lighting::new(&probes, tetraprobe::Mode::TETRAHEDRAL, tetraprobe::Finish::FULL).unwrap();
        let is_inside = |position: Vec3, normal: Vec3| (position + 0.01 * normal - center).abs().cmplt(half).all();
        let measure = |in_room: f32| {
            let accuracy = Yardstick::of(&probes).measure(1, |point| {
                let position = probes.structure.to_world(point.position);
                let factor = if is_inside(position.as_vec3(), point.normal) { in_room } else { 1.0 };
                Some(factor * lighting.irradiance(position, point.normal))
            });
            accuracy.unwrap()
        };
        let [good, bad] = [1.0, 0.0].map(measure);
        assert!(bad.largest() > good.largest() + 0.01, "{winding:?}: {good}, and then {bad}");
        let worst = &bad.worst[0];
        assert!(worst.error > 0.8 && worst.position.as_vec3().abs_diff_eq(center, 1.01 * half.x), "{winding:?}: {bad}");
    }
}

#[test]
fn every_command_gives_one_figure_and_a_poor_one_comes_with_advice() {
    let folder = Level::TIDY.folder("");
    let poor = folder.remarks("bake a.toml -o a.probes --budget 60KiB --samples 256");
    let figure = poor.lines().find(|line| line.starts_with("error at ")).unwrap();
    assert!(poor.contains("worst rooms") && poor.contains("poor") && poor.contains("--budget"), "{poor}");
    for line in ["info a.probes", "export a.probes --to pack -o a.tpack", "export a.probes --to three -o a.ktx2"] {
        let said = folder.run(line);
        assert!(said.contains(figure), "`{line}` does not give {figure:?}: {said}");
    }
    let good = folder.remarks("bake a.toml -o a.probes --budget 2MiB --samples 512");
    assert!(good.contains("error at ") && !good.contains("poor"), "{good}");
}
