//! The maps that one frame is to draw, within its budget.

use super::aim::{ShadowMap, ShadowedLight};
use super::atlas::{Atlas, State};
use crate::render::meshes::{Meshes, Selection};

/// The cost of drawing a map is counted in triangles. This many of its texels cost as much as one triangle.
const TEXELS_PER_TRIANGLE: usize = 8;
/// The fixed cost of drawing any map, in triangles.
const MAP_COST: usize = 500;

pub struct Queue<'a> {
    atlas: &'a Atlas,
    meshes: &'a Meshes,
    budget: usize,
    cost: usize,
    pub maps: Vec<(ShadowMap, Selection)>,
}

impl<'a> Queue<'a> {
    pub fn new(atlas: &'a Atlas, meshes: &'a Meshes, budget: usize) -> Self {
        Self { atlas, meshes, budget, cost: 0, maps: Vec::new() }
    }

    fn is_full(&self) -> bool {
        self.cost >= self.budget
    }

    pub fn renew_budget(&mut self) {
        self.cost = 0;
    }

    /// Adds those of a light's maps that are in `state`, whatever they cost.
    pub fn add(&mut self, light: &ShadowedLight, state: State) {
        for map in light.maps.iter().filter(|map| self.atlas.state(map) == state) {
            let seen = map.view.map_or_else(Selection::default, |view| self.meshes.select_casters(&view.frustum()));
            self.cost += MAP_COST + map.tile.side.pow(2) as usize / TEXELS_PER_TRIANGLE + seen.triangles();
            self.maps.push((*map, seen));
        }
    }

    /// As [`Self::add`], unless the budget is spent. Returns whether none of the light's maps is left in `state`.
    pub fn add_if_in_budget(&mut self, light: &ShadowedLight, state: State) -> bool {
        if self.is_full() {
            return light.maps.iter().all(|map| self.atlas.state(map) != state);
        }
        self.add(light, state);
        true
    }
}
