//! Finds the cell around a point in a few steps: one in a *top grid* over the whole volume, and then one through a
//! *branch* of 4 × 4 × 4 words for every two depths below that.

use glam::{UVec3, Vec3};

use super::cell::{Cell, DEEPEST_DEPTH};
use crate::error::{Result, ensure};
use crate::grid::Grid;
use crate::math::lattice::{flatten, unflatten};

/// Marks a word that holds the index of a branch's first word, and not the number of a cell.
pub const BRANCH: u32 = 1 << 31;
/// A branch divides its cube by this on each axis.
pub const BRANCH_SIDE: u32 = 4;
const BRANCH_DEPTHS: u32 = BRANCH_SIDE.ilog2();
const BRANCH_WORDS: usize = BRANCH_SIDE.pow(3) as usize;
const UNSET: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    /// The depth of the top grid's cells.
    pub depth: u32,
    /// The top grid's cells on each axis.
    size: UVec3,
    /// The top grid, padded to whole texels, and then the branches. A large cell fills all the words that it covers.
    pub words: Vec<u32>,
}

impl Index {
    /// Fails unless the cells fill the roots exactly.
    pub fn new(roots: &Grid, cells: &[Cell]) -> Result<Self> {
        const MISFIT: &str = "the nested cells do not fill their volume";
        let root_cells = roots.size - 1;
        let within = |cell: &Cell| cell.depth <= DEEPEST_DEPTH && (cell.corner >> cell.depth).cmplt(root_cells).all();
        let root_count = root_cells.as_usizevec3().element_product();
        ensure!(cells.len() >= root_count && cells.iter().all(within), "{MISFIT}");

        // The top grid is as fine as it can be with no more words than there are cells, or than a shader counts
        // exactly in floats.
        let depth = (cells.len().min(1 << f32::MANTISSA_DIGITS) / root_count).max(1).ilog2() / 3;
        let top_words = root_count << (3 * depth);
        let mut index = Self { depth, size: root_cells << depth, words: vec![UNSET; top_words] };
        index.words.resize(top_words.next_multiple_of(4), 0);
        for (number, &cell) in (0..).zip(cells) {
            ensure!(index.insert(cell, number), "{MISFIT}");
        }
        ensure!(!index.words.contains(&UNSET), "{MISFIT}");
        Ok(index)
    }

    /// Returns false if another cell is in the way.
    fn insert(&mut self, cell: Cell, number: u32) -> bool {
        let mut first = 0;
        let mut size = self.size;
        let mut depth = self.depth;
        while cell.depth > depth {
            let word = first + flatten((cell.corner >> (cell.depth - depth)) % size, size);
            if self.words[word] == UNSET {
                self.words[word] = BRANCH | self.words.len() as u32;
                self.words.extend([UNSET; BRANCH_WORDS]);
            } else if self.words[word] < BRANCH {
                return false;
            }
            first = (self.words[word] & !BRANCH) as usize;
            size = UVec3::splat(BRANCH_SIDE);
            depth += BRANCH_DEPTHS;
        }
        let side = UVec3::splat(1 << (depth - cell.depth));
        let low = cell.corner * side % size;
        for offset in 0..side.element_product() as usize {
            let word = &mut self.words[first + flatten(low + unflatten(offset, side), size)];
            if std::mem::replace(word, number) != UNSET {
                return false;
            }
        }
        true
    }

    /// The number of the cell around a point, which is measured in root cells and lies within them.
    pub fn find(&self, point: Vec3) -> usize {
        let mut scaled = point * (1 << self.depth) as f32;
        let mut word = self.words[flatten(scaled.as_uvec3(), self.size)];
        while word >= BRANCH {
            scaled *= BRANCH_SIDE as f32;
            let within = flatten(scaled.as_uvec3() % BRANCH_SIDE, UVec3::splat(BRANCH_SIDE));
            word = self.words[(word & !BRANCH) as usize + within];
        }
        word as usize
    }
}
