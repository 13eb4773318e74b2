//! Images on surfaces.

use std::sync::{Arc, OnceLock};

use glam::{Affine2, UVec2, Vec2, Vec3, Vec4};
use image::{ColorType, DynamicImage, Rgba, Rgba32FImage, RgbaImage};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::color::from_srgb_bytes;

#[derive(Debug)]
pub struct Image {
    texels: Texels,
    /// Caches [`Self::has_transparency`], since hundreds of materials may share one atlas.
    has_transparency: OnceLock<bool>,
}

#[derive(Debug)]
pub enum Texels {
    /// Eight bits a channel. They are sRGB where they are read as a colour.
    Bytes(RgbaImage),
    /// Linear values, which are finite and not negative, and may be above 1.
    Floats(Rgba32FImage),
}

impl From<DynamicImage> for Image {
    fn from(image: DynamicImage) -> Self {
        if !matches!(image.color(), ColorType::Rgb32F | ColorType::Rgba32F) {
            return Self::new(Texels::Bytes(image.into_rgba8()));
        }
        let mut image = image.into_rgba32f();
        for value in image.iter_mut() {
            *value = if value.is_finite() { value.clamp(0.0, limits::MAGNITUDE) } else { 0.0 };
        }
        Self::new(Texels::Floats(image))
    }
}

impl Image {
    pub fn new(texels: Texels) -> Self {
        Self { texels, has_transparency: OnceLock::new() }
    }

    pub fn texels(&self) -> &Texels {
        &self.texels
    }

    pub fn size(&self) -> UVec2 {
        match &self.texels {
            Texels::Bytes(image) => image.dimensions().into(),
            Texels::Floats(image) => image.dimensions().into(),
        }
    }

    /// A texel's linear colour.
    pub fn color(&self, UVec2 { x, y }: UVec2) -> Vec3 {
        match &self.texels {
            Texels::Bytes(image) => {
                let [r, g, b, _] = image.get_pixel(x, y).0;
                from_srgb_bytes([r, g, b])
            }
            Texels::Floats(image) => Vec4::from(image.get_pixel(x, y).0).truncate(),
        }
    }

    /// One channel of a texel, from 0 to 1, without the sRGB curve.
    pub fn value(&self, UVec2 { x, y }: UVec2, channel: Channel) -> f32 {
        match &self.texels {
            Texels::Bytes(image) => f32::from(image.get_pixel(x, y)[channel as usize]) / 255.0,
            Texels::Floats(image) => image.get_pixel(x, y)[channel as usize].min(1.0),
        }
    }

    /// Whether its alpha is anywhere below 1.
    pub fn has_transparency(&self) -> bool {
        *self.has_transparency.get_or_init(|| match &self.texels {
            Texels::Bytes(image) => image.pixels().any(|pixel| pixel[Channel::Alpha as usize] < u8::MAX),
            Texels::Floats(image) => image.pixels().any(|pixel| pixel[Channel::Alpha as usize] < 1.0),
        })
    }
}

/// The next level of a mip map, unless the image is one texel.
pub fn halve(image: &Image) -> Option<Image> {
    let size = image.size();
    let half = (size / 2).max(UVec2::ONE);
    let texels = (size.max_element() > 1).then(|| match image.texels() {
        Texels::Bytes(image) => Texels::Bytes(image::imageops::thumbnail(image, half.x, half.y)),
        // The image crate's filters cut floats off at 1.
        Texels::Floats(image) => Texels::Floats(image::ImageBuffer::from_fn(half.x, half.y, |x, y| {
            let texel = |[right, down]: [u32; 2]| {
                Vec4::from(image.get_pixel((2 * x + right).min(size.x - 1), (2 * y + down).min(size.y - 1)).0)
            };
            Rgba((0.25 * [[0, 0], [1, 0], [0, 1], [1, 1]].map(texel).iter().sum::<Vec4>()).to_array())
        })),
    });
    texels.map(Image::new)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

/// A point's two sets of texture coordinates. Most meshes have only the first.
pub type Uvs = [Vec2; 2];

/// An image, and how it is mapped to a surface.
#[derive(Clone, Debug)]
pub struct Texture {
    pub image: Arc<Image>,
    /// From a mesh's texture coordinates to the image, whose top left corner is (0, 0).
    pub transform: Affine2,
    /// What lies beyond the image's edges, across and down.
    pub wrap: [Wrap; 2],
    /// Which of the [`Uvs`] it is mapped by.
    pub uv_set: usize,
    /// Whether a picture shows its texels as sharp squares from near by, as pixel art wants.
    pub is_pixelated: bool,
}

impl Texture {
    /// A texture that repeats, and has no transform.
    pub fn new(image: Arc<Image>) -> Self {
        Self { image, transform: Affine2::IDENTITY, wrap: [Wrap::Repeat; 2], uv_set: 0, is_pixelated: false }
    }

    /// The nearest texel. A tracer averages over many rays, so filtering would only add cost.
    fn texel(&self, uvs: Uvs) -> UVec2 {
        let uv = self.transform.transform_point2(uvs[self.uv_set]);
        let index = |t: f32, wrap: Wrap, size: u32| {
            let t = match wrap {
                // Without SSE 4.1, `floor` is a call into the system's library.
                Wrap::Repeat => t - (t as i64) as f32 + f32::from(t < 0.0),
                Wrap::Clamp => t,
                Wrap::Mirror => 1.0 - (t.rem_euclid(2.0) - 1.0).abs(),
            };
            ((t * size as f32) as u32).min(size - 1)
        };
        let size = self.image.size();
        UVec2::new(index(uv.x, self.wrap[0], size.x), index(uv.y, self.wrap[1], size.y))
    }

    pub fn color(&self, uvs: Uvs) -> Vec3 {
        self.image.color(self.texel(uvs))
    }
}

/// A function from a texel's column and row to the texture coordinates at its centre, for an image of `size` that is
/// read under `transform`.
pub fn texel_centers(transform: Affine2, size: UVec2) -> impl Fn(u32, u32) -> Uvs {
    let to_uv = Some(transform.inverse()).filter(Affine2::is_finite).unwrap_or_default();
    move |x, y| [to_uv.transform_point2((Vec2::new(x as f32, y as f32) + 0.5) / size.as_vec2()); 2]
}

/// One channel of a texture, as a share from 0 to 1.
#[derive(Clone, Debug)]
pub struct Mask {
    pub texture: Texture,
    pub channel: Channel,
}

impl Mask {
    pub fn value(&self, uvs: Uvs) -> f32 {
        self.texture.image.value(self.texture.texel(uvs), self.channel)
    }
}
