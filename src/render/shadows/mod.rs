//! Shadow maps. Each is drawn when its view has changed or a mesh has moved in it, and with only the triangles near
//! that view. `shaders/light/shadow.wgsl` reads them.

pub mod aim;
pub mod atlas;
pub mod layout;
#[cfg(test)]
mod tests;

use super::Pass;
use super::meshes::{Meshes, Selection};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::limits::LIVE_LIGHTS;
use crate::math::bounds::Bounds;
use crate::math::color::luminance;
use crate::scene::camera::Camera;
use crate::scene::light::Light;
use aim::{Aimed, DirectLight, Map, Sun};
use atlas::{Atlas, State};
use layout::{CUBE_FACES, Layout};

/// A map's cost is counted in triangles. So many of its texels count as one, and the map itself as the second number.
const TEXELS_PER_TRIANGLE: usize = 8;
const MAP_COST: usize = 500;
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

/// The maps that a frame is to draw.
#[derive(Default)]
struct Queue {
    maps: Vec<(Map, Selection)>,
    cost: usize,
}

impl Queue {
    fn add(&mut self, aimed: &Aimed, atlas: &Atlas, meshes: &Meshes) {
        for map in aimed.maps.iter().filter(|map| atlas.state(map) != State::Fresh) {
            let seen = map.view.map_or_else(Selection::default, |view| meshes.select(&view.frustum()));
            self.cost += MAP_COST + map.tile.side.pow(2) as usize / TEXELS_PER_TRIANGLE + seen.triangles();
            self.maps.push((*map, seen));
        }
    }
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

    /// Draws the maps that are due, and returns the lights that have maps: the suns, and then the strongest lamps first.
    pub fn update(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        meshes: &Meshes,
        camera: &Camera,
        timer: &mut Timer<Pass>,
    ) -> Result<Vec<DirectLight>> {
        let suns = self.aim_suns(camera, meshes.bounds());
        let last_sun_layer = suns.iter().flatten().last().map(|cascade| cascade.maps[0].tile.layer());
        self.atlas.reserve(gpu, last_sun_layer.map_or(self.layout.suns.layer(), |last| last + 1))?;
        let (mut queue, mut lights, mut waiting) = (Queue::default(), Vec::new(), 0);
        for cascades in &suns {
            waiting += usize::from(!self.take_cascades(cascades, meshes, &mut queue, &mut lights));
        }
        self.suns_are_new &= waiting > 0;
        if waiting == 0 {
            queue.cost = 0;
        }
        for lamp in self.rank_lamps(camera) {
            let (mut best, mut waits) = (None, false);
            for aimed in self.aim_lamp(lamp, meshes.rest_bounds()) {
                let any_is = |state| aimed.maps.iter().any(|map| self.atlas.state(map) == state);
                let is_in_time = queue.cost < self.budget;
                if is_in_time {
                    queue.add(&aimed, &self.atlas, meshes);
                }
                waits |= !is_in_time && (any_is(State::Missing) || any_is(State::Stale));
                if is_in_time || !any_is(State::Missing) {
                    best = Some(aimed.light);
                }
            }
            lights.extend(best);
            waiting += usize::from(waits);
        }
        let triangles = queue.maps.iter().map(|(_, seen)| seen.triangles()).sum();
        self.work = Work { maps: queue.maps.len(), triangles, waiting };
        self.atlas.draw(gpu, encoder, meshes, queue.maps, timer);
        Ok(lights)
    }

    /// Each sun's cascades, from the coarsest.
    fn aim_suns(&self, camera: &Camera, scene: Bounds) -> Vec<Vec<Aimed>> {
        let (mut suns, mut first) = (Vec::new(), self.layout.suns);
        for sun in &self.suns {
            if let Light::Sun { direction, irradiance } = *sun {
                let cascades = Sun::new(direction, irradiance, scene).cascades(camera, self.layout.cascades, first);
                first = first.after(cascades.len() as u32);
                suns.push(cascades);
            }
        }
        suns
    }

    /// Returns whether all were taken. Only those of a new sun may wait, and then a coarser one stands in for them.
    fn take_cascades(
        &self,
        cascades: &[Aimed],
        meshes: &Meshes,
        queue: &mut Queue,
        lights: &mut Vec<DirectLight>,
    ) -> bool {
        for (index, cascade) in cascades.iter().enumerate() {
            queue.add(cascade, &self.atlas, meshes);
            let mut light = cascade.light;
            let is_last = self.suns_are_new && queue.cost >= self.budget && index + 1 < cascades.len();
            if is_last {
                light.range.x = 0.0;
            }
            lights.push(light);
            if is_last {
                return false;
            }
        }
        true
    }

    /// Its own maps, and then its detailed ones if it has any.
    fn aim_lamp(&self, lamp: usize, scene: Bounds) -> Vec<Aimed> {
        let Light::Point { position, intensity, cone } = self.lamps[lamp] else { return Vec::new() };
        let set = self.detailed.iter().position(|&known| known == lamp);
        let detail = set.map(|set| self.layout.detail.after(CUBE_FACES * set as u32));
        let own = self.layout.lamps.after(CUBE_FACES * lamp as u32);
        [own].into_iter().chain(detail).map(|first| aim::lamp(position, intensity, cone, scene, first)).collect()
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
