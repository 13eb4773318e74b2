//! Joins the shards of a bake.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::journal::{Journal, join};
use super::part::Part;
use super::share::Shard;
use super::{needs, nest};
use crate::error::{Error, Result};
use crate::io;
use crate::probes::ProbeSet;
use crate::probes::file::container::{Sections, damaged};
use crate::progress::Progress;

/// Missing shards past this many are only counted.
const MOST_NAMED: usize = 10;

struct Loaded {
    fingerprint: u64,
    shard: Shard,
    is_complete: bool,
    content: Content,
}

enum Content {
    Probes(Box<Part>),
    Nest(Box<Journal>),
}

fn load(path: &Path) -> Result<Loaded> {
    let read = |bytes: &[u8]| {
        let sections = Sections::read(bytes)?;
        let (shard, fingerprint, _) = Shard::read(&sections)?;
        let (is_complete, content) = if Journal::is_in(&sections) {
            let journal = Journal::read(&sections)?;
            (journal.is_finished, Content::Nest(journal.into()))
        } else {
            let part = Part::read(&sections)?;
            (part.is_complete(), Content::Probes(part.into()))
        };
        Ok(Loaded { fingerprint, shard, is_complete, content })
    };
    read(&io::read(path)?).map_err(|error: Error| error.in_file(path))
}

pub fn merge(paths: &[PathBuf]) -> Result<ProbeSet> {
    needs::check_merge(paths)?;
    let mut parts = paths.iter().map(|path| Ok((path, load(path)?))).collect::<Result<Vec<_>>>()?;
    // The bake that most shards are of is the one that was meant.
    let (bake, mut votes) = (|part: &Loaded| (part.fingerprint, part.shard.count), HashMap::new());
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
            () if !part.is_complete => "is not finished; run its command again".into(),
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
    put_together(parts.into_iter().map(|(_, part)| part.content))
}

/// Takes all the shards of one bake, in their order.
fn put_together(contents: impl Iterator<Item = Content>) -> Result<ProbeSet> {
    let (mut whole, mut journals): (Option<Box<Part>>, Vec<Journal>) = (None, Vec::new());
    for content in contents {
        match (content, &mut whole) {
            (Content::Probes(part), Some(whole)) => whole.append(*part),
            (Content::Probes(part), None) => whole = Some(part),
            (Content::Nest(journal), _) => journals.push(*journal),
        }
    }
    match (whole, journals.first_mut().and_then(|first| first.draft.take())) {
        (Some(whole), None) => whole.into_set(),
        (None, Some(draft)) => {
            needs::check_finishing(&draft)?;
            let results = join(&journals.iter().flat_map(|journal| &journal.entries).collect::<Vec<_>>())?;
            nest::finish(draft, &results, &Progress::default())
        }
        _ => Err(damaged("the shards do not fit each other")),
    }
}
