//! The cache records' irradiance, divided by light group.

use std::borrow::Borrow;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::trace::balance::Balance;
use crate::trace::radiance_sample::Term;

/// A record keeps light that is this many times fainter than what a probe keeps, since a probe sees many records.
const FAINTER: f32 = 4.0;

/// For each cache record, a term for each light group that reaches it.
#[derive(Default)]
pub struct RecordTerms {
    /// The index in `terms` at which each record's terms start, and then the number of terms.
    starts: Vec<usize>,
    terms: Vec<Term>,
}

impl RecordTerms {
    /// `light` has, for each light group, the irradiance of every record.
    pub fn new(light: &[Vec<Vec3A>], balance: &Balance) -> Self {
        let of_record = |record: usize| {
            let all = (0..).zip(light).map(|(group, light)| Term { group, light: Vec3::from(light[record]) });
            let mut terms: Vec<Term> = all.collect();
            balance.drop_faint(&mut terms, |term| (term.group, FAINTER * term.light.max_element()));
            terms.shrink_to_fit();
            terms
        };
        let rows: Vec<Vec<Term>> = (0..light.first().map_or(0, Vec::len)).into_par_iter().map(of_record).collect();
        Self::from_rows(&rows)
    }

    /// The terms of only the records for which `is_kept` is true.
    pub fn only(&self, is_kept: &[bool]) -> Self {
        let kept = (0..).zip(is_kept).filter(|&(_, &is_kept)| is_kept);
        Self::from_rows(&kept.map(|(record, _)| self.of(record)).collect::<Vec<_>>())
    }

    fn from_rows(rows: &[impl Borrow<[Term]>]) -> Self {
        let mut starts = vec![0];
        for row in rows {
            starts.push(starts[starts.len() - 1] + row.borrow().len());
        }
        Self { starts, terms: rows.concat() }
    }

    /// A record's terms. There are none before any light is known.
    #[inline]
    pub fn of(&self, record: u32) -> &[Term] {
        match self.starts.get(record as usize..) {
            Some(&[start, end, ..]) => &self.terms[start..end],
            _ => &[],
        }
    }
}
