//! Command lines that name no command, or one that this build has not.

use crate::support::*;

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
