use image::codecs::hdr::HdrEncoder;

use super::*;

/// (1, 0.5, 0.25).
const ORANGE: [u8; 4] = [128, 64, 32, 129];

fn file(header: &str, resolution: &str, data: &[u8]) -> Vec<u8> {
    [format!("#?RADIANCE\n{header}\n{resolution}\n").as_bytes(), data].concat()
}

fn one_pixel(header: &str, pixel: [u8; 4]) -> Vec<u8> {
    file(header, "-Y 1 +X 1", &pixel)
}

fn encoded(width: usize, height: usize) -> Vec<u8> {
    let pixel = |i: usize| image::Rgb([(i / 5) as f32, 0.37 * i as f32, 0.01].map(|it| it * (i % 7) as f32));
    let mut bytes = Vec::new();
    HdrEncoder::new(&mut bytes).encode(&(0..width * height).map(pixel).collect::<Vec<_>>(), width, height).unwrap();
    bytes
}

#[test]
fn ordinary_files_have_the_values_that_the_image_crate_reads() {
    let every_exponent: Vec<u8> = (0..=255).flat_map(|exponent| [255, 128, 3, exponent]).collect();
    for bytes in [encoded(300, 5), encoded(7, 3), file("", "-Y 1 +X 256", &every_exponent)] {
        assert_eq!(open(&bytes), image::load_from_memory(&bytes).unwrap());
    }
}

#[test]
fn any_program_may_sign_and_any_system_end_the_lines() {
    for header in ["#?RGBE\n\n-Y 1 +X 1\n", "#?pfilt\r\n# EXPOSURE=2\r\nFORMAT=32-bit_rle_rgbe\r\n\r\n-Y 1  +X 1\r\n"] {
        assert_all(&[header.as_bytes(), &ORANGE].concat(), [1.0, 0.5, 0.25, 1.0]);
    }
    let unsigned = [&b"rpict -x 1\n\n-Y 1 +X 1\n"[..], &ORANGE].concat();
    assert_eq!(decode(Path::new("a.pic"), &unsigned).unwrap(), open(&one_pixel("", ORANGE)));
}

#[test]
fn all_eight_orders_give_the_same_picture() {
    for (resolution, order) in [
        ("-Y 2 +X 3", [1, 2, 3, 4, 5, 6]),
        ("-Y 2 -X 3", [3, 2, 1, 6, 5, 4]),
        ("+Y 2 +X 3", [4, 5, 6, 1, 2, 3]),
        ("+Y 2 -X 3", [6, 5, 4, 3, 2, 1]),
        ("+X 3 -Y 2", [1, 4, 2, 5, 3, 6]),
        ("+X 3 +Y 2", [4, 1, 5, 2, 6, 3]),
        ("-X 3 -Y 2", [3, 6, 2, 5, 1, 4]),
        ("-X 3 +Y 2", [6, 3, 5, 2, 4, 1]),
    ] {
        let bytes = file("", resolution, order.map(|red| [red, 0, 0, 136]).as_flattened());
        let reds: Vec<f32> = pixels(&bytes).iter().map(|pixel| pixel.x).collect();
        assert_eq!((open(&bytes).width(), reds), (3, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), "{resolution}");
    }
}

#[test]
fn old_runs_count_in_base_256() {
    let bytes = file("", "-Y 1 +X 261", [ORANGE, [1, 1, 1, 2], [1, 1, 1, 1], [0; 4], [1, 1, 1, 1]].as_flattened());
    assert_eq!(pixels(&bytes), [vec![Vec4::new(1.0, 0.5, 0.25, 1.0); 259], vec![Vec4::W; 2]].concat());
    assert_refused(&file("", "-Y 1 +X 2", [ORANGE, [1, 1, 1, 2]].as_flattened()), "scanline");
}

#[test]
fn every_exposure_and_correction_is_undone_but_those_of_history() {
    let header = "EXPOSURE=4\n\tEXPOSURE=100\nEXPOSURE= 5e-1\nCOLORCORR=1 0.5 0.25\nEXPOSURE=0\n";
    assert_all(&one_pixel(header, ORANGE), [0.5, 0.5, 0.5, 1.0]);
    assert_refused(&one_pixel("EXPOSURE=-1\n", ORANGE), "EXPOSURE=-1");
}

#[test]
fn colours_become_rec_709() {
    assert_all(&one_pixel("FORMAT=32-bit_rle_xyze\n", [190, 200, 218, 128]), [0.779, 0.782, 0.782, 1.0]);
    let rec_2020 = "PRIMARIES= 0.708 0.292 0.170 0.797 0.131 0.046 0.3127 0.3290\n";
    assert_all(&one_pixel(rec_2020, [128, 0, 0, 129]), [1.66, 0.0, 0.0, 1.0]);
    let radiances_own = "PRIMARIES=0.64 0.33 0.29 0.6 0.15 0.06 0.3333 0.3333\n";
    assert_all(&one_pixel(radiances_own, [128, 128, 128, 129]), [1.0; 4]);
    assert_all(&one_pixel("PRIMARIES=0 0 0 0 0 0 0 0\n", ORANGE), [1.0, 0.5, 0.25, 1.0]);
    assert_refused(&one_pixel("FORMAT=Radiance_spectra\n", ORANGE), "Radiance_spectra");
}

#[test]
fn damage_and_vast_headers_are_refused() {
    assert_refused(&file("", "-Y 16384 +X 16384", &[0; 1000]), "cut off");
    assert_refused(&file("", "-Y 1 +X 40000", &[]), "past the limit");
    assert_refused(&file("", "-Y 0 +X 1", &[]), "no pixels");
    assert_survives_damage(&encoded(9, 2));
}
