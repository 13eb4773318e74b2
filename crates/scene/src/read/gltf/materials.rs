//! glTF's materials, reduced to albedo, opacity, glass and emission.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::limits;

use super::data::Data;
use super::list::Uint;
use super::schema::{self, Color, Primitive, TextureInfo};
use super::textures::{Mapped, Textures};
use super::variants;
use crate::material::{Glass, Material, Share};
use crate::read::Files;
use crate::texture::{Channel, Mask};

const WHITE: Color = Color { rgb: Vec3::ONE, alpha: 1.0 };
const DEFAULT_CUTOFF: f32 = 0.5;

/// What a primitive's material needs of its vertices.
pub struct MaterialUsage {
    /// The material's index in the model.
    pub material: u32,
    /// The file's sets of texture coordinates that become the first and the second of ours.
    pub uv_sets: Vec<Uint>,
    /// Whether the material uses alpha.
    pub alpha: bool,
}

/// A primitive's material. If it has none, whether its vertices have colours.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub enum MaterialChoice {
    Own(Uint),
    Default { colored: bool },
}

impl MaterialChoice {
    pub fn of(primitive: &Primitive, variant: Option<Uint>) -> Self {
        let default = Self::Default { colored: primitive.attributes.contains_key("COLOR_0") };
        variants::material(primitive, variant).map_or(default, Self::Own)
    }
}

/// A value, and the texture that multiplies it.
#[derive(Clone, Copy)]
struct Input<'a, T> {
    factor: T,
    texture: Option<&'a TextureInfo>,
}

impl<'a, T> Input<'a, T> {
    fn new(factor: T, texture: Option<&'a TextureInfo>) -> Self {
        Self { factor, texture }
    }
}

/// The values of a material that are read.
struct Inputs<'a> {
    base: Input<'a, Color>,
    emission: Input<'a, Vec3>,
    glass: Option<GlassInputs<'a>>,
}

struct GlassInputs<'a> {
    share: Input<'a, f32>,
    share_channel: Channel,
    metal: Input<'a, f32>,
    tint: Input<'a, Color>,
}

impl<'a> Inputs<'a> {
    fn of(source: &'a schema::Material) -> Self {
        let strength = source.extensions.emissive_strength.as_ref().and_then(|it| it.emissive_strength).unwrap_or(1.0);
        let emission = source.emissive_factor.map_or(Vec3::ZERO, |color| color.rgb * strength).max(Vec3::ZERO);
        let emission = emission.min(Vec3::splat(limits::MAGNITUDE));
        let base = base_color(source);
        let is_lit = source.extensions.unlit.is_none();
        Self {
            base,
            emission: Input::new(
                emission,
                source.emissive_texture.as_ref().filter(|_| is_lit && emission != Vec3::ZERO),
            ),
            glass: GlassInputs::of(source, base).filter(|_| is_lit),
        }
    }

    fn textures(&self) -> impl Iterator<Item = &'a TextureInfo> + use<'a> {
        let glass = self
            .glass
            .as_ref()
            .map_or([None; 3], |glass| [glass.share.texture, glass.metal.texture, glass.tint.texture]);
        [self.base.texture, self.emission.texture].into_iter().chain(glass).flatten()
    }
}

fn base_color(source: &schema::Material) -> Input<'_, Color> {
    let Some(older) = &source.extensions.specular_glossiness else {
        let metallic = &source.pbr_metallic_roughness;
        return Input::new(metallic.base_color_factor.unwrap_or(WHITE), metallic.base_color_texture.as_ref());
    };
    let is_opaque = matches!(source.alpha_mode.as_deref(), None | Some("OPAQUE"));
    match older.diffuse_factor.unwrap_or(WHITE) {
        // This is how the specular-glossiness model writes a metal.
        Color { rgb: Vec3::ZERO, alpha: 1.0 } if older.diffuse_texture.is_none() && is_opaque => {
            Input::new(older.specular_factor.unwrap_or(WHITE), older.specular_glossiness_texture.as_ref())
        }
        diffuse => Input::new(diffuse, older.diffuse_texture.as_ref()),
    }
}

impl<'a> GlassInputs<'a> {
    fn of(source: &'a schema::Material, base: Input<'a, Color>) -> Option<Self> {
        let extensions = &source.extensions;
        let metallic = &source.pbr_metallic_roughness;
        let metal = match metallic.metallic_factor.unwrap_or(1.0).min(1.0) {
            factor if factor > 0.0 && extensions.specular_glossiness.is_none() => {
                Input::new(factor, metallic.metallic_roughness_texture.as_ref())
            }
            _ => Input::new(0.0, None),
        };
        let clear = extensions.transmission.as_ref().map(|clear| Self {
            share: Input::new(clear.transmission_factor.clamp(0.0, 1.0), clear.transmission_texture.as_ref()),
            share_channel: Channel::Red,
            metal,
            tint: base,
        });
        let diffuse = extensions.diffuse_transmission.as_ref().map(|diffuse| Self {
            share: Input::new(
                diffuse.diffuse_transmission_factor.clamp(0.0, 1.0),
                diffuse.diffuse_transmission_texture.as_ref(),
            ),
            share_channel: Channel::Alpha,
            metal,
            tint: match (diffuse.diffuse_transmission_color_factor, &diffuse.diffuse_transmission_color_texture) {
                (None, None) => base,
                (color, texture) => Input::new(color.unwrap_or(WHITE), texture.as_ref()),
            },
        });
        // Diffuse transmission takes its share of what clear transmission leaves. The stronger one gives the textures.
        let left: f32 = clear.iter().chain(&diffuse).map(|glass| 1.0 - glass.share.factor).product();
        let mut glass = diffuse.into_iter().chain(clear).max_by(|a, b| a.share.factor.total_cmp(&b.share.factor))?;
        glass.share.factor = 1.0 - left;
        let is_all_metal = metal.factor == 1.0 && metal.texture.is_none();
        (left < 1.0 && !is_all_metal).then_some(glass)
    }

    fn convert(&self, textures: &Mapped) -> Glass {
        // A share whose texture is missing is zero.
        let share = |Input { factor, texture }: Input<f32>, channel| match texture.map(|info| textures.get(info)) {
            None => Share::uniform(factor),
            Some(None) => Share::default(),
            Some(Some(texture)) => Share { factor, mask: Some(Mask { texture, channel }) },
        };
        Glass {
            share: share(self.share, self.share_channel),
            metal: share(self.metal, Channel::Blue),
            tint: self.tint.factor.rgb.min(Vec3::ONE),
            tint_texture: self.tint.texture.and_then(|info| textures.get(info)),
        }
    }
}

/// The materials that are `chosen`, in the file's order, and what each needs.
pub fn read(
    data: &Data,
    chosen: &BTreeSet<MaterialChoice>,
    files: &mut Files,
) -> Result<(Vec<Material>, BTreeMap<MaterialChoice, MaterialUsage>)> {
    let own =
        chosen.iter().filter_map(|&choice| if let MaterialChoice::Own(index) = choice { Some(index) } else { None });
    let sources = own.map(|index| data.root.materials.get(index)).collect::<Result<Vec<_>>>()?;
    let textures = Textures::load(data, sources.iter().flat_map(|source| Inputs::of(source).textures()), files);

    let mut materials = Vec::new();
    let mut usages = BTreeMap::new();
    for (model_index, &choice) in (0..).zip(chosen) {
        let mut usage = MaterialUsage { material: model_index, uv_sets: Vec::new(), alpha: false };
        materials.push(match choice {
            MaterialChoice::Default { colored: true } => Material::white(),
            MaterialChoice::Default { colored: false } => Material::default(),
            MaterialChoice::Own(index) => {
                let source = data.root.materials.get(index)?;
                let name = source.name.clone().unwrap_or_else(|| format!("material {index}"));
                let mut warn = |cause: &str| files.warn(data.path, format!("the material {} {cause}", quoted(&name)));
                Material { name: name.clone(), ..convert(source, &textures, &mut usage, &mut warn)? }
            }
        });
        usages.insert(choice, usage);
    }
    let tinted = |volume: &schema::Volume| volume.attenuation_color.is_some_and(|color| color.rgb != Vec3::ONE);
    if sources.iter().any(|source| source.extensions.volume.as_ref().is_some_and(tinted)) {
        files.warn(data.path, "the attenuation of `KHR_materials_volume` is ignored; glass has only its base colour");
    }
    Ok((materials, usages))
}

/// `warn` gets the rest of a sentence about the material.
fn convert(
    source: &schema::Material,
    textures: &Textures,
    usage: &mut MaterialUsage,
    warn: &mut impl FnMut(&str),
) -> Result<Material> {
    let inputs = Inputs::of(source);
    for set in inputs.textures().map(TextureInfo::uv_set) {
        if usage.uv_sets.len() < 2 && !usage.uv_sets.contains(&set) {
            usage.uv_sets.push(set);
        } else if !usage.uv_sets.contains(&set) {
            warn("has more than two sets of texture coordinates, and the further textures are mapped by the first");
        }
    }
    let textures = &Mapped { textures, second_set: usage.uv_sets.get(1).copied() };
    let alpha_mode = source.alpha_mode.as_deref().unwrap_or("OPAQUE");
    usage.alpha = match alpha_mode {
        "OPAQUE" => false,
        "BLEND" | "MASK" => true,
        other => return Err(Error::Invalid(format!("it has the unknown alpha mode {}", quoted(other)))),
    };
    let cutoff = (alpha_mode == "MASK").then(|| source.alpha_cutoff.unwrap_or(DEFAULT_CUTOFF));
    let Input { factor: base, texture: base_info } = inputs.base;
    let Input { factor: emission, texture: emission_info } = inputs.emission;
    let albedo_texture = base_info.and_then(|info| textures.get(info));
    let alpha = albedo_texture.clone().filter(|texture| usage.alpha && texture.image.has_transparency());
    let material = Material {
        albedo: base.rgb,
        emission,
        double_sided: source.double_sided,
        opacity: if usage.alpha { base.alpha } else { 1.0 },
        cutoff,
        albedo_texture,
        emission_texture: emission_info.and_then(|info| textures.get(info)),
        opacity_mask: alpha.map(|texture| Mask { texture, channel: Channel::Alpha }),
        glass: inputs.glass.map(|glass| Box::new(glass.convert(textures))),
        ..Material::default()
    };
    let is_unlit = source.extensions.unlit.is_some();
    let wanted = if is_unlit { base_info } else { emission_info };
    let found = if is_unlit { &material.albedo_texture } else { &material.emission_texture };
    if wanted.is_some() && found.is_none() {
        warn("emits nothing, since its texture is missing");
        return Ok(Material { emission: Vec3::ZERO, ..material });
    }
    Ok(if is_unlit { material.into_unlit() } else { material })
}
