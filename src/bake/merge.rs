//! Joins the shards of a bake.

use std::collections::HashMap;
use std::path::PathBuf;

use super::part::Part;
use crate::error::{Error, Result};
use crate::probes::ProbeSet;

/// Missing shards past this many are only counted.
const MOST_NAMED: usize = 10;

pub fn merge(paths: &[PathBuf]) -> Result<ProbeSet> {
    let mut parts = paths.iter().map(|path| Ok((path, Part::load(path)?))).collect::<Result<Vec<_>>>()?;
    // The bake that most shards are of is the one that was meant.
    let (bake, mut votes) = (|part: &Part| (part.fingerprint, part.shard.count), HashMap::new());
    parts.iter().for_each(|(_, part)| *votes.entry(bake(part)).or_insert(0) += 1);
    let usual =
        parts.iter().rev().max_by_key(|(_, part)| votes[&bake(part)]).map(|(path, part)| (path.display(), bake(part)));
    let (usual, (fingerprint, count)) = usual.ok_or_else(|| Error::Usage("there are no shards to merge".into()))?;

    parts.sort_by_key(|(_, part)| part.shard.number);
    for (path, part) in &parts {
        let cause = match () {
            () if part.fingerprint != fingerprint => {
                format!(
                    "is of another bake than {usual}: the scene's files, the settings or tetraprobe's version differ"
                )
            }
            () if part.shard.count != count => format!("is of another split than {usual}, which is one of {count}"),
            () if !part.is_complete() => "is not finished; run its command again".into(),
            () => continue,
        };
        return Err(Error::file(path, format!("{} {cause}", part.shard)));
    }
    if let Some([(first, part), (again, _)]) = parts.windows(2).find(|pair| pair[0].1.shard == pair[1].1.shard) {
        return Err(Error::file(again, format!("{} is repeated: {} is the same shard", part.shard, first.display())));
    }
    if parts.len() < count as usize {
        let absent =
            (1..=count).filter(|number| parts.binary_search_by_key(number, |(_, part)| part.shard.number).is_err());
        let named: Vec<String> = absent.take(MOST_NAMED).map(|number| format!("{number}/{count}")).collect();
        let more = Some(count as usize - parts.len() - named.len())
            .filter(|&more| more > 0)
            .map(|more| format!(", and {more} more"));
        return Err(Error::Invalid(format!(
            "the bake of {usual} is missing shard {}{}",
            named.join(", "),
            more.unwrap_or_default()
        )));
    }
    let (_, mut whole) = parts.remove(0);
    for (_, part) in parts {
        whole.append(part);
    }
    whole.into_set()
}
