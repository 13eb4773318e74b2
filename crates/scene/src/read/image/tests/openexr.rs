use exr::math::RoundingMode;
use exr::meta::attribute::{Chromaticities, EnvironmentMap};
use exr::prelude::{
    AnyChannel, AnyChannels, Blocks, Compression, Encoding, FlatSamples, Image, ImageAttributes, IntegerBounds, Layer,
    LayerAttributes, Levels, Vec2, WritableImage,
};

use super::*;

type Part = Layer<AnyChannels<FlatSamples>>;

fn part(name: &str, size: (usize, usize), channels: Vec<(&str, FlatSamples)>) -> Part {
    let attributes = if name.is_empty() { LayerAttributes::default() } else { LayerAttributes::named(name) };
    let channels = channels.into_iter().map(|(name, samples)| AnyChannel::new(name, samples)).collect();
    Layer::new(size, attributes, Encoding::SMALL_LOSSLESS, AnyChannels::sort(channels))
}

/// A part of one colour. `channels` is a list of names, with a value each.
fn plain(name: &str, channels: &str, values: &[f32]) -> Part {
    part(name, (2, 1), channels.split(' ').zip(values.iter().map(|&it| FlatSamples::F32(vec![it; 2]))).collect())
}

fn write(attributes: ImageAttributes, parts: Vec<Part>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    Image::from_layers(attributes, parts).write().non_parallel().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

fn file(parts: Vec<Part>) -> Vec<u8> {
    write(ImageAttributes::with_size(parts[0].size), parts)
}

#[test]
fn the_finished_picture_is_found_among_layers_and_parts() {
    let values = [9.0, 9.0, 9.0, 1.0, 0.5, 0.25];
    for parts in [
        vec![plain("", "V.AO.R V.AO.G V.AO.B V.Combined.R V.Combined.G V.Combined.B", &values)],
        vec![plain("", "beauty.R beauty.G beauty.B R G B", &values)],
        vec![plain("", "N.X N.Y N.Z sky.red sky.green sky.blue", &values)],
        vec![plain("depth", "Z", &values), plain("diffuse", "R G B", &values), plain("rgba", "R G B", &values[3..])],
        vec![plain("albedo", "R G B", &values), plain("Beauty", "R G B", &values[3..])],
    ] {
        let bytes = file(parts);
        assert_all(&bytes, [1.0, 0.5, 0.25, 1.0]);
        assert_eq!(sky(&bytes).1, [""; 0]);
    }
    let (_, warnings) = sky(&file(vec![plain("", "day.R day.G day.B night.R night.G night.B", &values)]));
    assert!(warnings[0].contains("so `day` is read"), "{warnings:?}");
    assert_refused(&file(vec![plain("", "N.X N.Y N.Z Z", &values)]), "no colour or luminance");
}

#[test]
fn luminance_masks_chroma_and_xyz_become_rgb() {
    assert_all(&file(vec![plain("", "Y A Z", &[2.0, 0.5, 9.0])]), [2.0, 2.0, 2.0, 0.5]);
    assert_all(&file(vec![plain("", "Y albedo.R albedo.G albedo.B", &[2.0, 9.0, 9.0, 9.0])]), [2.0, 2.0, 2.0, 1.0]);
    assert_all(&file(vec![plain("", "mask", &[0.5])]), [0.5, 0.5, 0.5, 1.0]);
    assert_all(&file(vec![plain("", "Y RY BY", &[0.2126, 1.0 / 0.2126 - 1.0, -1.0])]), [1.0, 0.0, 0.0, 1.0]);
    assert_all(&file(vec![plain("", "X Y Z", &[0.9505, 1.0, 1.089])]), [1.0; 4]);
}

#[test]
fn halves_floats_and_integers_are_read() {
    let green = FlatSamples::F16(vec![half::f16::from_f32(0.5)]);
    let channels = vec![("R", FlatSamples::U32(vec![7])), ("G", green), ("B", FlatSamples::F32(vec![1e6]))];
    assert_all(&file(vec![part("", (1, 1), channels)]), [7.0, 0.5, 1e6, 1.0]);
}

#[test]
fn aces_becomes_rec_709_with_its_white() {
    let mut attributes = ImageAttributes::with_size((2, 1));
    let [red, green, blue, white] =
        [(0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.077), (0.32168, 0.33767)].map(Vec2::from);
    attributes.chromaticities = Some(Chromaticities { red, green, blue, white });
    assert_all(&write(attributes.clone(), vec![plain("", "R G B", &[1.0; 3])]), [1.0; 4]);
    assert_all(&write(attributes, vec![plain("", "R G B", &[0.4396, 0.0898, 0.0175])]), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn the_display_window_crops_and_pads_the_data() {
    let shown = |corner: (i32, i32)| {
        let mut data = part("", (2, 2), vec![("Y", FlatSamples::F32(vec![1.0, 2.0, 3.0, 4.0]))]);
        data.attributes.layer_position = corner.into();
        let bytes = write(ImageAttributes::new(IntegerBounds::new((-5, 10), (2, 2))), vec![data]);
        pixels(&bytes).iter().map(|pixel| pixel.x).collect::<Vec<_>>()
    };
    assert_eq!(shown((-5, 10)), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(shown((-4, 9)), [0.0, 3.0, 0.0, 0.0]);
    assert_eq!(shown((-6, 11)), [0.0, 0.0, 2.0, 0.0]);
    assert_eq!([shown((-9, 10)), shown((0, 10))], [[0.0; 4]; 2]);
}

#[test]
fn tiles_of_the_largest_level_are_put_together() {
    let top: Vec<f32> = (0..15).map(|i| i as f32).collect();
    let level_data = [top.clone(), vec![99.0; 2], vec![99.0]].map(FlatSamples::F32).to_vec();
    let channel = AnyChannel::new("Y", Levels::Mip { rounding_mode: RoundingMode::Down, level_data });
    let encoding = Encoding { blocks: Blocks::Tiles(Vec2(2, 2)), ..Encoding::SMALL_LOSSLESS };
    let layer = Layer::new((5, 3), LayerAttributes::default(), encoding, AnyChannels::sort(vec![channel].into()));
    let mut bytes = Cursor::new(Vec::new());
    Image::from_layer(layer).write().non_parallel().to_buffered(&mut bytes).unwrap();
    assert_eq!(pixels(bytes.get_ref()).iter().map(|pixel| pixel.x).collect::<Vec<_>>(), top);
}

#[test]
fn a_cube_map_keeps_its_axes() {
    let mut cube = part("", (1, 6), vec![("Y", FlatSamples::F32(vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]))]);
    cube.attributes.environment_map = Some(EnvironmentMap::Cube);
    assert_eq!(cube_reds(&file(vec![cube])), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let gray = || vec![plain("", "Y", &[1.0])];
    let mut subsampled = file(gray());
    // The list's size, the name, the type and four bytes of flags come before the sampling along x.
    let list = subsampled.windows(7).position(|name| name == b"chlist\0").unwrap() + 7;
    subsampled[list + 4 + 2 + 4 + 4] = 2;
    assert_refused(&subsampled, "subsampled chroma");
    assert_refused(&write(ImageAttributes::with_size((30_000, 30_000)), gray()), "past the limit");
    assert_survives_damage(&file(gray()));
}

#[test]
fn a_dwa_block_cannot_claim_more_than_its_pixels() {
    let mut gray = part("", (32, 16), vec![("Y", FlatSamples::F16(vec![half::f16::ONE; 32 * 16]))]);
    gray.encoding = Encoding { compression: Compression::DWAA(None), ..Encoding::UNCOMPRESSED };
    let mut bytes = file(vec![gray]);
    assert_all(&bytes, [1.0; 4]);
    // The block starts with its version, and two sizes of a section that is empty here. The ninth is a count.
    let start = words(&[2, 0, 0, 0, 0, 0]);
    let block = bytes.windows(start.len()).rposition(|window| window == start).unwrap();
    bytes[block + 8 * 8 + 6] = 1;
    assert_refused(&bytes, "claims to be larger");
}
