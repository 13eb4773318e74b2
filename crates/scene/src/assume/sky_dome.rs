//! A glowing shell around all else, and far larger, is the sky. It is taken out of the meshes and drawn into a panorama,
//! so suns shine through it, and neither probes nor the camera are fitted to it.
//!
//! OBJ and FBX have no word for an unlit material, so a sky in those is often merely *painted*: it has a texture, and
//! does not glow.
//!
//! A boulder or a yurt is a shell too. What stands on the ground is told from a sky by its faces, which look outward, and
//! by the ground, which goes on past it.

use std::collections::BTreeMap;

use glam::{DVec3, Vec3};
use tetraprobe_probes::math::bounds::span;
use tetraprobe_probes::math::sampling::fibonacci_sphere;

use super::pieces::{Member, corners, material_of, nearest, pieces};
use super::sky_image;
use crate::environment::Panorama;
use crate::light::Light;
use crate::model::Model;

/// A shell is so many times as far from the middle of all else as that reaches. One that reflects light could be a
/// room, and must be farther. That also holds for the probes that a scene file asks for.
const FAR: f64 = 2.0;
const FAR_IF_REFLECTING: f64 = 3.0;
/// If all else stands on the shell's own floor, it must be this far.
const FAR_WITH_A_FLOOR: f64 = 6.0;
/// The ground may reach to a round shell, if that is this far from what stands on the ground.
const FAR_OVER_GROUND: f64 = 8.0;
/// How many times as far as its nearest part above the horizon the farthest may be: of any shell, and of a round one.
const UNEVEN: f64 = 8.0;
const ROUND: f64 = 1.35;
/// The same for a painted dome, which is often coarse. From the floor of a box it is at least √3.
const ROUND_IF_PAINTED: f64 = 1.5;
/// The ground goes on past a shell if it reaches this many times as far as the shell's farthest part above the horizon.
const PAST: f64 = 1.2;
/// A piece of the shell spans this share of all that glows, and rises to the second share of its height.
const LEAST_PIECE: f64 = 0.25;
const RISE: f64 = 0.7;
/// What is within this share of a box's radius from one of its sides lies at that side.
const FLAT: f64 = 0.02;
/// The directions in which the shell is looked for, and how many of the upper half may miss it.
const DIRECTIONS: usize = 256;
const MOST_GAPS: usize = 20;
/// A point of it glows if it emits more than this times its albedo.
const GLOW: f32 = 0.1;
/// A painted shell has at most so many triangles, and no gap: a room's windows would let the day in.
const MOST_PAINTED: usize = 1 << 16;

/// What was found, with the name of its first material.
pub enum Shell {
    /// `model` is the place of the model that had it.
    Sky { panorama: Panorama, model: usize, material: String },
    /// It glows and is all around, but it stays a mesh.
    TooNear { material: String },
}

/// The least and the greatest corner of a box.
type Span = [DVec3; 2];

struct Piece {
    members: Vec<Member>,
    span: Span,
}

impl Piece {
    fn of(models: &[Model], members: Vec<Member>) -> Self {
        Self { span: span_of(models, &members), members }
    }

    /// Whether it is large, and lies at a side of `whole`.
    fn is_outer(&self, whole: Span) -> bool {
        let gap = (self.span[0] - whole[0]).min(whole[1] - self.span[1]).min_element();
        radius(self.span) >= LEAST_PIECE * radius(whole) && gap <= FLAT * radius(whole)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Skin {
    Glowing,
    Painted,
}

/// The models' triangles, sorted into what may be a sky and what is not.
struct Parts {
    shell: Vec<Member>,
    skin: Skin,
    /// Around all else, and around that without the ground.
    inner: Span,
    standing: Span,
}

/// Takes the sky out of `models`. `is_sky` has each model's word on whether it holds one, if it has any. `probes` are
/// points that the scene wants lit.
pub fn extract(models: &mut [Model], is_sky: &[Option<bool>], probes: &[DVec3]) -> Option<Shell> {
    let is_declared = is_sky.contains(&Some(true));
    let candidates: Vec<usize> = (0..models.len()).filter(|&it| is_sky[it] == is_declared.then_some(true)).collect();
    let mut parts = Parts::glowing(models, &candidates);
    if is_declared && parts.is_none() {
        parts = Parts::painted(models, &candidates);
    }
    // A file that is declared a sky, and is not a scene under a dome, is all sky.
    let glows = |member: &Member| material_of(models, *member).emission != Vec3::ZERO;
    let all = || candidates.iter().flat_map(|&model| members_of(models, model));
    if is_declared && (parts.is_none() || all().all(|member| glows(&member))) {
        parts = Some(Parts::around(models, all().collect()));
    }
    let parts = parts?;
    if !is_declared && !parts.is_far(models, probes)? {
        return Some(Shell::TooNear { material: material_of(models, *parts.shell.first()?).name.clone() });
    }
    take(models, parts)
}

/// Takes a painted sky out of `models`, if they have no light that could shine within it.
pub fn extract_painted(models: &mut [Model]) -> Option<Shell> {
    let has_own_light = |model: &Model| {
        model.lights.iter().any(|(_, it)| matches!(it.light, Light::Point { .. }))
            || model.materials.iter().any(|material| material.emission != Vec3::ZERO)
    };
    if models.iter().any(has_own_light) {
        return None;
    }
    let parts = Parts::painted(models, &(0..models.len()).collect::<Vec<_>>())?;
    take(models, parts)
}

fn take(models: &mut [Model], parts: Parts) -> Option<Shell> {
    let material = material_of(models, *parts.shell.first()?).name.clone();
    let [min, max] = span_of(models, &parts.shell);
    // A sky box is often a small one, which an engine moves with the camera.
    let center = Some(parts.viewpoint()).filter(|&at| at == at.clamp(min, max)).unwrap_or(min.midpoint(max));
    let sky = Shell::Sky { panorama: sky_image::draw(models, &parts.shell, center), model: parts.shell[0].0, material };
    for (model, taken) in marks(models, &parts.shell).into_iter().enumerate() {
        let mut taken = taken.into_iter();
        models[model].triangles.retain(|_| taken.next() == Some(false));
    }
    Some(sky)
}

fn members_of(models: &[Model], model: usize) -> impl Iterator<Item = Member> + use<> {
    (0..models[model].triangles.len()).map(move |triangle| (model, triangle))
}

/// For each triangle of each model, whether it is among `members`.
fn marks(models: &[Model], members: &[Member]) -> Vec<Vec<bool>> {
    let mut marks: Vec<Vec<bool>> = models.iter().map(|model| vec![false; model.triangles.len()]).collect();
    members.iter().for_each(|&(model, triangle)| marks[model][triangle] = true);
    marks
}

fn span_of(models: &[Model], members: &[Member]) -> Span {
    span(members.iter().flat_map(|&member| corners(models, member)))
}

fn middle([min, max]: Span) -> DVec3 {
    min.midpoint(max)
}

/// It is zero for a box around nothing.
fn radius([min, max]: Span) -> f64 {
    0.5 * (max - min).max(DVec3::ZERO).length()
}

impl Parts {
    fn glowing(models: &[Model], candidates: &[usize]) -> Option<Self> {
        let glows = |member: &Member| material_of(models, *member).emission != Vec3::ZERO;
        let glowing: Vec<Member> = candidates.iter().flat_map(|&it| members_of(models, it)).filter(glows).collect();
        let whole = span_of(models, &glowing);
        let plain = (!glowing.is_empty()).then(|| Self::around(models, glowing.clone()))?.inner;
        if radius(plain) > radius(whole) {
            return None;
        }
        let mut all = Vec::new();
        for members in glowing.chunk_by(|a, b| a.0 == b.0) {
            let index = members[0].0;
            let model = &models[members[0].0];
            let position = |vertex: u32| model.positions[vertex as usize];
            for triangles in pieces(&model.triangles, members.iter().map(|member| member.1), position, |_| 0) {
                let members: Vec<Member> = triangles.into_iter().map(|triangle| (index, triangle)).collect();
                all.push(Piece::of(models, members));
            }
        }
        Self::among(models, all, whole, plain)
    }

    /// Nearly everything may have a texture, so each material is one piece, and only the outermost are looked at.
    fn painted(models: &[Model], candidates: &[usize]) -> Option<Self> {
        let mut by_material: BTreeMap<_, Vec<Member>> = BTreeMap::new();
        for (model, triangle) in candidates.iter().flat_map(|&model| members_of(models, model)) {
            if material_of(models, (model, triangle)).albedo_texture.is_some() {
                let material = models[model].triangles[triangle].material;
                by_material.entry((model, material)).or_default().push((model, triangle));
            }
        }
        by_material.retain(|_, members| members.len() <= MOST_PAINTED);
        let whole = (!by_material.is_empty()).then(|| span(models.iter().flat_map(Model::extremes)))?;
        let pieces = by_material.into_values().map(|members| Piece::of(models, members));
        let outer: Vec<Piece> = pieces.filter(|piece| piece.is_outer(whole)).collect();
        let members = outer.iter().flat_map(|piece| piece.members.iter().copied()).collect();
        let plain = (!outer.is_empty()).then(|| Self::around(models, members))?.inner;
        let parts = Self { skin: Skin::Painted, ..Self::among(models, outer, whole, plain)? };
        (parts.shell.len() <= MOST_PAINTED && parts.is_far(models, &[])?).then_some(parts)
    }

    /// The shell is the large pieces that are outermost in `whole` and rise high, with those that are far from all
    /// else, such as a moon. `plain` is around what is in no piece.
    fn among(models: &[Model], all: Vec<Piece>, whole: Span, plain: Span) -> Option<Self> {
        let top = whole[0].y + RISE * (whole[1].y - whole[0].y);
        let is_outer = |piece: &Piece| piece.is_outer(whole);
        let (mut shell, mut others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| is_outer(it) && it.span[1].y >= top);
        // Where everything glows, nothing tells a moon from furniture, so all that is not outermost stays.
        let inner = span(others.iter().filter(|piece| !is_outer(piece)).flat_map(|piece| piece.span));
        let core = [plain, inner].into_iter().chain(others.first().map(|it| it.span)).find(|&it| radius(it) > 0.0)?;
        let least_distance = (FAR * radius(core)).max(LEAST_PIECE * radius(whole));
        let is_far = |piece: &mut Piece| {
            let distance = |member: &Member| {
                let [min, max] = span(corners(models, *member));
                middle(core).distance(middle(core).clamp(min, max))
            };
            piece.members.iter().all(|member| distance(member) >= least_distance)
        };
        if shell.is_empty() {
            return None;
        }
        shell.extend(others.extract_if(.., is_far));
        Some(Self::around(models, shell.into_iter().flat_map(|piece| piece.members).collect()))
    }

    fn around(models: &[Model], shell: Vec<Member>) -> Self {
        let marks = marks(models, &shell);
        let others = || {
            let members = (0..models.len()).flat_map(|model| members_of(models, model));
            members.filter(|&(model, triangle)| !marks[model][triangle]).map(|member| corners(models, member))
        };
        let instanced: Vec<DVec3> = models.iter().flat_map(Model::extremes_of_parts).collect();
        let inner = span(others().flatten().chain(instanced.iter().copied()));
        let ground = inner[0].y + FLAT * radius(inner);
        let standing = others().filter(|corners| corners.iter().any(|corner| corner.y > ground));
        Self { inner, standing: span(standing.flatten().chain(instanced)), shell, skin: Skin::Glowing }
    }

    /// Where the shell is seen from. A painted dome may be near, and its horizon is then right only from the ground.
    fn viewpoint(&self) -> DVec3 {
        match self.skin {
            Skin::Glowing => middle(self.inner),
            Skin::Painted => middle(self.inner).with_y(self.inner[0].y),
        }
    }

    /// Whether the shell is far enough to be a sky. It is none if the shell is not all around the rest, fails to glow,
    /// or stands on the ground.
    fn is_far(&self, models: &[Model], probes: &[DVec3]) -> Option<bool> {
        let center = Some(self.viewpoint()).filter(|_| radius(self.inner) > 0.0)?;
        let triangles: Vec<_> =
            self.shell.iter().map(|&it| corners(models, it).map(|corner| corner - center)).collect();
        let (upper, lower): (Vec<_>, Vec<_>) =
            (0..DIRECTIONS).map(|k| fibonacci_sphere(k, DIRECTIONS).as_dvec3()).partition(|way| way.y > 0.0);
        let mut gaps = 0;
        let mut glowing = 0;
        let mut reflects = false;
        let mut fronts = 0;
        let mut closest = f64::INFINITY;
        let mut farthest = 0.0_f64;
        for &direction in &upper {
            let Some((place, crossing)) = nearest(&triangles, direction) else {
                gaps = Some(gaps + 1).filter(|&gaps| self.skin == Skin::Glowing && gaps <= MOST_GAPS)?;
                continue;
            };
            let model = &models[self.shell[place].0];
            let triangle = self.shell[place].1;
            let paint = model.attributes.paint(&model.triangles[triangle], crossing.barycentric.as_vec2());
            let material = material_of(models, self.shell[place]);
            let albedo = material.albedo_at(paint).max_element();
            glowing += usize::from(material.emission_at(paint).max_element() >= GLOW * albedo);
            reflects |= albedo > 0.0;
            fronts += usize::from(crossing.front);
            closest = closest.min(crossing.distance);
            farthest = farthest.max(crossing.distance);
        }
        if self.skin == Skin::Glowing && 2 * glowing < upper.len() {
            return None;
        }
        let lamps = models
            .iter()
            .flat_map(|model| &model.lights)
            .filter(|(_, it)| reflects && matches!(it.light, Light::Point { .. }));
        let wanted = probes.iter().copied().chain(lamps.map(|(frame, _)| frame.translation));
        let is_clear = wanted.map(|point| point.distance(center)).all(|reach| FAR_IF_REFLECTING * reach <= closest);

        let reach = radius(self.inner);
        let far = if reflects { FAR_IF_REFLECTING } else { FAR };
        let mut below = lower.into_iter().filter_map(|direction| nearest(&triangles, direction));
        let has_floor = below.any(|(_, crossing)| crossing.distance < far * reach);
        let is_far = closest >= reach * if has_floor { FAR_WITH_A_FLOOR } else { far };
        let standing_reach = radius(self.standing) + middle(self.standing).distance(center);
        let is_over_ground = radius(self.standing) > 0.0
            && match self.skin {
                Skin::Glowing => farthest <= ROUND * closest && closest >= FAR_OVER_GROUND * standing_reach,
                // As a room it would be black, so it may be near.
                Skin::Painted => farthest <= ROUND_IF_PAINTED * closest,
            };
        let [min, max] = span(self.inner.into_iter().chain(span_of(models, &self.shell)));
        let ground_goes_on = (max - center).max(center - min).with_y(0.0).max_element() > PAST * farthest;
        let faces_outward = 2 * fronts < upper.len();
        let stands_on_ground = match self.skin {
            Skin::Glowing => ground_goes_on && faces_outward,
            Skin::Painted => ground_goes_on || faces_outward && (has_floor || !is_far),
        };
        (!stands_on_ground).then_some(is_clear && farthest <= UNEVEN * closest && (is_far || is_over_ground))
    }
}
