//! The shadow atlas. They are square tiles in the layers of one texture array: first the lamps', then the suns'.

use glam::UVec2;

pub const LAYER_SIDE: u32 = 2048;
/// A map has this many spare texels on each side, so that the shadow filter never reads outside its tile.
pub const BORDER: u32 = 3;
pub const CUBE_FACES: u32 = 6;
/// The lamps' maps, and the suns', get the largest size at which they fit in this many array layers.
const LAMP_LAYERS: u32 = 5;
const SUN_LAYERS: u32 = 8;
const LARGEST_LAMP_SIDE: u32 = 1024;
const SMALLEST_SIDE: u32 = 32;
/// If the lamps' maps are smaller than this, the [`DETAILED_LAMPS`] that are brightest at the eye get a second set of
/// maps, of this size.
const DETAIL_SIDE: u32 = 512;
const DETAILED_LAMPS: u32 = 8;
const MOST_CASCADES: u32 = 7;

/// Twin of `find_in_map` in `shaders/light/map.wgsl`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tile {
    /// The tile's width in texels, a power of two.
    pub side: u32,
    /// Counted as if every layer held tiles of this size, row by row.
    pub index: u32,
}

fn tiles_in_a_layer(side: u32) -> u32 {
    (LAYER_SIDE / side).pow(2)
}

impl Tile {
    fn first_in(layer: u32, side: u32) -> Self {
        Self { side, index: layer * tiles_in_a_layer(side) }
    }

    pub fn after(self, tiles: u32) -> Self {
        Self { index: self.index + tiles, ..self }
    }

    pub fn layer(self) -> u32 {
        self.index / tiles_in_a_layer(self.side)
    }

    pub fn corner(self) -> UVec2 {
        let row = LAYER_SIDE / self.side;
        UVec2::new(self.index % row, self.index / row % row) * self.side
    }

    /// The first layer that no earlier tile lies in.
    pub fn next_free_layer(self) -> u32 {
        self.index.div_ceil(tiles_in_a_layer(self.side))
    }
}

fn largest_side_that_fits(maps: u32, layers: u32, largest: u32) -> u32 {
    let mut side = largest;
    while side > SMALLEST_SIDE && maps > layers * tiles_in_a_layer(side) {
        side /= 2;
    }
    side
}

/// Where each kind of map begins: the lamps' own, their detailed ones, and the suns' cascades.
#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub lamps: Tile,
    pub detail: Tile,
    pub detailed_lamps: usize,
    pub suns: Tile,
    /// The most maps that one sun may take.
    pub cascades: usize,
}

impl Layout {
    pub fn new(lamp_count: u32, sun_count: u32) -> Self {
        let lamps = Tile::first_in(0, largest_side_that_fits(CUBE_FACES * lamp_count, LAMP_LAYERS, LARGEST_LAMP_SIDE));
        let detail = Tile::first_in(lamps.after(CUBE_FACES * lamp_count).next_free_layer(), DETAIL_SIDE);
        let detailed_lamps = if lamps.side < DETAIL_SIDE { DETAILED_LAMPS } else { 0 };
        let first_sun_layer = detail.after(CUBE_FACES * detailed_lamps).next_free_layer();
        Self {
            lamps,
            detail,
            detailed_lamps: detailed_lamps as usize,
            suns: Tile::first_in(first_sun_layer, largest_side_that_fits(sun_count, SUN_LAYERS, LAYER_SIDE)),
            cascades: (SUN_LAYERS / sun_count.max(1)).clamp(1, MOST_CASCADES) as usize,
        }
    }
}
