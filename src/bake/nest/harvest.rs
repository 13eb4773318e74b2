//! Sorts the results of jobs into tracks, and fits each track's probes to its samples.
//!
//! The fit weighs errors against the light around them, so it is not linear. Each track is fitted on its own, with its own
//! noise, as in a bake of that light alone. Each is then within some share of its own light, and so is any sum of them.

use std::sync::Arc;

use bytemuck::cast_slice;
use glam::Vec3;
use rayon::prelude::*;

use super::pilot::{noise_of, noisiness_of, variance_factor};
use super::results::{CHECK_NUMBERS, PROBE_NUMBERS, Results, misfit};
use super::spots::Kind;
use crate::error::Result;
use crate::lighting::Lighting;
use crate::math::largest;
use crate::probes::layers::{List, TrackLight};
use crate::probes::nest::Nest;
use crate::probes::nest::reach::{Placed, Reach};
use crate::probes::nest::samples::NestLight;
use crate::probes::structure::Structure;
use crate::progress::Progress;

const KINDS: [(Kind, List); 2] = [(Kind::Surface, List::SurfaceLight), (Kind::Air, List::AirLight)];
/// Tracks are fitted side by side while they have at most this many times the nest's samples together.
const AT_ONCE: usize = 2;

#[derive(Clone, Default)]
struct Crop {
    light: TrackLight,
    /// For each sample that the track reaches, its place among those that were traced, and its standard deviation.
    samples: [Vec<(u32, f32)>; 2],
}

pub struct Harvest {
    crops: Vec<Crop>,
    /// The nest's samples that were traced, and their paths. Each is for surfaces, and for the air.
    traced: [Vec<Placed>; 2],
    paths: [Vec<f32>; 2],
}

impl Harvest {
    pub fn new(tracks: usize) -> Self {
        Self { crops: vec![Crop::default(); tracks], traced: Default::default(), paths: Default::default() }
    }

    fn crop(&mut self, id: f32) -> Result<&mut Crop> {
        self.crops.get_mut(id as usize).ok_or_else(misfit)
    }

    /// Samples must come in rising order.
    fn read_sample(&mut self, kind: Kind, sample: Placed, results: &mut Results) -> Result<()> {
        let (paths, tracks) = results.sample_tracks(kind)?;
        let (place, list) = (self.traced[kind as usize].len() as u32, KINDS[kind as usize].1);
        for numbers in tracks {
            let crop = self.crop(numbers[0])?;
            crop.samples[kind as usize].push((place, numbers[1]));
            crop.light.push(list, sample.index as usize, cast_slice(&numbers[2..]));
        }
        self.traced[kind as usize].push(sample);
        self.paths[kind as usize].push(paths);
        Ok(())
    }

    /// Those on surfaces, and then those in the air.
    pub fn read_samples(&mut self, samples: &[Vec<Placed>; 2], results: &mut Results) -> Result<()> {
        for ((kind, _), samples) in KINDS.into_iter().zip(samples) {
            samples.iter().try_for_each(|&sample| self.read_sample(kind, sample, results))?;
        }
        Ok(())
    }

    /// The results of so many checks go to `list`, and their noise to `noise`.
    pub fn read_checks(&mut self, count: usize, list: List, noise: Option<List>, results: &mut Results) -> Result<()> {
        for item in 0..count {
            for numbers in results.tracks(CHECK_NUMBERS)? {
                let (light, colors): (_, &[Vec3]) = (&mut self.crop(numbers[0])?.light, cast_slice(&numbers[1..]));
                light.push(list, item, &colors[..1]);
                noise.into_iter().for_each(|noise| light.push(noise, item, &colors[1..]));
            }
        }
        Ok(())
    }

    pub fn read_probes(&mut self, count: usize, list: List, results: &mut Results) -> Result<()> {
        for item in 0..count {
            for numbers in results.tracks(PROBE_NUMBERS)? {
                self.crop(numbers[0])?.light.push(list, item, cast_slice(&numbers[1..]));
            }
        }
        Ok(())
    }

    /// Each track's light, with the probes of the structure's nest if it has one.
    pub fn fit(mut self, structure: &Structure, progress: &Progress) -> Result<Vec<TrackLight>> {
        let mut crops = std::mem::take(&mut self.crops);
        if let Some(nest) = &structure.nest {
            let (mut left, room) = (&mut crops[..], AT_ONCE * (self.traced[0].len() + self.traced[1].len()));
            while !left.is_empty() {
                let mut taken = 0;
                let fitting = left.iter().take_while(|crop| {
                    taken += crop.samples[0].len() + crop.samples[1].len();
                    taken <= room
                });
                let now;
                (now, left) = left.split_at_mut(fitting.count().max(1));
                now.par_iter_mut()
                    .try_for_each(|crop| progress.advance(0).and_then(|()| self.fit_one(crop, nest, structure)))?;
            }
        }
        Ok(crops.into_iter().map(|crop| crop.light).collect())
    }

    fn fit_one(&self, crop: &mut Crop, whole: &Nest, structure: &Structure) -> Result<()> {
        if crop.samples.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let leaves =
            |kind: usize| crop.samples[kind].iter().map(move |&(place, _)| self.traced[kind][place as usize].leaf);
        let mut reach = Reach::new(whole, &self.traced, leaves(0).chain(leaves(1)));
        let [surface, air] = KINDS.map(|kind| self.light_within(crop, &mut reach, kind));
        let light = NestLight { surface, air: cast_slice(&air).to_vec(), ..NestLight::default() };
        let raw = crop.light.probes(List::Sh, structure.layout.count());

        let own = Structure { nest: Some(reach.nest), ..Structure::raw(structure.origin, structure.layout.clone()) };
        for (probe, sh) in reach.probes.into_iter().zip(Lighting::fit_nest(&Arc::new(own), &light, &raw)?) {
            if let Some(probe) = probe {
                crop.light.push(List::Probes, probe as usize, &sh.0);
            }
        }
        Ok(())
    }

    /// A track's light at each sample of one kind in its reach. It gives those samples the noise that they have in this
    /// track. A sun may light the air above a roof and not the roof, so the kinds are not pooled.
    fn light_within(&self, crop: &Crop, reach: &mut Reach, (kind, list): (Kind, List)) -> Vec<Vec3> {
        let (samples, traced) = (&reach.samples[kind as usize], &self.traced[kind as usize]);
        // Light is divided by its largest value, which keeps its squares within `f32`.
        let largest = largest(cast_slice(&crop.light.patch(list).colors));
        let (mut colors, mut notes) = (vec![Vec3::ZERO; samples.len() * list.width()], Vec::new());
        let (mut lit, mut place) = (crop.light.entries(list).zip(&crop.samples[kind as usize]).peekable(), 0);
        for (sample, slot) in samples.iter().zip(colors.chunks_mut(list.width())) {
            while traced[place].index < sample.index {
                place += 1;
            }
            // One in the dark leaf is in no reach.
            while lit.next_if(|((item, _), _)| *item < sample.index as usize).is_some() {}
            let mut note =
                Note { leaf: sample.leaf as usize, paths: self.paths[kind as usize][place], ..Note::default() };
            if let Some(((_, light), &(_, deviation))) = lit.next_if(|((item, _), _)| *item == sample.index as usize) {
                slot.copy_from_slice(light);
                note.brightness =
                    light.iter().map(|light| (light / largest).length()).sum::<f32>() / light.len() as f32;
                note.path_variance = (deviation / largest).powi(2) * note.paths / variance_factor(kind);
            }
            notes.push(note);
        }
        let nest = &mut reach.nest;
        let local_means =
            |value: fn(&Note) -> f32| nest.local_means(notes.iter().map(|note| (note.leaf, value(note), 1.0)));
        let (brightness, variance) = (local_means(|note| note.brightness), local_means(|note| note.path_variance));
        let samples = if kind == Kind::Air { &mut nest.samples.air } else { &mut nest.samples.surface };
        for (sample, note) in samples.iter_mut().zip(&notes) {
            sample.noise = noise_of(kind, note.paths, noisiness_of((variance[note.leaf], &brightness[note.leaf])));
        }
        colors
    }
}

/// What a sample tells of a track's noise.
#[derive(Default)]
struct Note {
    leaf: usize,
    paths: f32,
    brightness: f32,
    path_variance: f32,
}
