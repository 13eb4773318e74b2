//! Rows of totals, and numbers that may have thousands separators.

use crate::support::*;

const NAMED: &str = "name,x,y,z\na,0,1,0\nb,1,1,0\nc,0,2,1\n";

fn folder(table: &str) -> Folder {
    Folder::with(&[("a.toml", "probes.positions = 'a.csv'"), ("a.csv", table)])
}

/// An empty `warning` means that there is none.
#[track_caller]
fn assert_reads(table: &str, probes: usize, warning: &str) {
    let folder = folder(table);
    assert_eq!(folder.bake("a.toml --samples 1").len(), probes, "{table}");
    let warnings = folder.json("info a.toml")["warnings"].to_string();
    assert!(if warning.is_empty() { warnings == "[]" } else { warnings.contains(warning) }, "{table}\n{warnings}");
}

#[test]
fn a_labelled_row_of_totals_is_skipped_by_its_line() {
    for row in [
        "Total,1,4,1",
        "GRAND TOTAL:,1,4,1",
        "Gesamtergebnis,1,4,1",
        "合計,1,4,1",
        "Итого,,4,",
        "Average,0.33,1.33,0.33",
        "Max,1,2,1",
        "Hall total,1,4,1",
        ",Sum,4,1",
    ] {
        assert_reads(&format!("{NAMED}{row}"), 3, "a.csv, line 5: skipped");
    }
    assert_reads("x,y,z,note\n1,4,1,Sum\n0,1,0\n1,1,0\n0,2,1", 3, "line 2: skipped");
    assert_reads(&format!("{NAMED}Subtotal,1,4,1\nd,5,5,5\nSubtotal,5,5,5\nTotal,6,9,6"), 4, "line 7: skipped");
}

#[test]
fn an_unlabelled_row_of_totals_is_skipped_where_chance_cannot_explain_it() {
    assert_reads("1.5,2.25,3\n4,5.5,-6.75\n7.25,8,9.5\n12.75,15.75,5.75", 3, "line 4: skipped");
    assert_reads("1.33,2.67,3.11\n4.33,5.67,6.11\n7.33,8.67,9.11\n13.00,17.00,18.33", 3, "line 4: skipped");
    assert_reads(&format!("{NAMED},1,4,1"), 3, "line 5: skipped");
}

#[test]
fn a_probe_that_only_looks_like_a_total_is_kept() {
    assert_reads("1,0,0\n-1,0,0\n0,2.5,1\n0,-2.5,-1\n0,0,0", 5, "");
    assert_reads("0,0,0\n1,0,0\n2,0,0\n3,0,0", 4, "line 4: this row is the sum");
    assert_reads(&format!("{NAMED}Media room,3,1,2\nmax,9,9,9\nSummer house,4,4,4"), 6, "");
    assert_reads(&format!("{NAMED}Total recall,3,1,2"), 4, "line 5: this row is labelled");
    assert_reads("x,y,z,kind\n0,1,0,total\n1,1,0,total\n0,2,1,total", 3, "");
}

#[test]
fn a_row_that_may_be_either_is_refused_by_its_line() {
    folder("0,1,0\n1,1,0\n0,2,1\n1,4,1").refuses("info a.toml", 1, &["a.csv, line 4", "sum", "move it up"]);
    folder(&format!("{NAMED}Total,7,7,7")).refuses("info a.toml", 1, &["a.csv, line 5", "`Total`"]);
}

#[test]
fn a_row_of_totals_is_no_sample_of_the_sky() {
    let sky = "x,y,z,L,note\n1,0,0,2\n0,1,0,2\n0,0,1,2\n";
    let toml = "environment.samples = 'a.csv'\nprobes.positions = [[0, 0, 0]]";
    let folder = Folder::with(&[("a.toml", toml), ("a.csv", &format!("{sky}1,1,1,6,Total"))]);
    assert_near(mean_radiance(&folder.bake("a.toml --samples 256")[0]), glam::Vec3::splat(2.0), 0.02);
}

#[test]
fn a_mark_that_may_part_thousands_is_never_guessed_at_silently() {
    for table in ["x,y,z\n1,2,3\n\"1,250\",2,4", "x;y;z\n1;2;3\n1.250;2;4"] {
        folder(table).refuses("info a.toml", 1, &["a.csv, line 3", "1250 or 1.25"]);
    }
    assert_reads("x\ty\tz\n1\t2\t3\n1.250\t2\t4", 2, "line 3: `1.250` is read as 1.25");
    for table in ["1,2,3\n1.125,2,4", "1;2;3\n1,125;2;4", "0.5;2;3\n1.250;2;4", "1.000,2.000,3.000\n1.250,2.000,4.000"]
    {
        assert_reads(table, 2, "");
    }
}
