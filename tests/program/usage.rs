//! The help, and command lines that name no command or one that this build lacks.

use crate::support::*;

/// The commands that `help` lists under `heading`.
fn commands_under<'a>(help: &'a str, heading: &str) -> Vec<&'a str> {
    let section = help.lines().skip_while(|&line| line != heading).skip(1).take_while(|line| !line.is_empty());
    section.map(|line| line.split_whitespace().next().unwrap()).collect()
}

#[test]
fn help_lists_the_everyday_commands_and_then_the_research_ones() {
    let folder = Folder::new();
    let mut everyday = vec!["info", "bake", "merge", "sample", "render", "export", "completions", "help"];
    let mut research = vec!["compare", "bench", "gpu-report", "field"];
    if !cfg!(feature = "gpu") {
        everyday.retain(|&command| command != "render");
        research.clear();
    }
    for line in ["--help", "-h", "help"] {
        let help = folder.run(line);
        assert_eq!(commands_under(&help, "Commands:"), everyday, "{help}");
        assert_eq!(commands_under(&help, "Research commands:"), research, "{help}");
        assert!(research.is_empty() || help.find("Commands:") < help.find("Research commands:"), "{help}");
        assert!(["[SCENE]", "--probes", "--layers", "--version"].iter().all(|word| help.contains(word)), "{help}");
    }
    let completions = folder.run("completions fish");
    for command in research {
        for line in [format!("{command} --help"), format!("help {command}")] {
            let help = folder.run(&line);
            assert!(help.contains("--json") && !help.contains("Research commands:"), "{help}");
        }
        assert!(completions.contains(&format!("-a \"{command}\"")), "{command} has no completion");
    }
}

#[test]
fn options_that_place_probes_exclude_each_other_and_a_probe_file() {
    let folder = Folder::new();
    let bakes = ["--grid 2 --scatter 9", "--grid 2 --budget 1MiB", "--raw --budget 1MiB", "--scatter 9 --max-error 5"];
    for options in bakes {
        folder.refuses(&format!("bake -o a.probes {options}"), 2, &["cannot be used with"]);
    }
    if cfg!(feature = "gpu") {
        for option in ["--grid 2", "--scatter 9", "--budget 1MiB"] {
            folder.refuses(&format!("render -o a.png --probes a.probes {option}"), 2, &["cannot be used with"]);
        }
    }
}

#[test]
fn a_misspelt_command_is_named_whatever_follows_it() {
    let folder = Folder::new();
    for line in ["bkae", "bkae a.obj", "bkae -o a.probes", "Bake a.obj -o a.probes"] {
        folder.refuses(line, 2, &["no file or command", "did you mean `bake`"]);
    }
    assert!(folder.run("help bake").contains("--samples"));
}

#[test]
fn a_word_after_the_viewers_scene_is_not_called_a_command_unless_it_is_one() {
    let folder = Folder::with(&[("a.obj", ""), ("b.obj", "")]);
    folder.refuses("a.obj b.obj", 2, &["`b.obj` is one word too many", "one scene"]);
    for line in ["a.obj bake -o a.probes", "--layers bake a.obj", "--layers bake -o a.probes"] {
        folder.refuses(line, 2, &["comes before", "`tetraprobe bake …`"]);
    }
}

#[cfg(not(feature = "gpu"))]
#[test]
fn what_draws_asks_for_the_gpu_feature() {
    let folder = Folder::with(&[("render/a.png", "")]);
    for line in ["", "bunny", "render bunny -o a.png", "compare -o report", "bench", "field --help"] {
        folder.refuses(line, 2, &["needs a build with the `gpu` feature"]);
    }
}
