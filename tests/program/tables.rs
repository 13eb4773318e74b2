//! Rows of a table that could be misread: totals, stray quotes and thousands separators.

use crate::support::*;

const NAMED: &str = "name,x,y,z\na,0,1,0\nb,1,1,0\nc,0,2,1\n";

fn folder(table: &str) -> Folder {
    Folder::with(&[("a.toml", "probes.positions = 'a.csv'"), ("a.csv", table)])
}

#[track_caller]
fn assert_reads(table: &str, probes: usize) {
    let folder = folder(table);
    assert_eq!(folder.bake("a.toml --samples 1").len(), probes, "{table}");
    assert_eq!(folder.json("info a.toml")["warnings"].to_string(), "[]", "{table}");
}

#[track_caller]
fn assert_refused(table: &str, line: usize, cause: &str) {
    folder(table).refuses("info a.toml", 1, &[&format!("a.csv, line {line}:"), cause]);
}

#[test]
fn a_row_of_totals_or_averages_is_refused_by_its_line_whatever_its_label() {
    for rows in ["Total,1,4,1", "合計,1,4,1", ",1,4,1", "Average,0.33,1.33,0.33\nTotal,1,4,1", "Hall,1,4,1\nd,5,5,5"]
    {
        assert_refused(&format!("{NAMED}{rows}"), 5, "the sum or the average");
    }
    assert_refused(&format!("{NAMED}Итого,,4,"), 5, "no value for x");
    assert_refused(&format!("{NAMED},Sum,4,1"), 5, "`Sum`");
    assert_refused("x,y,z,note\n1,4,1,Sum\n0,1,0\n1,1,0\n0,2,1", 2, "the sum");
    assert_refused("name,x,y,z\na,0,1,0\nb,1,1,0\n\n\nTotal,1,2,0", 6, "the sum");
    assert_refused("0,1,0\n1,1,0\n0,2,1\n1,4,1", 4, "swap it");
    assert_refused("1.33,2.67,3.11\n4.33,5.67,6.11\n7.33,8.67,9.11\n13.00,17.00,18.33", 4, "the sum");
}

#[test]
fn a_probe_that_only_looks_like_a_total_is_kept() {
    assert_reads("1,0,0\n-1,0,0\n0,2.5,1\n0,-2.5,-1\n0,0,0", 5);
    assert_reads("0,0,0\n1,0,0\n2,0,0\n3,0,0", 4);
    assert_reads("0,1,0\n2,1,0\n0,1,2\n2,1,2\n1,1,1", 5);
    assert_reads("0,1,0\n1,1,0\n1,4,1\n0,2,1", 4);
    assert_reads(&format!("{NAMED}Media room,3,1,2\nmax,9,9,9\nTotal recall,4,4,4"), 6);
    assert_reads(&format!("{NAMED}Total,7,7,7"), 4);
    assert_reads("x,y,z,kind\n0,1,0,total\n1,1,0,total\n0,2,1,total", 3);
    let cube: String =
        (0..8).map(|corner| format!("p{corner},{},{},{}\n", corner & 1, corner >> 1 & 1, corner >> 2)).collect();
    assert_reads(&format!("name,x,y,z\n{cube}"), 8);
}

#[test]
fn a_row_of_totals_is_no_sample_of_the_sky() {
    let sky = "x,y,z,L,note\n1,0,0,2\n0,1,0,2\n0,0,1,2\n1,1,1,6,Total";
    let folder = Folder::with(&[("a.toml", "environment.samples = 'a.csv'"), ("a.csv", sky)]);
    folder.refuses("info a.toml", 1, &["a.csv, line 5", "the sum"]);
}

#[test]
fn a_stray_quote_cannot_swallow_the_rows_below_it() {
    assert_refused("x,y,z,note\n1,2,3,\"by the door\n4,5,6,hall\n", 2, "quoted cell");
}

#[test]
fn a_mark_that_may_separate_thousands_is_refused_by_its_line() {
    for table in ["x,y,z\n1,2,3\n\"1,250\",2,4", "x;y;z\n1;2;3\n1.250;2;4", "x\ty\tz\n1\t2\t3\n1.250\t2\t4"] {
        assert_refused(table, 3, "1250 or 1.25");
    }
    for table in ["1,2,3\n1.125,2,4", "1;2;3\n1,125;2;4", "0.5;2;3\n1.250;2;4", "1.000,2.000,3.000\n1.250,2.000,4.000"]
    {
        assert_reads(table, 2);
    }
}
