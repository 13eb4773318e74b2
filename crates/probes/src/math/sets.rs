//! Disjoint sets (union-find). A set is known by its lowest member, so no result depends on the order of the joins.

use std::collections::HashMap;
use std::hash::Hash;

use foldhash::fast::FixedState;

#[derive(Default)]
pub struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    pub fn new(members: usize) -> Self {
        Self { parents: (0..members as u32).collect() }
    }

    /// Sets with a member for each triangle. Triangles that have a corner in common are joined.
    pub fn of_connected<Corner: Eq + Hash>(triangles: impl Iterator<Item = [Corner; 3]>) -> Self {
        let mut sets = Self::default();
        let mut first_at = HashMap::<Corner, u32, FixedState>::default();
        for corners in triangles {
            let member = sets.add();
            for corner in corners {
                let first = *first_at.entry(corner).or_insert(member as u32);
                sets.join(first as usize, member);
            }
        }
        sets
    }

    /// Adds a member in a set of its own, and returns its number.
    pub fn add(&mut self) -> usize {
        self.parents.push(self.parents.len() as u32);
        self.parents.len() - 1
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            self.parents[member] = self.parents[self.parents[member] as usize];
            member = self.parents[member] as usize;
        }
        member
    }

    pub fn are_joined(&mut self, a: usize, b: usize) -> bool {
        self.find(a) == self.find(b)
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// Each member's set, counted from 0, and how many sets there are.
    pub fn numbered(&mut self) -> (Vec<usize>, usize) {
        let mut numbers = Vec::with_capacity(self.parents.len());
        let mut count = 0;
        for member in 0..self.parents.len() {
            let lowest = self.find(member);
            numbers.push(if lowest == member { count } else { numbers[lowest] });
            count += usize::from(lowest == member);
        }
        (numbers, count)
    }
}
