//! Plans the rounds of a probe volume. [`tetraprobe_probes::volume`] says what that is.
//!
//! ```text
//! first         random walks find where a viewer can be
//! pilot round   octree → regions and portals → sample points → verdicts → probe copies → trace → fit → halve cells
//! last round    mend the planes → more samples where they pay → trace → fit
//! ```
//!
//! | Term | Meaning |
//! | --- | --- |
//! | Region | The air of one cell that lies on one side of its walls |
//! | Portal | An opening in a cell's face, through which two regions join |
//! | Refinement step | One octree, with its regions and the probe volume that serves them |
//! | Sight line | The median distance between two surfaces that see each other. It is the scene's unit of length |
//! | Space | Regions that portals join |
//! | Verdict | How a region is lit: finely, coarsely, or not at all since it is dark. [`verdict`] alone decides |
//! | Witness | A point whose air a ray has shown. [`mending`] holds the planes against them |
//! | Class | Daylight or lamplight. Where they are in different layers, each has a pilot fit |
//! | Domain | The box that is to be lit |

mod copies;
mod enclosures;
mod goal;
mod last_round;
mod mending;
mod octree;
mod pilot;
mod planner;
mod points;
mod refine;
mod regions;
mod sample;
mod schedule;
mod step;
#[cfg(test)]
mod tests;
mod validation;
mod verdict;
mod visibility;
mod walks;
mod walls;

pub use goal::Goal;
pub use planner::Planner;
pub use schedule::Schedule;
