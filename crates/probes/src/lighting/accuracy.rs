//! *The error* of a bake, as every command and the viewer give it: the mean relative error at the validation points,
//! which are path-traced points that nothing was fitted to.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use serde::Serialize;

use super::{Finish, Lighting, fit};
use crate::ProbeSet;
use crate::blend::Mode;
use crate::error::Result;
use crate::io::format::{coordinates, percent};
use crate::math::bounds::Bounds;
use crate::storage::Storage;
use crate::structure::OrientedPoint;

/// A validation point's error is relative to its own light, plus this share of the mean light of its room.
const FLOOR: f32 = 0.1;
/// A point's *room* is this many of the nearest validation points that air joins it to, itself included.
const ROOM_POINTS: usize = 16;
/// A room is *dark* if most of its points have no light, or more noise than this share of it. That holds for the usual
/// number of paths or more. Fewer are allowed more noise, up to `MOST_NOISE`.
const USUAL_NOISE: f32 = 0.1;
const USUAL_PATHS: f32 = 1024.0;
const MOST_NOISE: f32 = 0.5;
/// An error is beyond doubt where it exceeds this many times the noise.
const DOUBT: f32 = 2.0;
/// A point in a dark room counts only if it leaks: if it is off by more than this share of the light nearby.
const LEAK: f32 = 0.01;
/// Points that matter less to a fit than this lie far outside the probes' box, and do not count.
const LEAST_IMPORTANCE: f32 = 0.2;
/// A room with fewer points than this is too little known to be named among the worst.
const LEAST_ROOM_POINTS: usize = 3;
/// The most rooms that a report names.
pub const WORST_ROOMS: usize = 3;
/// The worst rooms lie apart by at least this share of the diagonal of the validation points' box.
const APART: f32 = 0.05;

/// Mean relative errors, less the validation points' own noise. No point counts as more than 100% wrong.
#[derive(Clone, Debug, Serialize)]
pub struct Accuracy {
    /// The error on surfaces, if any validation point lies on one.
    pub surfaces: Option<f32>,
    /// The error in the air, if any validation point lies there.
    pub air: Option<f32>,
    pub points: usize,
    pub worst: Vec<WorstPlace>,
    /// Without a probe volume, the two kinds of points cannot be told apart, and `surfaces` is over both.
    #[serde(skip)]
    pub is_mixed: bool,
}

/// The worst point of a room.
#[derive(Clone, Debug, Serialize)]
pub struct WorstPlace {
    pub position: DVec3,
    pub normal: Vec3,
    pub in_air: bool,
    /// The mean error of the room.
    pub error: f32,
}

/// The validation points that count, ready to have any light held against them.
pub struct Yardstick<'a> {
    set: &'a ProbeSet,
    marks: Vec<Mark>,
}

/// One validation point.
struct Mark {
    point: OrientedPoint,
    in_air: bool,
    truth: Vec3,
    noise: f32,
    /// What an error here is divided by.
    scale: f32,
    is_dark: bool,
    /// The indices of the marks in its room.
    room: Vec<usize>,
}

/// The relative error at one validation point, and the relative noise of its path-traced light.
#[derive(Clone, Copy)]
struct Miss {
    error: f32,
    noise: f32,
}

impl<'a> Yardstick<'a> {
    /// Without a probe volume, every validation point counts as free of noise.
    pub fn of(set: &'a ProbeSet) -> Self {
        let validation = &set.structure.validation;
        let volume = set.structure.volume();
        let on_surfaces = volume.map_or(validation.len(), |volume| volume.surface_validation);
        let importance = fit::importance(set.layout(), validation);
        let mark = |index: usize| Mark {
            point: validation[index],
            in_air: index >= on_surfaces,
            truth: set.light.validation[index],
            noise: set.light.volume.validation_noise.get(index).map_or(0.0, |noise| noise.length()),
            scale: 0.0,
            is_dark: false,
            room: Vec::new(),
        };
        let marks: Vec<Mark> =
            (0..validation.len()).filter(|&index| importance[index] > LEAST_IMPORTANCE).map(mark).collect();

        let spaces: Vec<usize> = match volume {
            Some(volume) => {
                let spaces = volume.spaces();
                let facing = |mark: &Mark| if mark.in_air { Vec3::ZERO } else { mark.point.normal };
                marks.iter().map(|it| spaces[volume.partition.locate(it.point.position, facing(it)).leaf]).collect()
            }
            None => vec![0; marks.len()],
        };
        let room_of = |own: usize| nearest(&marks, own, |other| spaces[other] == spaces[own]);
        let rooms: Vec<Vec<usize>> = (0..marks.len()).into_par_iter().map(room_of).collect();
        let paths = set.recipe.map_or(USUAL_PATHS, |recipe| recipe.samples as f32);
        let most_noise = (USUAL_NOISE * (USUAL_PATHS / paths).sqrt()).clamp(USUAL_NOISE, MOST_NOISE);
        let has_signal = |mark: &&usize| most_noise * marks[**mark].truth.length() > marks[**mark].noise;
        let is_dark: Vec<bool> =
            rooms.iter().map(|room| 2 * room.iter().filter(has_signal).count() <= room.len()).collect();

        let in_its_room = |(own, room): (usize, Vec<usize>)| {
            // A dark room has no light to measure by, so it takes that of the nearest lit ones.
            let lit = if is_dark[own] { &nearest(&marks, own, |other| other == own || !is_dark[other]) } else { &room };
            let around = lit.iter().map(|&other| marks[other].truth.length()).sum::<f32>() / lit.len() as f32;
            let scale = marks[own].truth.length() + FLOOR * around + f32::MIN_POSITIVE;
            Mark { scale, is_dark: is_dark[own], room, ..marks[own] }
        };
        Self { set, marks: rooms.into_par_iter().enumerate().map(in_its_room).collect() }
    }

    pub fn points(&self) -> impl Iterator<Item = OrientedPoint> {
        self.marks.iter().map(|mark| mark.point)
    }

    /// The accuracy of `light`, with up to `rooms` worst rooms. Points for which it gives none are left out.
    pub fn measure(&self, rooms: usize, light: impl Fn(OrientedPoint) -> Option<Vec3> + Sync) -> Option<Accuracy> {
        let miss_at = |mark: &Mark| {
            let relative = |light: f32| (light / mark.scale).min(1.0);
            let miss = Miss { error: relative(light(mark.point)?.distance(mark.truth)), noise: relative(mark.noise) };
            // The insides of walls are rightly black, and would make any bake look good.
            let is_leak = miss.error - DOUBT * miss.noise > LEAK / FLOOR;
            (!mark.is_dark || is_leak).then_some(miss)
        };
        let misses: Vec<Option<Miss>> = self.marks.par_iter().map(miss_at).collect();
        let of_kind = |in_air: bool| {
            mean_error(self.marks.iter().zip(&misses).filter(|(mark, _)| mark.in_air == in_air).flat_map(|(_, it)| *it))
        };
        let points = misses.iter().flatten().count();
        (points > 0).then(|| Accuracy {
            surfaces: of_kind(false),
            air: of_kind(true),
            points,
            worst: self.worst_rooms(&misses, rooms),
            is_mixed: self.set.structure.volume().is_none(),
        })
    }

    /// Up to `count` rooms that lie well apart, worst first.
    fn worst_rooms(&self, misses: &[Option<Miss>], count: usize) -> Vec<WorstPlace> {
        let of_room = |mark: &Mark| {
            let known = || mark.room.iter().filter_map(|&other| Some((other, misses[other]?)));
            // A point that is only noisy is no bad place.
            let beyond_noise = |miss: Miss| miss.error - DOUBT * miss.noise;
            let (worst, miss) = known().max_by(|a, b| beyond_noise(a.1).total_cmp(&beyond_noise(b.1)))?;
            let error = mean_error(known().map(|(_, miss)| miss))?;
            (known().count() >= LEAST_ROOM_POINTS && beyond_noise(miss) > 0.0).then_some((error, &self.marks[worst]))
        };
        let mut rooms: Vec<(f32, &Mark)> = self.marks.iter().filter_map(of_room).collect();
        rooms.sort_by(|a, b| b.0.total_cmp(&a.0));
        let extent = Bounds::around(self.points().map(|point| point.position)).size().length();
        let mut worst: Vec<WorstPlace> = Vec::new();
        for (error, &Mark { point, in_air, .. }) in rooms {
            let position = self.set.structure.to_world(point.position);
            let is_new = worst.iter().all(|other| other.position.distance(position) > f64::from(APART * extent));
            if is_new && worst.len() < count {
                worst.push(WorstPlace { position, normal: point.normal, in_air, error });
            }
        }
        worst
    }
}

/// Of the marks that `accepts` takes, up to [`ROOM_POINTS`] that lie nearest to the mark `own`.
fn nearest(marks: &[Mark], own: usize, accepts: impl Fn(usize) -> bool) -> Vec<usize> {
    // The bits of positive floats sort as the floats do.
    let keyed =
        |other: usize| (marks[other].point.position.distance_squared(marks[own].point.position).to_bits(), other);
    let mut around: Vec<(u32, usize)> = (0..marks.len()).filter(|&other| accepts(other)).map(keyed).collect();
    let count = ROOM_POINTS.min(around.len());
    around.select_nth_unstable(count - 1);
    around[..count].iter().map(|&(_, other)| other).collect()
}

/// The mean error without the mean noise. The two are independent, so their squares add up.
fn mean_error(misses: impl Iterator<Item = Miss>) -> Option<f32> {
    let sums: Vec3 = misses.map(|miss| Vec3::new(miss.error, miss.noise, 1.0)).sum();
    let [error, noise, count] = sums.to_array();
    (count > 0.0).then(|| (error * error - noise * noise).max(0.0).sqrt() / count)
}

impl Accuracy {
    /// The accuracy in the default mode, if the set has a probe volume.
    pub fn of_default_mode(set: &ProbeSet) -> Result<Option<Self>> {
        let lighting = set.structure.volume().map(|_| Lighting::new(set, Mode::TETRAHEDRAL, Finish::FULL));
        Ok(lighting.transpose()?.and_then(|lighting| Self::measure(set, &lighting)))
    }

    /// The accuracy of `lighting`, if the set has a probe volume. No other set knows its validation points' noise.
    pub fn measure(set: &ProbeSet, lighting: &Lighting) -> Option<Self> {
        set.structure.volume().and_then(|_| Self::as_stored(&Yardstick::of(set), lighting, Storage::F32, WORST_ROOMS))
    }

    /// The accuracy with the records rounded as `storage` would, and with up to `rooms` worst rooms.
    pub fn as_stored(yardstick: &Yardstick, lighting: &Lighting, storage: Storage, rooms: usize) -> Option<Self> {
        let rounded = (storage != Storage::F32).then(|| storage.round(&lighting.records));
        let records = rounded.as_ref().unwrap_or(&lighting.records);
        yardstick.measure(rooms, |point| Some(lighting.irradiance_from(records, point.position, point.normal)))
    }

    /// The two means alone.
    pub fn figures(&self) -> String {
        let text = |error: Option<f32>| error.map_or("not measured".into(), percent);
        let air = if self.is_mixed { " and".into() } else { format!(", {}", text(self.air)) };
        format!("{} on surfaces{air} in the air", text(self.surfaces))
    }

    pub fn means(&self) -> String {
        format!("error at {} validation points: {}", self.points, self.figures())
    }

    /// The one figure that stands for it: the error on surfaces, or else in the air.
    pub fn headline(&self) -> Option<f32> {
        self.surfaces.or(self.air)
    }

    pub fn largest(&self) -> f32 {
        self.surfaces.into_iter().chain(self.air).fold(0.0, f32::max)
    }
}

impl std::fmt::Display for Accuracy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.means())?;
        for place in &self.worst {
            write!(formatter, "\n  among the worst rooms: {place}")?;
        }
        Ok(())
    }
}

impl std::fmt::Display for WorstPlace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} around {}", percent(self.error), coordinates(self.position))
    }
}
