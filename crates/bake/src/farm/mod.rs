//! Bakes that outlive a process: checkpoints that a stopped bake goes on from, and shards that many machines share.
//! `docs/farm.md` describes them for users.

mod checkpoint;
mod fingerprint;
mod journal;
mod merge;
mod released;
mod shard;
mod to_file;

pub use checkpoint::Rescued;
pub use merge::merge;
pub use shard::Shard;
pub use to_file::{Destination, Outcome, bake_to_file};
