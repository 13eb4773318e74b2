//! Shadow maps. Each is drawn when its view has changed or a mesh has moved in it, and with only the triangles near
//! that view. `shaders/light/shadow.wgsl` reads them.

pub mod aim;
pub mod atlas;
pub mod layout;
mod queue;
#[cfg(test)]
mod tests;

use aim::{DirectLight, Lamp, ShadowedLight, Sun, SunView};
use atlas::{Atlas, State};
use layout::{CUBE_FACES, Layout, Tile};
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

/// A lamp keeps its detailed maps until another is this many times as bright at the eye.
const DETAIL_HYSTERESIS: f32 = 1.5;

/// How much the last update drew.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    pub maps: usize,
    pub triangles: usize,
    /// How many lights have missing or stale maps that did not fit the frame's budget. A lamp without maps is dark.
    pub waiting: usize,
}

pub struct Shadows {
    pub atlas: Atlas,
    suns: Vec<Sun>,
    lamps: Vec<Lamp>,
    /// Each lamp's own cube faces. Unlike cascades, they do not depend on the camera.
    lamp_faces: Vec<ShadowedLight>,
    /// True from a change of the lights until all cascades have been drawn once.
    suns_are_new: bool,
    layout: Layout,
    /// For each set of detailed maps, the index of the lamp that has it.
    detailed: Vec<usize>,
    /// Once a frame's maps have cost this many triangles, the rest wait for the next frame.
    pub budget: usize,
    pub work: Work,
}

impl Shadows {
    pub fn new(gpu: &Gpu, meshes: &Meshes, lights: &[Light]) -> Result<Self> {
        let mut shadows = Self {
            atlas: Atlas::new(gpu, meshes)?,
            suns: Vec::new(),
            lamps: Vec::new(),
            lamp_faces: Vec::new(),
            suns_are_new: true,
            layout: Layout::new(0, 0),
            detailed: Vec::new(),
            budget: usize::MAX,
            work: Work::default(),
        };
        shadows.set_lights(lights, meshes.rest_bounds());
        Ok(shadows)
    }

    /// Replaces the lights. A light that has not moved keeps its maps. `scene` is [`Meshes::rest_bounds`].
    pub fn set_lights(&mut self, lights: &[Light], scene: Bounds) {
        self.suns.clear();
        self.lamps.clear();
        for &light in lights {
            match light {
                Light::Sun { direction, irradiance } => self.suns.push(Sun { direction, irradiance }),
                Light::Point { position, intensity, cone, range } => {
                    self.lamps.push(Lamp { position, intensity, cone, range });
                }
            }
        }
        self.suns_are_new = true;
        self.suns.truncate(LIVE_LIGHTS);
        self.lamps.truncate(LIVE_LIGHTS - self.suns.len());
        let layout = Layout::new(self.lamps.len() as u32, self.suns.len() as u32);
        if std::mem::replace(&mut self.layout, layout) != layout {
            self.atlas.forget();
            self.detailed.clear();
        }
        self.lamp_faces = aim_lamps(self.lamps.iter().copied(), scene, layout.lamps);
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
        let detailed_lamps = self.detailed.iter().map(|&lamp| self.lamps[lamp]);
        let detailed_faces = aim_lamps(detailed_lamps, meshes.rest_bounds(), self.layout.detail);
        // For each lamp, from the brightest: its own maps, and then its detailed ones if it has any.
        let mut lamps: Vec<Vec<&ShadowedLight>> = Vec::new();
        for lamp in ranked {
            let detailed = self.detailed.iter().position(|&known| known == lamp).map(|set| &detailed_faces[set]);
            lamps.push([&self.lamp_faces[lamp]].into_iter().chain(detailed).collect());
        }
        // Growing the atlas loses all its maps. A sun's are soon drawn again, but the lamps' are not, so with lamps
        // there is room for every cascade from the start.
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
            let ready = sets.iter().take_while(|set| queue.add_if_in_budget(set, State::Missing)).count();
            lights.extend(sets[..ready].last().map(|set| set.light));
            waiting += usize::from(ready < sets.len());
        }
        // A stale map is only a little wrong, so it comes last. Suns and lamps each get a budget of their own.
        queue.renew_budget();
        for cascades in &suns {
            waiting += usize::from(!take_stale(cascades.iter(), &mut queue));
        }
        queue.renew_budget();
        for sets in &lamps {
            waiting += usize::from(!take_stale(sets.iter().copied(), &mut queue));
        }

        let maps = queue.maps;
        self.work = Work { maps: maps.len(), triangles: maps.iter().map(|(_, seen)| seen.triangles()).sum(), waiting };
        self.atlas.draw(gpu, encoder, meshes, maps, timer);
        Ok(lights)
    }

    /// Each sun's cascades, from the coarsest.
    fn aim_suns(&self, camera: &Camera, scene: Bounds) -> Vec<Vec<ShadowedLight>> {
        let mut suns = Vec::new();
        let mut first = self.layout.suns;
        for &sun in &self.suns {
            let cascades = SunView::new(sun, scene).cascades(camera, self.layout.cascades, first);
            first = first.after(cascades.len() as u32);
            suns.push(cascades);
        }
        suns
    }

    /// Orders the lamps by their brightness at the eye, whatever their cones, and gives the first the detailed maps.
    fn rank_lamps(&mut self, camera: &Camera) -> Vec<usize> {
        let strength = |(index, lamp): (usize, &Lamp)| {
            let bonus = if self.detailed.contains(&index) { DETAIL_HYSTERESIS } else { 1.0 };
            bonus * luminance(lamp.intensity) / lamp.position.distance_squared(camera.eye)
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

/// The cube faces of each lamp, in consecutive tiles from `first` on.
fn aim_lamps(lamps: impl Iterator<Item = Lamp>, scene: Bounds, first: Tile) -> Vec<ShadowedLight> {
    (0..).zip(lamps).map(|(index, lamp)| aim::cube_faces(lamp, scene, first.after(CUBE_FACES * index))).collect()
}

/// Queues one light's stale maps, and returns whether all fitted the budget. `sets` run from coarse to fine, and the
/// finest is queued first.
fn take_stale<'a>(sets: impl DoubleEndedIterator<Item = &'a ShadowedLight>, queue: &mut Queue) -> bool {
    let mut is_done = true;
    for set in sets.rev() {
        is_done &= queue.add_if_in_budget(set, State::Stale);
    }
    is_done
}

/// Queues a sun's missing cascades, and returns whether all were queued. With `may_wait`, those over the budget are
/// left out, and the finest that was queued stands in for them.
fn take_cascades(cascades: &[ShadowedLight], may_wait: bool, queue: &mut Queue, lights: &mut Vec<DirectLight>) -> bool {
    for (index, cascade) in cascades.iter().enumerate() {
        if index == 0 || !may_wait {
            queue.add(cascade, State::Missing);
        } else if !queue.add_if_in_budget(cascade, State::Missing) {
            if let Some(coarser) = lights.last_mut() {
                coarser.range.x = 0.0;
            }
            return false;
        }
        lights.push(cascade.light);
    }
    true
}
