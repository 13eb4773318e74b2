//! glTF's materials, reduced to albedo, opacity, glass and emission.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::limits;

use super::data::Data;
use super::list::Whole;
use super::schema::{self, Color, Primitive, TextureInfo};
use super::textures::{Mapped, Textures};
use super::variants;
use crate::material::{Glass, Material, Share};
use crate::read::Files;
use crate::texture::{Channel, Mask};

const WHITE: Color = Color { rgb: Vec3::ONE, alpha: 1.0 };
const DEFAULT_CUTOFF: f32 = 0.5;

/// What a primitive's material needs of its vertices.
pub struct Usage {
    /// Its place in the model.
    pub material: u32,
    /// The file's sets of texture coordinates that become the first and the second of ours.
    pub uv_sets: Vec<Whole>,
    pub alpha: bool,
}

/// A primitive's material. If it has none, whether its vertices have colours.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub enum Choice {
    Own(Whole),
    Default { colored: bool },
}

impl Choice {
    pub fn of(primitive: &Primitive, variant: Option<Whole>) -> Self {
        let default = Self::Default { colored: primitive.attributes.contains_key("COLOR_0") };
        variants::material(primitive, variant).map_or(default, Self::Own)
    }
}

/// A value, and the texture that multiplies it.
#[derive(Clone, Copy)]
struct Input<'a, T>(T, Option<&'a TextureInfo>);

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
            emission: Input(emission, source.emissive_texture.as_ref().filter(|_| is_lit && emission != Vec3::ZERO)),
            glass: GlassInputs::of(source, base).filter(|_| is_lit),
        }
    }

    fn textures(&self) -> impl Iterator<Item = &'a TextureInfo> + use<'a> {
        let glass = self.glass.as_ref().map_or([None; 3], |glass| [glass.share.1, glass.metal.1, glass.tint.1]);
        [self.base.1, self.emission.1].into_iter().chain(glass).flatten()
    }
}

fn base_color(source: &schema::Material) -> Input<'_, Color> {
    let Some(older) = &source.extensions.specular_glossiness else {
        let metallic = &source.pbr_metallic_roughness;
        return Input(metallic.base_color_factor.unwrap_or(WHITE), metallic.base_color_texture.as_ref());
    };
    let is_opaque = matches!(source.alpha_mode.as_deref(), None | Some("OPAQUE"));
    match older.diffuse_factor.unwrap_or(WHITE) {
        // This is how that model writes a metal.
        Color { rgb: Vec3::ZERO, alpha: 1.0 } if older.diffuse_texture.is_none() && is_opaque => {
            Input(older.specular_factor.unwrap_or(WHITE), older.specular_glossiness_texture.as_ref())
        }
        diffuse => Input(diffuse, older.diffuse_texture.as_ref()),
    }
}

impl<'a> GlassInputs<'a> {
    fn of(source: &'a schema::Material, base: Input<'a, Color>) -> Option<Self> {
        let extensions = &source.extensions;
        let metallic = &source.pbr_metallic_roughness;
        let metal = match metallic.metallic_factor.unwrap_or(1.0).min(1.0) {
            factor if factor > 0.0 && extensions.specular_glossiness.is_none() => {
                Input(factor, metallic.metallic_roughness_texture.as_ref())
            }
            _ => Input(0.0, None),
        };
        let clear = extensions.transmission.as_ref().map(|clear| Self {
            share: Input(clear.transmission_factor.clamp(0.0, 1.0), clear.transmission_texture.as_ref()),
            share_channel: Channel::Red,
            metal,
            tint: base,
        });
        let milky = extensions.diffuse_transmission.as_ref().map(|milky| Self {
            share: Input(
                milky.diffuse_transmission_factor.clamp(0.0, 1.0),
                milky.diffuse_transmission_texture.as_ref(),
            ),
            share_channel: Channel::Alpha,
            metal,
            tint: match (milky.diffuse_transmission_color_factor, &milky.diffuse_transmission_color_texture) {
                (None, None) => base,
                (color, texture) => Input(color.unwrap_or(WHITE), texture.as_ref()),
            },
        });
        // Diffuse transmission takes its share of what the clear kind leaves. The stronger gives the textures.
        let left: f32 = clear.iter().chain(&milky).map(|glass| 1.0 - glass.share.0).product();
        let mut glass = milky.into_iter().chain(clear).max_by(|a, b| a.share.0.total_cmp(&b.share.0))?;
        glass.share.0 = 1.0 - left;
        let is_all_metal = matches!(metal, Input(1.0, None));
        (left < 1.0 && !is_all_metal).then_some(glass)
    }

    fn convert(&self, textures: &Mapped) -> Glass {
        // Where a texture that would say how much there is cannot be had, there is none.
        let share = |Input(factor, info): Input<f32>, channel| match info.map(|info| textures.get(info)) {
            None => Share::uniform(factor),
            Some(None) => Share::default(),
            Some(Some(texture)) => Share { factor, mask: Some(Mask { texture, channel }) },
        };
        Glass {
            share: share(self.share, self.share_channel),
            metal: share(self.metal, Channel::Blue),
            tint: self.tint.0.rgb.min(Vec3::ONE),
            tint_texture: self.tint.1.and_then(|info| textures.get(info)),
        }
    }
}

/// The materials that are `chosen`, in the file's order, and what each needs.
pub fn read(
    data: &Data,
    chosen: &BTreeSet<Choice>,
    files: &mut Files,
) -> Result<(Vec<Material>, BTreeMap<Choice, Usage>)> {
    let own = chosen.iter().filter_map(|&choice| if let Choice::Own(index) = choice { Some(index) } else { None });
    let sources = own.map(|index| data.root.materials.get(index)).collect::<Result<Vec<_>>>()?;
    let textures = Textures::load(data, sources.iter().flat_map(|source| Inputs::of(source).textures()), files);

    let mut materials = Vec::new();
    let mut usages = BTreeMap::new();
    for (place, &choice) in (0..).zip(chosen) {
        let mut usage = Usage { material: place, uv_sets: Vec::new(), alpha: false };
        materials.push(match choice {
            Choice::Default { colored: true } => Material::white(),
            Choice::Default { colored: false } => Material::default(),
            Choice::Own(index) => {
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
    usage: &mut Usage,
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
    let cutoff;
    (usage.alpha, cutoff) = match source.alpha_mode.as_deref() {
        None | Some("OPAQUE") => (false, None),
        Some("BLEND") => (true, None),
        Some("MASK") => (true, Some(source.alpha_cutoff.unwrap_or(DEFAULT_CUTOFF))),
        Some(other) => return Err(Error::Invalid(format!("it has the unknown alpha mode {}", quoted(other)))),
    };
    let Input(base, base_info) = inputs.base;
    let Input(emission, emission_info) = inputs.emission;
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
    let (wanted, found) =
        if is_unlit { (base_info, &material.albedo_texture) } else { (emission_info, &material.emission_texture) };
    if wanted.is_some() && found.is_none() {
        warn("emits nothing, since its texture is missing");
        return Ok(Material { emission: Vec3::ZERO, ..material });
    }
    Ok(if is_unlit { material.into_unlit() } else { material })
}
