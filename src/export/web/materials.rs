//! Materials and their textures, in glTF's terms.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use glam::{Affine2, UVec2, Vec3};
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageFormat, Rgba, RgbaImage};
use serde_json::{Value, json};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::math::color::to_srgb_bytes;
use tetraprobe_probes::mix::BASE;
use tetraprobe_scene::cutout::{Cutout, opacity_texture};
use tetraprobe_scene::material::{Material, Shadows};
use tetraprobe_scene::texture::{Channel, Image, Mask, Texture, Wrap, halve, texel_centers};

use super::glb::Document;

/// Larger images are halved, to keep the page quick to load.
const LARGEST_SIDE: u32 = 2048;
/// An opaque image with a longer side than this becomes a JPEG. A small one is often a palette, which JPEG would smear.
const LARGEST_PNG_SIDE: u32 = 256;
const JPEG_QUALITY: u8 = 92;
const NEAREST: u32 = 9728;
const LINEAR: u32 = 9729;
const UNLIT: &str = "KHR_materials_unlit";
const STRENGTH: &str = "KHR_materials_emissive_strength";

/// A material in the document.
#[derive(Clone)]
pub struct Look {
    pub material: usize,
    /// For each set of texture coordinates in the file: which of a vertex's own sets it comes from, and a transform.
    pub mappings: Vec<(usize, Affine2)>,
}

/// Triangles with an equal `Usage` share a [`Look`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Usage {
    pub material: usize,
    /// Whether their vertices have alpha.
    pub fades: bool,
    /// Whether other triangles lie against their backs, and are to be seen from there.
    pub is_backed: bool,
}

pub struct Materials<'a> {
    all: &'a [Material],
    looks: HashMap<Usage, Option<Look>>,
    /// The opaque images that are in the document already, each with its index and what its colours were divided by.
    images: HashMap<*const Image, (usize, f32)>,
}

impl<'a> Materials<'a> {
    pub fn new(all: &'a [Material]) -> Self {
        Self { all, looks: HashMap::new(), images: HashMap::new() }
    }

    /// Adds a material when it is first asked for. One that the real-time picture leaves out has no look.
    pub fn look(&mut self, document: &mut Document, usage: Usage) -> Result<Option<Look>> {
        if !self.looks.contains_key(&usage) {
            let look = self.add(document, &self.all[usage.material], usage)?;
            self.looks.insert(usage, look);
        }
        Ok(self.looks[&usage].clone())
    }

    fn add(&mut self, document: &mut Document, material: &Material, usage: Usage) -> Result<Option<Look>> {
        let made = opacity_texture(material);
        let cutout = Cutout::new(material, made.as_ref());
        if !cutout.is_shown() {
            return Ok(None);
        }
        let mut written = json!({
            "name": material.name,
            // All surfaces have two sides, but this also says that both emit.
            "doubleSided": material.double_sided || !material.emits(),
            "pbrMetallicRoughness": {"metallicFactor": 0},
            "extras": {
                "layer": material.layer.as_deref().unwrap_or(BASE),
                "castsShadow": material.shadows == Shadows::All,
                "isBacked": usage.is_backed,
            },
        });
        let mut mappings = Vec::new();
        let mut refer = |texture: usize, like: &Texture| {
            mappings.push((like.uv_set, like.transform));
            json!({"index": texture, "texCoord": mappings.len() - 1})
        };

        let (mut color, color_texture) = if material.unlit {
            (material.emission, material.emission_texture.as_ref())
        } else {
            (material.drawn_albedo(), material.albedo_texture.as_ref())
        };
        if let Some(laid_out) = color_texture.or(cutout.texture) {
            let (image, scale) = self.add_image(document, color_texture, cutout.texture)?;
            written["pbrMetallicRoughness"]["baseColorTexture"] =
                refer(add_texture(document, image, laid_out), laid_out);
            color *= scale;
        }
        written["pbrMetallicRoughness"]["baseColorFactor"] = json!(color.min(Vec3::ONE).extend(cutout.opacity));
        if cutout.texture.is_some() || usage.fades {
            written["alphaMode"] = json!("MASK");
            written["alphaCutoff"] = json!(cutout.cutoff);
        }

        if material.unlit {
            document.use_extension(UNLIT);
            written["extensions"][UNLIT] = json!({});
            // glTF has no unlit colour above 1.
            written["extras"]["radiance"] = json!(color);
        } else if material.emits() {
            let mut strength = material.emission.max_element();
            written["emissiveFactor"] = json!(material.emission / strength);
            if let Some(texture) = &material.emission_texture {
                let (image, scale) = self.add_image(document, Some(texture), None)?;
                written["emissiveTexture"] = refer(add_texture(document, image, texture), texture);
                strength *= scale;
            }
            document.use_extension(STRENGTH);
            written["extensions"][STRENGTH] = json!({"emissiveStrength": strength});
        }
        Ok(Some(Look { material: document.add("materials", written), mappings }))
    }

    /// Adds an image with the colour of one texture and the alpha of another. Returns its index, and what its colours
    /// were divided by.
    fn add_image(
        &mut self,
        document: &mut Document,
        color: Option<&Texture>,
        alpha: Option<&Texture>,
    ) -> Result<(usize, f32)> {
        let shared = color.filter(|_| alpha.is_none()).map(|texture| Arc::as_ptr(&texture.image));
        if let Some(&known) = shared.and_then(|image| self.images.get(&image)) {
            return Ok(known);
        }
        let (pixels, scale) = compose(color, alpha);
        let is_photograph = alpha.is_none()
            && color.is_some_and(|color| !color.is_pixelated)
            && pixels.width().max(pixels.height()) > LARGEST_PNG_SIDE;
        let pixels = DynamicImage::from(pixels);
        let mut bytes = Vec::new();
        let (encoded, kind) = if is_photograph {
            (pixels.to_rgb8().write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)), "image/jpeg")
        } else {
            (pixels.write_to(Cursor::new(&mut bytes), ImageFormat::Png), "image/png")
        };
        encoded.map_err(|error| Error::Invalid(format!("a texture cannot be written: {error}")))?;
        let view = document.add_view(&bytes);
        let added = (document.add("images", json!({"bufferView": view, "mimeType": kind})), scale);
        self.images.extend(shared.map(|image| (image, added)));
        Ok(added)
    }
}

/// Joins `color` and `alpha` in one image, in the UV layout of the first that is given and at the higher resolution.
/// Also returns what the colours were divided by to fit in bytes.
fn compose(color: Option<&Texture>, alpha: Option<&Texture>) -> (RgbaImage, f32) {
    let color = color.map(reduced);
    let alpha = alpha.map(reduced);
    let sources = || color.iter().chain(&alpha);
    let size = sources().fold(UVec2::ONE, |size, texture| size.max(texture.image.size()));
    let uv = texel_centers(sources().next().map_or(Affine2::IDENTITY, |first| first.transform), size);
    let color_at = |x, y| color.as_ref().map_or(Vec3::ONE, |color| color.color(uv(x, y)));
    let mask = alpha.clone().map(|texture| Mask { texture, channel: Channel::Alpha });

    let mut scale = 1.0_f32;
    for y in 0..size.y {
        for x in 0..size.x {
            scale = scale.max(color_at(x, y).max_element());
        }
    }
    let pixel = |x, y| {
        let [red, green, blue] = to_srgb_bytes(color_at(x, y) / scale);
        Rgba([red, green, blue, mask.as_ref().map_or(u8::MAX, |mask| (255.0 * mask.value(uv(x, y))).round() as u8)])
    };
    (RgbaImage::from_fn(size.x, size.y, pixel), scale)
}

/// The texture, halved until it fits [`LARGEST_SIDE`].
fn reduced(texture: &Texture) -> Texture {
    let mut image = texture.image.clone();
    while image.size().max_element() > LARGEST_SIDE
        && let Some(half) = halve(&image)
    {
        image = Arc::new(half);
    }
    Texture { image, ..texture.clone() }
}

fn add_texture(document: &mut Document, image: usize, like: &Texture) -> usize {
    let [across, down]: [Value; 2] = like.wrap.map(|wrap| match wrap {
        Wrap::Repeat => json!(10497),
        Wrap::Clamp => json!(33071),
        Wrap::Mirror => json!(33648),
    });
    let filter = if like.is_pixelated { NEAREST } else { LINEAR };
    let sampler = document.add("samplers", json!({"wrapS": across, "wrapT": down, "magFilter": filter}));
    document.add("textures", json!({"source": image, "sampler": sampler}))
}
