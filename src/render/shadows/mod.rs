//! Shadow maps. Each is drawn when its view has changed or a mesh has moved in it, and with only the triangles near
//! that view. `shaders/light/shadow.wgsl` reads them.

pub mod aim;
pub mod atlas;
pub mod layout;
mod queue;
#[cfg(test)]
mod tests;

use aim::{Aimed, DirectLight, Sun};
use atlas::{Atlas, State};
use layout::{CUBE_FACES, Layout};
use queue::Queue;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::limits::LIVE_LIGHTS;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::light::Light;

use super::Pass;
use super::meshes::Meshes;
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;

/// A lamp keeps its detailed maps until another is this many times as strong at the eye.
const DETAIL_LOYALTY: f32 = 1.5;

/// What the last update has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    pub maps: usize,
    pub triangles: usize,
    /// Lights whose maps are missing or stale, for want of time. Without maps a lamp is dark.
    pub waiting: usize,
}

pub struct Shadows {
    pub atlas: Atlas,
    suns: Vec<Light>,
    lamps: Vec<Light>,
    /// From a change of the lights until all cascades have been drawn once.
    suns_are_new: bool,
    layout: Layout,
    /// The lamp in each set of detailed maps.
    detailed: Vec<usize>,
    /// Once a frame's maps have cost this much, the rest wait for the next.
    pub budget: usize,
    pub work: Work,
}

impl Shadows {
    pub fn new(gpu: &Gpu, meshes: &Meshes, lights: &[Light]) -> Result<Self> {
        let mut shadows = Self {
            atlas: Atlas::new(gpu, meshes)?,
            suns: Vec::new(),
            lamps: Vec::new(),
            suns_are_new: true,
            layout: Layout::new(0, 0),
            detailed: Vec::new(),
            budget: usize::MAX,
            work: Work::default(),
        };
        shadows.set_lights(lights);
        Ok(shadows)
    }

    /// The maps of lights that stay where they are stay too.
    pub fn set_lights(&mut self, lights: &[Light]) {
        (self.suns, self.lamps) = lights.iter().partition(|light| matches!(light, Light::Sun { .. }));
        self.suns_are_new = true;
        self.suns.truncate(LIVE_LIGHTS);
        self.lamps.truncate(LIVE_LIGHTS - self.suns.len());
        let layout = Layout::new(self.lamps.len() as u32, self.suns.len() as u32);
        if std::mem::replace(&mut self.layout, layout) != layout {
            self.atlas.forget();
            self.detailed.clear();
        }
    }

    /// The most lights that [`Self::update`] returns.
    pub fn most_lights(&self) -> usize {
        self.lamps.len() + self.suns.len() * self.layout.cascades
    }

    /// Draws the maps that are due, and returns the lights that have maps.
    pub fn update(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        meshes: &Meshes,
        camera: &Camera,
        timer: &mut Timer<Pass>,
    ) -> Result<Vec<DirectLight>> {
        self.work = Work::default();
        let suns = self.aim_suns(camera, meshes.bounds());
        let ranked = self.rank_lamps(camera);
        let lamps: Vec<Vec<Aimed>> = ranked.into_iter().map(|lamp| self.aim_lamp(lamp, meshes.rest_bounds())).collect();
        // More layers cost all maps. Those of a sun are soon drawn again, so it takes layers only as it needs them.
        let cascades =
            if lamps.is_empty() { suns.iter().map(Vec::len).sum() } else { suns.len() * self.layout.cascades };
        self.atlas.reserve(gpu, self.layout.suns.after(cascades as u32).next_free_layer())?;

        let mut queue = Queue::new(&self.atlas, meshes, self.budget);
        let mut lights = Vec::new();
        let mut waiting = 0;
        for cascades in &suns {
            waiting += usize::from(!take_cascades(cascades, self.suns_are_new, &mut queue, &mut lights));
        }
        if waiting == 0 {
            self.suns_are_new = false;
            queue.renew_budget();
        }
        for sets in &lamps {
            let ready = sets.iter().take_while(|set| queue.offer(set, State::Missing)).count();
            lights.extend(sets[..ready].last().map(|set| set.light));
            waiting += usize::from(ready < sets.len());
        }
        // A stale map is only a little wrong, so it comes last. Suns and lamps each get a budget, from the finest map.
        for kind in [&suns, &lamps] {
            queue.renew_budget();
            for sets in kind {
                let late = sets.iter().rev().filter(|set| !queue.offer(set, State::Stale)).count();
                waiting += usize::from(late > 0);
            }
        }

        let maps = queue.maps;
        self.work = Work { maps: maps.len(), triangles: maps.iter().map(|(_, seen)| seen.triangles()).sum(), waiting };
        self.atlas.draw(gpu, encoder, meshes, maps, timer);
        Ok(lights)
    }

    /// Each sun's cascades, from the coarsest.
    fn aim_suns(&self, camera: &Camera, scene: Bounds) -> Vec<Vec<Aimed>> {
        let mut suns = Vec::new();
        let mut first = self.layout.suns;
        for sun in &self.suns {
            if let Light::Sun { direction, irradiance } = *sun {
                let cascades = Sun::new(direction, irradiance, scene).cascades(camera, self.layout.cascades, first);
                first = first.after(cascades.len() as u32);
                suns.push(cascades);
            }
        }
        suns
    }

    /// Its own maps, and then its detailed ones if it has any.
    fn aim_lamp(&self, lamp: usize, scene: Bounds) -> Vec<Aimed> {
        let Light::Point { position, intensity, cone, range } = self.lamps[lamp] else { return Vec::new() };
        let set = self.detailed.iter().position(|&known| known == lamp);
        let detail = set.map(|set| self.layout.detail.after(CUBE_FACES * set as u32));
        let own = self.layout.lamps.after(CUBE_FACES * lamp as u32);
        [own].into_iter().chain(detail).map(|first| aim::lamp(position, intensity, cone, range, scene, first)).collect()
    }

    /// Orders the lamps by their strength at the eye, whatever their cones, and gives the first the detailed maps.
    fn rank_lamps(&mut self, camera: &Camera) -> Vec<usize> {
        let strength = |(lamp, light): (usize, &Light)| match *light {
            Light::Point { position, intensity, .. } => {
                let loyalty = if self.detailed.contains(&lamp) { DETAIL_LOYALTY } else { 1.0 };
                loyalty * luminance(intensity) / position.distance_squared(camera.eye)
            }
            Light::Sun { .. } => 0.0,
        };
        let strengths: Vec<f32> = self.lamps.iter().enumerate().map(strength).collect();
        let mut order: Vec<usize> = (0..self.lamps.len()).collect();
        order.sort_by(|&a, &b| strengths[b].total_cmp(&strengths[a]));

        let strongest = &order[..self.layout.detailed_lamps.min(order.len())];
        for &lamp in strongest {
            if !self.detailed.contains(&lamp) {
                match self.detailed.iter().position(|known| !strongest.contains(known)) {
                    Some(set) => self.detailed[set] = lamp,
                    None => self.detailed.push(lamp),
                }
            }
        }
        order
    }
}

/// Adds a sun's missing cascades to the queue, and returns whether none is left. If they may wait, the last that was
/// taken stands in for the finer ones.
fn take_cascades(cascades: &[Aimed], may_wait: bool, queue: &mut Queue, lights: &mut Vec<DirectLight>) -> bool {
    for (index, cascade) in cascades.iter().enumerate() {
        if index == 0 || !may_wait {
            queue.force(cascade, State::Missing);
        } else if !queue.offer(cascade, State::Missing) {
            lights.last_mut().into_iter().for_each(|coarser| coarser.range.x = 0.0);
            return false;
        }
        lights.push(cascade.light);
    }
    true
}
