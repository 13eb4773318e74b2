//! Joins the shards of a bake.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::file::container::{Sections, damaged};
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::{ProbeSet, io};

use super::journal::{Journal, RESULTS, join};
use super::released;
use super::shard::Header;
use crate::needs;

/// Missing shards past this many are only counted.
const MOST_NAMED: usize = 10;

struct ShardFile<'a> {
    path: &'a Path,
    header: Header,
    sections: Sections<'a>,
}

impl<'a> ShardFile<'a> {
    fn read(path: &'a Path, bytes: &'a [u8]) -> Result<Self> {
        let sections = Sections::read(bytes)?;
        let mut header = Header::read(&sections)?;
        header.is_finished |= released::is_run_of_probes(&sections);
        Ok(Self { path, header, sections })
    }

    /// What the shards of one bake have in common.
    fn bake(&self) -> (u64, u32) {
        (self.header.fingerprint, self.header.shard.count)
    }
}

pub fn merge(paths: &[PathBuf]) -> Result<ProbeSet> {
    needs::check_merge(paths)?;
    let contents: Vec<Vec<u8>> = paths.iter().map(|path| io::read(path)).collect::<Result<_>>()?;
    let mut files = Vec::new();
    for (path, bytes) in paths.iter().zip(&contents) {
        files.push(ShardFile::read(path, bytes).map_err(|error| error.in_file(path))?);
    }
    check_one_bake(&files)?;
    files.sort_by_key(|file| file.header.shard.number);
    check_each_once(&files)?;
    if !files[0].sections.has(RESULTS) {
        return released::merge(&files.into_iter().map(|file| file.sections).collect::<Vec<_>>());
    }

    let mut entries = Vec::new();
    let mut draft = None;
    for file in files {
        let journal = Journal::read(&file.sections).map_err(|error| error.in_file(file.path))?;
        entries.extend(journal.entries);
        draft = draft.or(journal.draft);
    }
    drop(contents);
    let draft = draft.ok_or_else(|| damaged("the shards do not fit each other"))?;
    needs::check_finishing(&draft)?;
    draft.finish(join(&entries)?, &Progress::default())
}

/// Refuses a file that is unfinished, or is not of the bake that most are of.
fn check_one_bake(files: &[ShardFile]) -> Result<()> {
    let mut votes = HashMap::new();
    for file in files {
        *votes.entry(file.bake()).or_insert(0) += 1;
    }
    let usual = files.iter().rev().max_by_key(|file| votes[&file.bake()]);
    let usual = usual.ok_or_else(|| Error::Usage("there are no shards to merge".into()))?;
    let (fingerprint, count) = usual.bake();
    let usual = usual.path.display();
    for ShardFile { path, header, .. } in files {
        let cause = if header.fingerprint != fingerprint {
            format!("is of another bake than {usual}: the scene's files, the settings or tetraprobe's version differ")
        } else if header.shard.count != count {
            format!("is of another split than {usual}, which is one of {count}")
        } else if !header.is_finished {
            "is not finished; run its command again".into()
        } else {
            continue;
        };
        return Err(Error::file(path, format!("{} {cause}", header.shard)));
    }
    Ok(())
}

/// Refuses a repeated or a missing shard. `files` are of one bake, in the order of their numbers.
fn check_each_once(files: &[ShardFile]) -> Result<()> {
    if let Some([first, again]) = files.windows(2).find(|pair| pair[0].header.shard == pair[1].header.shard) {
        let cause = format!("{} is repeated: {} is the same shard", first.header.shard, first.path.display());
        return Err(Error::file(again.path, cause));
    }
    let count = files[0].header.shard.count;
    if files.len() == count as usize {
        return Ok(());
    }
    let is_missing = |number: &u32| files.binary_search_by_key(number, |file| file.header.shard.number).is_err();
    let named: Vec<String> =
        (1..=count).filter(is_missing).take(MOST_NAMED).map(|number| format!("{number}/{count}")).collect();
    let more = match count as usize - files.len() - named.len() {
        0 => String::new(),
        more => format!(", and {more} more"),
    };
    Err(Error::Invalid(format!("the bake of {} is missing shard {}{more}", files[0].path.display(), named.join(", "))))
}
