//! Mistakes in naming a command. Clap takes a first word that is no command for the viewer's scene, and then blames
//! whatever follows it.

use std::ffi::OsString;
use std::path::Path;

use clap::Command;
use clap::error::{ContextKind, ErrorKind};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::{closest, quoted};

/// The commands that this build leaves out.
const LEFT_OUT: &[&str] = if cfg!(feature = "gpu") { &[] } else { &["render", "compare", "bench", "field"] };

pub fn without_gpu(what: &str) -> Error {
    Error::Usage(format!("{what} needs a build with the `gpu` feature; `tetraprobe --help` lists what this one can do"))
}

/// Refuses a command that is misspelt, or that `program` was built without.
pub fn check_first_word(program: &Command, word: &Path) -> Result<()> {
    let text = word.to_string_lossy();
    if LEFT_OUT.contains(&&*text) {
        return Err(without_gpu(&quoted(&text)));
    }
    if text.starts_with('-') || program.find_subcommand(word).is_some() || word.exists() {
        return Ok(());
    }
    match closest(&text, program.get_subcommands().map(Command::get_name)) {
        Some(meant) => {
            Err(Error::Usage(format!("there is no file or command {}; did you mean `{meant}`?", quoted(&text))))
        }
        None => Ok(()),
    }
}

/// A plainer error than clap's `refusal`, if clap took `words` for the viewer's arguments and one is out of place.
pub fn misplaced_word(program: &Command, words: &[OsString], refusal: &clap::Error) -> Option<Error> {
    let is_help = !refusal.use_stderr();
    if is_help || program.find_subcommand(words.first()?).is_some() {
        return None;
    }
    if let Some(command) = words.iter().find_map(|word| program.find_subcommand(word)) {
        let name = command.get_name();
        return Some(Error::Usage(format!("a command comes before its scene and its options: `tetraprobe {name} …`")));
    }
    let word = refusal.get(ContextKind::InvalidSubcommand).filter(|_| refusal.kind() == ErrorKind::ArgumentConflict)?;
    Some(Error::Usage(format!(
        "{} is one word too many: with no command, the viewer opens one scene; `tetraprobe --help` lists the commands",
        quoted(&word.to_string())
    )))
}
