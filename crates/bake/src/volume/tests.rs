//! The regions of cells, and the probe volume's seams, in scenes whose answers are known.

use std::f32::consts::PI;
use std::fmt::Write;

use glam::{Quat, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::blend::tetrahedral::barycentric_weights;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::lattice::corner_weights;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::volume::FaceCenter;

use super::copies::make_volume;
use super::octree::{Octree, face_steps};
use super::points::Placer;
use super::regions::{KnownWalls, Regions};
use super::verdict::Verdict;
use super::visibility::VisibilityTester;
use super::walls::{Region, Served, Walls};
use crate::trace::{Ray, Tracer};

const CELL: Bounds = Bounds { min: Vec3::splat(-0.5), max: Vec3::splat(0.5) };

/// A bare mesh, which gets daylight.
fn tracer(quads: impl IntoIterator<Item = [Vec3; 4]>) -> Tracer {
    let mut obj = String::new();
    for quad in quads {
        for Vec3 { x, y, z } in quad {
            writeln!(obj, "v {x} {y} {z}").unwrap();
        }
        obj += "f -4 -3 -2\nf -4 -2 -1\n";
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.obj"), obj).unwrap();
    Tracer::new(&crate::daylight::load_lit(&folder.path().join("a.obj"), &Default::default()).unwrap())
}

/// Rectangles of a slanted wall, each from its low x and y to its high ones.
fn wall(rectangles: &[[f32; 4]]) -> Vec<[Vec3; 4]> {
    let turn = Quat::from_rotation_y(0.3) * Quat::from_rotation_x(-0.2);
    let corners = |&[x0, y0, x1, y1]: &[f32; 4]| [(x0, y0), (x1, y0), (x1, y1), (x0, y1)];
    rectangles.iter().map(|rectangle| corners(rectangle).map(|(x, y)| turn * Vec3::new(x, y, 0.1))).collect()
}

/// The quads between the nodes of a square lattice, whose `node` runs from 0 to 1.
fn sheet(side: usize, node: impl Fn(f32, f32) -> Vec3) -> Vec<[Vec3; 4]> {
    let at = |i: usize, j: usize| node(i as f32 / side as f32, j as f32 / side as f32);
    let quad = |(i, j)| [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
    (0..side * side).map(|number| quad((number / side, number % side))).collect()
}

/// A bumpy ball. With a `height` below 1 it is a dome, which is open at the bottom.
fn ball(side: usize, height: f32) -> Vec<[Vec3; 4]> {
    sheet(side, |down, around| {
        let way =
            Quat::from_rotation_y(2.0 * PI * around.fract()) * Quat::from_rotation_z(PI * height * down) * Vec3::Y;
        way * (1.0 + 0.03 * (7.0 * way).map(f32::sin).element_sum())
    })
}

fn walls_of(quads: Vec<[Vec3; 4]>) -> Walls {
    Walls::find(tester(&tracer(quads)), CELL, 1e-6)
}

/// The regions that are no slivers, and the planes that a look-up needs to tell all regions apart.
fn rooms_and_planes(quads: Vec<[Vec3; 4]>) -> (usize, usize) {
    let walls = walls_of(quads);
    let mut splits = Vec::new();
    walls.write(&|region| Some(Served { leaf: region, is_seen: None }), &mut splits);
    (walls.regions.iter().filter(|region| !region.is_sliver).count(), splits.len())
}

fn regions_in_cell(quads: Vec<[Vec3; 4]>) -> usize {
    walls_of(quads).regions.len()
}

fn tester(tracer: &Tracer) -> VisibilityTester<'_> {
    VisibilityTester { tracer, sight_line: 1.0, domain: CELL, open_sky_weight: 1.0 }
}

#[test]
fn a_wall_divides_a_cell_unless_it_has_an_opening_that_is_wider_than_a_crack() {
    let with_slot = |half: f32| wall(&[[-2.0, -2.0, -half, 2.0], [half, -2.0, 2.0, 2.0]]);
    assert_eq!(regions_in_cell(wall(&[[-2.0, -2.0, 2.0, 2.0]])), 2);
    assert_eq!(regions_in_cell(with_slot(0.001)), 2);
    assert_eq!(regions_in_cell(with_slot(0.02)), 1);
    let around_window =
        [[-2.0, -2.0, 0.2, 2.0], [0.25, -2.0, 2.0, 2.0], [0.2, -2.0, 0.25, 0.1], [0.2, 0.15, 0.25, 2.0]];
    assert_eq!(regions_in_cell(wall(&around_window)), 1);
    assert_eq!(regions_in_cell(wall(&[[-2.0, -2.0, 0.3, 2.0]])), 1);
}

#[test]
fn a_rough_wall_divides_a_cell_however_fine_its_facets_are() {
    for side in [5, 16, 60] {
        let rough = sheet(side, |u, v| {
            let bump = Sampler::new((1e4 * u) as u64, (1e4 * v) as u32).random() - 0.5;
            Vec3::new(2.0 * u - 1.0, 2.0 * v - 1.0, 0.2 * u + bump / side as f32)
        });
        assert_eq!(rooms_and_planes(rough).0, 2, "{side} facets wide");
    }
}

#[test]
fn a_point_within_the_thickness_of_a_rough_wall_starts_no_walk_on_its_other_side() {
    let tracer = tracer(ball(30, 1.0));
    let domain = tracer.scene.bounds();
    let octree = Octree::around(domain).unwrap();
    let regions = Regions::find(tester(&tracer), &octree, &mut KnownWalls::default(), &Progress::default()).unwrap();
    let tester = VisibilityTester { tracer: &tracer, sight_line: 1.0, domain, open_sky_weight: 1.0 };
    let is_inside = |point: Vec3| tracer.geometry.sees(Vec3::ZERO, point);

    let mut placer = Placer::new(&regions, tester, 0);
    let mut misplaced = 0;
    for face in (0..tracer.geometry.face_count()).map(|face| tracer.geometry.face(face)) {
        let just_outside = 1.002 * face.center();
        let region = regions.partition.locate(just_outside, Vec3::ZERO).leaf;
        misplaced += usize::from(is_inside(regions.interior_point(region)));
        placer.add_starts([(just_outside, Vec3::ZERO)].into_par_iter());
    }
    assert!(misplaced > 0, "the ball is too smooth to test this");
    assert!(!(0..regions.count()).any(|region| placer.has_start(region) && is_inside(regions.interior_point(region))));
}

#[test]
fn a_walk_from_a_surface_finds_other_points_than_its_start() {
    let tracer = tracer(wall(&[[-2.0, -2.0, 2.0, 2.0]]));
    let octree = Octree::around(CELL).unwrap();
    let regions = Regions::find(tester(&tracer), &octree, &mut KnownWalls::default(), &Progress::default()).unwrap();
    let start = tracer.geometry.first_solid(&Ray::new(Vec3::new(0.05, 0.05, 0.5), Vec3::NEG_Z)).unwrap();
    let mut placer = Placer::new(&regions, tester(&tracer), 0);
    placer.add_starts([(start.position, start.normal)].into_par_iter());
    let found: Vec<_> = (0..20).flat_map(|_| placer.pass(&mut vec![[2, 0]; regions.count()])).collect();
    assert!(found.len() >= 10, "{}", found.len());
    assert!(found.iter().all(|(_, point)| point.position.distance(start.position) > 1e-4));
}

#[test]
fn the_hub_of_a_fan_is_no_hole() {
    let spoke = |step: usize| Quat::from_rotation_y(step as f32 * PI / 32.0) * Vec3::new(2.0, -0.7, 0.0);
    let hub = Vec3::new(0.03, 0.1, -0.02);
    let fan = (0..32).map(|step| [hub, spoke(2 * step), spoke(2 * step + 1), spoke((2 * step + 2) % 64)]);
    assert_eq!(regions_in_cell(fan.collect()), 2);
}

#[test]
fn a_thousand_stacked_sheets_or_coincident_walls_need_two_planes_at_most() {
    let level = |y: f32| sheet(1, |u, v| Vec3::new(4.0 * u - 2.0, y, 4.0 * v - 2.0));
    for step in [0.0, 1e-6, 1e-4] {
        let (rooms, planes) = rooms_and_planes((0..1000).flat_map(|number| level(step * number as f32)).collect());
        assert!((2..=3).contains(&rooms) && planes <= 2, "{step} apart: {rooms} rooms and {planes} planes");
    }
}

#[test]
fn foliage_divides_no_air_and_hides_no_wall() {
    let mut random = Sampler::new(2, 0);
    let mut card = |_| {
        let center = random.random_vector() - 0.5;
        let [u, v] = [(); 2].map(|()| 0.1 * (random.random_vector() - 0.5));
        [center - u - v, center + u - v, center + u + v, center - u + v]
    };
    let cards: Vec<[Vec3; 4]> = (0..1500).map(&mut card).collect();
    assert_eq!(rooms_and_planes(cards.clone()).0, 1);
    assert_eq!(rooms_and_planes([cards, wall(&[[-2.0, -2.0, 2.0, 2.0]])].concat()).0, 2);
}

#[test]
fn a_closed_mesh_of_small_faces_has_an_inside_however_it_is_wound() {
    let ball: Vec<[Vec3; 4]> = ball(96, 1.0).into_iter().map(|quad| quad.map(|corner| 0.35 * corner)).collect();
    let turned = ball.iter().map(|&[a, b, c, d]| [d, c, b, a]).collect();
    for quads in [turned, ball] {
        let tracer = tracer(quads);
        let walls = Walls::find(tester(&tracer), CELL, 1e-6);
        let is_inside = |region: &Region| tracer.geometry.sees(Vec3::ZERO, region.interior_point);
        let rooms: Vec<bool> = walls.regions.iter().filter(|region| !region.is_sliver).map(is_inside).collect();
        assert!(rooms.contains(&true) && rooms.contains(&false), "{rooms:?}");
    }
}

#[test]
fn a_place_outside_the_volume_counts_unless_all_of_the_volume_is_hidden_from_it() {
    let weight_below_plate = |half: f32| {
        let plate = |y: f32, half: f32| sheet(1, |u, v| Vec3::new(half * (2.0 * u - 1.0), y, half * (2.0 * v - 1.0)));
        let tracer = tracer([plate(-0.55, half), plate(-1.0, 9.0)].concat());
        let tester = VisibilityTester { tracer: &tracer, sight_line: 1.0, domain: CELL, open_sky_weight: 0.05 };
        tester.visibility(Vec3::new(0.0, -0.7, 0.0), Vec3::ZERO).weight
    };
    assert!(weight_below_plate(0.05) > 0.01);
    assert!(weight_below_plate(9.0) < 1e-3);
}

#[test]
fn any_values_blend_without_a_seam_between_depths_and_around_the_end_of_a_wall() {
    let tracer = tracer(wall(&[[-2.0, -2.0, 0.1, 2.0]]));
    let mut octree = Octree::around(CELL).unwrap();
    let mut random = Sampler::new(1, 0);
    for _ in 0..60 {
        let cells = octree.cells();
        let finest = cells
            .iter()
            .filter(|cell| cell.depth < 4)
            .max_by_key(|cell| random.bits() % 64 + 4 * u64::from(cell.depth));
        octree.halve(*finest.unwrap());
    }
    let regions = Regions::find(tester(&tracer), &octree, &mut KnownWalls::default(), &Progress::default()).unwrap();
    let (volume, _) = make_volume(&regions, &vec![Verdict::Fine; regions.count()], true);
    assert!(volume.depths() >= 4 && !volume.hanging.is_empty());

    let probes: Vec<f32> = (0..volume.probes).map(|_| random.random()).collect();
    for center in [FaceCenter::Diagonal, FaceCenter::Bilinear] {
        let records = volume.with_hanging(probes.clone(), center);
        let value = |point: Vec3| {
            let place = volume.partition.locate(point, Vec3::ZERO);
            let weights: Vec<(usize, f32)> = match center {
                FaceCenter::Diagonal => barycentric_weights(place.local).to_vec(),
                FaceCenter::Bilinear => corner_weights(place.local).into_iter().enumerate().collect(),
            };
            weights
                .iter()
                .map(|&(corner, weight)| weight * records[volume.leaves[place.leaf][corner] as usize])
                .sum::<f32>()
        };
        let mut crossed = 0;
        for cell in &volume.partition.cells {
            for (axis, step) in face_steps().filter(|&(_, step)| cell.neighbour(&octree.roots, step).is_some()) {
                let mut on_face = 0.1 + 0.8 * random.random_vector();
                on_face[axis] = step[axis].max(0) as f32;
                let [from, to] = [-1e-3, 1e-3].map(|side| cell.at(&octree.roots, on_face + side * step.as_vec3()));
                if tracer.geometry.sees(from, to) {
                    crossed += 1;
                    assert!((value(from) - value(to)).abs() < 0.01, "{center:?} at {from}");
                }
            }
        }
        assert!(crossed > 2000);
    }
}
