//! Sparse matrices, in compressed sparse row (CSR) form.

use std::ops::{AddAssign, Div};

use glam::Vec3;
use rayon::prelude::*;

/// One row of a matrix: columns and their weights.
pub type Row<W = f32> = Vec<(u32, W)>;

/// An entry of a matrix: a number, or a vector that holds the entries of several matrices with the same pattern.
pub trait Weight: Copy + Default + PartialEq + AddAssign + Div<f32, Output = Self> + Send + Sync {}

impl Weight for f32 {}
impl Weight for Vec3 {}

#[derive(Clone)]
pub struct Sparse<W = f32> {
    /// Where each row begins in `entries`, and where the last ends.
    starts: Vec<usize>,
    entries: Row<W>,
}

impl<W: Weight> Sparse<W> {
    /// `fill` appends the entries of one row. Entries with a weight of zero are dropped.
    pub fn from_fn(rows: usize, fill: impl Fn(usize, &mut Row<W>) + Sync) -> Self {
        const BLOCK: usize = 1024;
        /// Blocks are appended in batches, so that the entries are not all held twice.
        const BLOCKS_AT_ONCE: usize = 128;
        let block = |block: usize| {
            let mut lengths = Vec::new();
            let mut entries = Row::new();
            let mut row = Row::new();
            for index in block * BLOCK..rows.min((block + 1) * BLOCK) {
                fill(index, &mut row);
                row.retain(|&(_, weight)| weight != W::default());
                lengths.push(row.len());
                entries.append(&mut row);
            }
            (lengths, entries)
        };
        let blocks = rows.div_ceil(BLOCK);
        let mut lengths = Vec::with_capacity(rows + 1);
        let mut entries = Row::new();
        for first in (0..blocks).step_by(BLOCKS_AT_ONCE) {
            let batch: Vec<_> = (first..blocks.min(first + BLOCKS_AT_ONCE)).into_par_iter().map(block).collect();
            for (more_lengths, more_entries) in batch {
                lengths.extend(more_lengths);
                entries.extend(more_entries);
            }
        }
        Self { starts: running_sums(lengths), entries }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, index: usize) -> &[(u32, W)] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    pub fn transposed(&self, columns: usize) -> Self {
        let mut lengths = vec![0; columns];
        self.entries.iter().for_each(|&(column, _)| lengths[column as usize] += 1);
        let starts = running_sums(lengths);
        let mut next = starts.clone();
        let mut entries = vec![(0, W::default()); self.entries.len()];
        for index in 0..self.rows() {
            for &(column, weight) in self.row(index) {
                entries[next[column as usize]] = (index as u32, weight);
                next[column as usize] += 1;
            }
        }
        Self { starts, entries }
    }

    /// Maps each row, on all cores.
    pub fn map<T: Send>(&self, convert: impl Fn(usize, &[(u32, W)]) -> T + Sync) -> Vec<T> {
        (0..self.rows()).into_par_iter().with_min_len(16).map(|index| convert(index, self.row(index))).collect()
    }

    /// As [`Self::map`], into two lists.
    pub fn map_pairs<A: Send, B: Send>(
        &self,
        convert: impl Fn(usize, &[(u32, W)]) -> (A, B) + Sync,
    ) -> (Vec<A>, Vec<B>) {
        (0..self.rows()).into_par_iter().with_min_len(16).map(|index| convert(index, self.row(index))).unzip()
    }
}

impl Sparse {
    /// The matrix Aᵀ W A, where A is this matrix, Aᵀ is `transposed`, and W has `weights` on its diagonal.
    pub fn gram(&self, transposed: &Self, weights: &[f32]) -> Self {
        Self::from_fn(transposed.rows(), |column, row| {
            for &(index, own) in transposed.row(column) {
                let factor = own * weights[index as usize];
                self.row(index as usize).iter().for_each(|&(other, entry)| add_to(row, other, factor * entry));
            }
        })
    }
}

/// Adds `weight` to one column of a short row.
pub fn add_to<W: Weight>(row: &mut Row<W>, column: u32, weight: W) {
    match row.iter_mut().find(|entry| entry.0 == column) {
        Some(entry) => entry.1 += weight,
        None => row.push((column, weight)),
    }
}

/// Where each row starts, and where the last one ends.
fn running_sums(mut lengths: Vec<usize>) -> Vec<usize> {
    lengths.push(0);
    let mut sum = 0;
    for entry in &mut lengths {
        sum += std::mem::replace(entry, sum);
    }
    lengths
}

/// The sum of the `values` that `row` names, each times its weight.
pub fn weighted_sum<T: Copy + std::ops::Mul<f32, Output = T> + std::iter::Sum>(row: &[(u32, f32)], values: &[T]) -> T {
    row.iter().map(|&(column, weight)| values[column as usize] * weight).sum()
}

/// Sorts a row, and adds up the entries of each column.
pub fn merge<W: Weight>(row: &mut Row<W>) {
    row.sort_by_key(|&(column, _)| column);
    row.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        kept.1 += if same { next.1 } else { W::default() };
        same
    });
}
