//! The maps that one frame is to draw, within its budget.

use super::aim::{Aimed, Map};
use super::atlas::{Atlas, State};
use crate::render::meshes::{Meshes, Selection};

/// A map's cost is counted in triangles. So many of its texels count as one, and the map itself as the second number.
const TEXELS_PER_TRIANGLE: usize = 8;
const MAP_COST: usize = 500;

pub struct Queue<'a> {
    atlas: &'a Atlas,
    meshes: &'a Meshes,
    budget: usize,
    cost: usize,
    pub maps: Vec<(Map, Selection)>,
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
    pub fn force(&mut self, aimed: &Aimed, state: State) {
        for map in aimed.maps.iter().filter(|map| self.atlas.state(map) == state) {
            let seen = map.view.map_or_else(Selection::default, |view| self.meshes.select_casters(&view.frustum()));
            self.cost += MAP_COST + map.tile.side.pow(2) as usize / TEXELS_PER_TRIANGLE + seen.triangles();
            self.maps.push((*map, seen));
        }
    }

    /// The same, unless the budget is spent. Returns whether none is left waiting.
    pub fn offer(&mut self, aimed: &Aimed, state: State) -> bool {
        if self.is_full() {
            return aimed.maps.iter().all(|map| self.atlas.state(map) != state);
        }
        self.force(aimed, state);
        true
    }
}
