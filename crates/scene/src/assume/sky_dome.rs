//! A glowing *shell* around all else, and far larger, is the sky. It is taken out of the meshes and drawn into a
//! panorama, so suns shine through it, and neither probes nor the camera are fitted to it. All that is not the shell is
//! called the *scenery* here.
//!
//! OBJ and FBX have no word for an unlit material, so a sky in those is often merely *painted*: it has a texture, and
//! does not glow.
//!
//! A boulder or a yurt is a shell too. What stands on the ground is told from a sky by its faces, which look outward,
//! and by the ground, which goes on past it.

use std::collections::BTreeMap;

use glam::DVec3;
use tetraprobe_probes::math::bounds::span;
use tetraprobe_probes::math::sampling::fibonacci_sphere;

use super::pieces::{TriangleId, connected_pieces, nearest_hit};
use super::sky_image;
use crate::environment::Panorama;
use crate::light::Light;
use crate::material::Material;
use crate::model::Model;

/// The least distance of a sky from the middle of the scenery, in radii of the scenery.
const FAR: f64 = 2.0;
/// [`FAR`] for a shell that reflects light, which could be a room. Any sky must also be this many times as far as the
/// probes that a scene file asks for.
const FAR_IF_REFLECTING: f64 = 3.0;
/// [`FAR`] for a shell whose own floor the scenery stands on.
const FAR_WITH_A_FLOOR: f64 = 6.0;
/// The ground may reach to a round shell, if the shell is this many times as far as what stands on the ground reaches.
const FAR_OVER_GROUND: f64 = 8.0;
/// Above the horizon, a sky's farthest point is at most this many times as far as its nearest.
const MOST_DISTANCE_RATIO: f64 = 8.0;
/// A glowing shell is round if, above the horizon, its farthest point is at most this many times as far as its nearest.
const ROUND_RATIO: f64 = 1.35;
/// [`ROUND_RATIO`] for a painted dome, which is often coarse. From the floor of a box the ratio is at least √3.
const ROUND_RATIO_IF_PAINTED: f64 = 1.5;
/// The ground goes on past a shell if it reaches this many times as far as the shell does above the horizon.
const GROUND_PAST_SHELL: f64 = 1.2;
/// A piece of a shell has at least this share of the radius of the box that is searched.
const LEAST_PIECE_SIZE: f64 = 0.25;
/// A piece of a shell rises to at least this share of the height of the box that is searched.
const LEAST_PIECE_HEIGHT: f64 = 0.7;
/// What is within this share of a box's radius from one of its sides lies at that side.
const SIDE_TOLERANCE: f64 = 0.02;
/// The rays that are cast at a shell, over the whole sphere.
const DIRECTIONS: usize = 256;
/// How many of the rays above the horizon may miss a glowing shell. A painted one may have no gap: a room's windows
/// would let the day in.
const MOST_GAPS: usize = 20;
/// A point of a shell glows if it emits at least this times its albedo.
const LEAST_GLOW: f32 = 0.1;
/// The most triangles that a painted shell has.
const MOST_PAINTED_TRIANGLES: usize = 1 << 16;

/// A shell that was found. `material` is the name of its first triangle's material.
pub enum Shell {
    /// The shell has been taken out of the model with the index `model`, and drawn into `panorama`.
    Sky { panorama: Panorama, model: usize, material: String },
    /// The shell glows and is all around the scenery, but it stays a mesh.
    TooNear { material: String },
}

/// Takes the sky out of `models`. `is_sky` says of each model whether it holds one, if the scene file settles that.
/// `probes` are points that the scene wants lit.
pub fn extract(models: &mut [Model], is_sky: &[Option<bool>], probes: &[DVec3]) -> Option<Shell> {
    let models_with = |word: Option<bool>| (0..models.len()).filter(|&model| is_sky[model] == word).collect::<Vec<_>>();
    let declared = models_with(Some(true));
    if !declared.is_empty() {
        let candidate = Candidate::declared(models, &declared);
        return take(models, candidate);
    }
    let candidate = Candidate::glowing(models, &models_with(None))?;
    match candidate.verdict(models, probes) {
        Verdict::Sky => take(models, candidate),
        Verdict::TooNear => Some(Shell::TooNear { material: candidate.shell.first()?.material(models).name.clone() }),
        Verdict::NoSky => None,
    }
}

/// Takes a painted sky out of `models`, if they have no light that could shine within it.
pub fn extract_painted(models: &mut [Model]) -> Option<Shell> {
    let emits = |model: &Model| model.materials.iter().any(Material::emits);
    if lamp_positions(models).next().is_some() || models.iter().any(emits) {
        return None;
    }
    let all_models: Vec<usize> = (0..models.len()).collect();
    let candidate = Candidate::painted(models, &all_models)?;
    take(models, candidate)
}

/// Draws the candidate's shell into a panorama, and removes its triangles from the models.
fn take(models: &mut [Model], candidate: Candidate) -> Option<Shell> {
    let first = *candidate.shell.first()?;
    let material = first.material(models).name.clone();
    let [min, max] = span_of(models, &candidate.shell);
    // A sky box is often a small one, which an engine moves with the camera. The viewpoint may then be outside it.
    let viewpoint = candidate.viewpoint();
    let center = if viewpoint == viewpoint.clamp(min, max) { viewpoint } else { min.midpoint(max) };
    let panorama = sky_image::draw(models, &candidate.shell, center);
    let in_shell = membership(models, &candidate.shell);
    for (model, in_shell) in models.iter_mut().zip(in_shell) {
        let mut in_shell = in_shell.into_iter();
        model.triangles.retain(|_| in_shell.next() == Some(false));
    }
    Some(Shell::Sky { panorama, model: first.model, material })
}

/// The least and the greatest corner of a box.
type Span = [DVec3; 2];

fn middle([min, max]: Span) -> DVec3 {
    min.midpoint(max)
}

/// Half the diagonal of a box. It is zero for a box around nothing.
fn radius([min, max]: Span) -> f64 {
    0.5 * (max - min).max(DVec3::ZERO).length()
}

fn span_of(models: &[Model], triangles: &[TriangleId]) -> Span {
    span(triangles.iter().flat_map(|id| id.corners(models)))
}

/// The box around all of the models but the triangles that are `left_out`.
fn span_without(models: &[Model], left_out: &[TriangleId]) -> Span {
    span(corners_without(models, left_out).flatten().chain(models.iter().flat_map(Model::extremes_of_parts)))
}

/// The corners of each of the models' own triangles, but for those that are `left_out`.
fn corners_without(models: &[Model], left_out: &[TriangleId]) -> impl Iterator<Item = [DVec3; 3]> {
    let is_left_out = membership(models, left_out);
    let all = (0..models.len()).flat_map(|model| triangles_of(models, model));
    all.filter(move |id| !is_left_out[id.model][id.triangle]).map(|id| id.corners(models))
}

fn triangles_of(models: &[Model], model: usize) -> impl Iterator<Item = TriangleId> + use<> {
    (0..models[model].triangles.len()).map(move |triangle| TriangleId { model, triangle })
}

/// For each triangle of each model, whether it is among `members`.
fn membership(models: &[Model], members: &[TriangleId]) -> Vec<Vec<bool>> {
    let mut is_member: Vec<Vec<bool>> = models.iter().map(|model| vec![false; model.triangles.len()]).collect();
    members.iter().for_each(|id| is_member[id.model][id.triangle] = true);
    is_member
}

fn lamp_positions(models: &[Model]) -> impl Iterator<Item = DVec3> {
    let lights = models.iter().flat_map(|model| &model.lights);
    lights.filter(|(_, it)| matches!(it.light, Light::Point { .. })).map(|(frame, _)| frame.translation)
}

/// Triangles that belong to a shell all together or not at all.
struct Piece {
    triangles: Vec<TriangleId>,
    span: Span,
}

impl Piece {
    fn new(models: &[Model], triangles: Vec<TriangleId>) -> Self {
        Self { span: span_of(models, &triangles), triangles }
    }

    /// Whether the piece is large, and lies at a side of the box `whole`.
    fn is_outer(&self, whole: Span) -> bool {
        let gap = (self.span[0] - whole[0]).min(whole[1] - self.span[1]).min_element();
        radius(self.span) >= LEAST_PIECE_SIZE * radius(whole) && gap <= SIDE_TOLERANCE * radius(whole)
    }

    /// Whether the box around each of its triangles is at least `distance` from `point`.
    fn is_beyond(&self, models: &[Model], point: DVec3, distance: f64) -> bool {
        self.triangles.iter().all(|id| {
            let [min, max] = span(id.corners(models));
            point.distance(point.clamp(min, max)) >= distance
        })
    }
}

/// Chooses a shell among `pieces`: the large ones that are outermost in the box `whole` and rise high, with those that
/// are far from the scenery, such as a moon. `rest` is the box around what is in none of the pieces.
fn choose_shell(models: &[Model], pieces: Vec<Piece>, whole: Span, rest: Span) -> Option<Vec<TriangleId>> {
    let least_top = whole[0].y + LEAST_PIECE_HEIGHT * (whole[1].y - whole[0].y);
    let (mut shell, mut others): (Vec<_>, Vec<_>) =
        pieces.into_iter().partition(|piece| piece.is_outer(whole) && piece.span[1].y >= least_top);
    if shell.is_empty() {
        return None;
    }
    // Where everything glows, nothing tells a moon from furniture, so all pieces that are not outermost are scenery.
    let inner = span(others.iter().filter(|piece| !piece.is_outer(whole)).flat_map(|piece| piece.span));
    let first_other = others.first().map(|piece| piece.span);
    let scenery = [rest, inner].into_iter().chain(first_other).find(|&span| radius(span) > 0.0)?;
    let least_distance = (FAR * radius(scenery)).max(LEAST_PIECE_SIZE * radius(whole));
    shell.extend(others.extract_if(.., |piece| piece.is_beyond(models, middle(scenery), least_distance)));
    Some(shell.into_iter().flat_map(|piece| piece.triangles).collect())
}

#[derive(Clone, Copy, PartialEq)]
enum ShellKind {
    Glowing,
    Painted,
}

#[derive(PartialEq)]
enum Verdict {
    Sky,
    /// The shell is all around the scenery, but it is too near or too uneven.
    TooNear,
    /// The shell is not all around the scenery, fails to glow, or stands on the ground.
    NoSky,
}

/// A shell that may be the sky.
struct Candidate {
    shell: Vec<TriangleId>,
    kind: ShellKind,
    /// The box around all that is not the shell.
    scenery: Span,
    /// The box around the scenery without its ground.
    standing: Span,
}

/// What the rays above the horizon meet of a shell.
struct Overhead {
    /// The least distance of a hit.
    nearest: f64,
    /// The greatest distance of a hit.
    farthest: f64,
    /// Whether any hit has an albedo above zero.
    reflects: bool,
    /// Whether fewer than half of the rays meet a front side.
    faces_outward: bool,
}

impl Candidate {
    fn new(models: &[Model], shell: Vec<TriangleId>, kind: ShellKind) -> Self {
        let parts: Vec<DVec3> = models.iter().flat_map(Model::extremes_of_parts).collect();
        let scenery = span(corners_without(models, &shell).flatten().chain(parts.iter().copied()));
        let ground = scenery[0].y + SIDE_TOLERANCE * radius(scenery);
        let raised = corners_without(models, &shell).filter(|corners| corners.iter().any(|corner| corner.y > ground));
        let standing = span(raised.flatten().chain(parts));
        Self { shell, kind, scenery, standing }
    }

    /// The sky in the `searched` models, which a scene file says hold one. If they are not scenery under a dome, they
    /// are all sky.
    fn declared(models: &[Model], searched: &[usize]) -> Self {
        let all = || searched.iter().flat_map(|&model| triangles_of(models, model));
        let has_scenery = !all().all(|id| id.material(models).emits());
        if has_scenery && let Some(dome) = Self::glowing(models, searched).or_else(|| Self::painted(models, searched)) {
            return dome;
        }
        Self::new(models, all().collect(), ShellKind::Glowing)
    }

    /// The shell among the connected pieces of all that glows in the `searched` models.
    fn glowing(models: &[Model], searched: &[usize]) -> Option<Self> {
        let all = searched.iter().flat_map(|&model| triangles_of(models, model));
        let glowing: Vec<TriangleId> = all.filter(|id| id.material(models).emits()).collect();
        if glowing.is_empty() {
            return None;
        }
        let whole = span_of(models, &glowing);
        let rest = span_without(models, &glowing);
        if radius(rest) > radius(whole) {
            return None;
        }
        let mut pieces = Vec::new();
        for of_model in glowing.chunk_by(|a, b| a.model == b.model) {
            let model = of_model[0].model;
            let indices = of_model.iter().map(|id| id.triangle);
            let position = |vertex: u32| models[model].positions[vertex as usize];
            for piece in connected_pieces(&models[model].triangles, indices, position, |_| 0) {
                let triangles = piece.into_iter().map(|triangle| TriangleId { model, triangle });
                pieces.push(Piece::new(models, triangles.collect()));
            }
        }
        Some(Self::new(models, choose_shell(models, pieces, whole, rest)?, ShellKind::Glowing))
    }

    /// The shell among all that has a texture in the `searched` models, if it passes for a sky. Nearly everything may
    /// have a texture, so each material is one piece, and only the outermost are looked at.
    fn painted(models: &[Model], searched: &[usize]) -> Option<Self> {
        let all = searched.iter().flat_map(|&model| triangles_of(models, model));
        let mut by_material: BTreeMap<_, Vec<TriangleId>> = BTreeMap::new();
        for id in all.filter(|id| id.material(models).albedo_texture.is_some()) {
            let triangles = by_material.entry((id.model, id.triangle(models).material)).or_default();
            // One triangle past the limit is enough to rule a material out.
            if triangles.len() <= MOST_PAINTED_TRIANGLES {
                triangles.push(id);
            }
        }
        by_material.retain(|_, triangles| triangles.len() <= MOST_PAINTED_TRIANGLES);
        if by_material.is_empty() {
            return None;
        }
        let whole = span(models.iter().flat_map(Model::extremes));
        let pieces = by_material.into_values().map(|triangles| Piece::new(models, triangles));
        let outer: Vec<Piece> = pieces.filter(|piece| piece.is_outer(whole)).collect();
        if outer.is_empty() {
            return None;
        }
        let outer_triangles: Vec<TriangleId> = outer.iter().flat_map(|piece| &piece.triangles).copied().collect();
        let rest = span_without(models, &outer_triangles);
        let shell = choose_shell(models, outer, whole, rest).filter(|shell| shell.len() <= MOST_PAINTED_TRIANGLES)?;
        let candidate = Self::new(models, shell, ShellKind::Painted);
        (candidate.verdict(models, &[]) == Verdict::Sky).then_some(candidate)
    }

    /// Where the shell is seen from. A painted dome may be near, and its horizon is then right only from the ground.
    fn viewpoint(&self) -> DVec3 {
        match self.kind {
            ShellKind::Glowing => middle(self.scenery),
            ShellKind::Painted => middle(self.scenery).with_y(self.scenery[0].y),
        }
    }

    /// Casts rays in the `upward` directions at the shell, whose `corners` are measured from the viewpoint. Returns
    /// `None` if it has too many gaps, or is meant to glow and mostly does not.
    fn look_up(&self, models: &[Model], corners: &[[DVec3; 3]], upward: &[DVec3]) -> Option<Overhead> {
        let mut gaps = 0;
        let mut glowing = 0;
        let mut fronts = 0;
        let mut reflects = false;
        let mut nearest = f64::INFINITY;
        let mut farthest = 0.0_f64;
        for &direction in upward {
            let Some((index, hit)) = nearest_hit(corners, direction) else {
                gaps += 1;
                if self.kind == ShellKind::Painted || gaps > MOST_GAPS {
                    return None;
                }
                continue;
            };
            let paint = self.shell[index].paint(models, hit);
            let material = self.shell[index].material(models);
            let albedo = material.albedo_at(paint).max_element();
            glowing += usize::from(material.emission_at(paint).max_element() >= LEAST_GLOW * albedo);
            fronts += usize::from(hit.front);
            reflects |= albedo > 0.0;
            nearest = nearest.min(hit.distance);
            farthest = farthest.max(hit.distance);
        }
        if self.kind == ShellKind::Glowing && 2 * glowing < upward.len() {
            return None;
        }
        Some(Overhead { nearest, farthest, reflects, faces_outward: 2 * fronts < upward.len() })
    }

    /// Judges by rays from the viewpoint whether the shell is a sky. `probes` are points that the scene wants lit.
    fn verdict(&self, models: &[Model], probes: &[DVec3]) -> Verdict {
        let scenery_radius = radius(self.scenery);
        if scenery_radius == 0.0 {
            return Verdict::NoSky;
        }
        let center = self.viewpoint();
        let corners: Vec<_> = self.shell.iter().map(|id| id.corners(models).map(|corner| corner - center)).collect();
        let directions = (0..DIRECTIONS).map(|k| fibonacci_sphere(k, DIRECTIONS).as_dvec3());
        let (upward, downward): (Vec<_>, Vec<_>) = directions.partition(|direction| direction.y > 0.0);
        let Some(Overhead { nearest, farthest, reflects, faces_outward }) = self.look_up(models, &corners, &upward)
        else {
            return Verdict::NoSky;
        };

        let least_distance = scenery_radius * if reflects { FAR_IF_REFLECTING } else { FAR };
        let mut hits_below = downward.into_iter().filter_map(|direction| nearest_hit(&corners, direction));
        let has_floor = hits_below.any(|(_, hit)| hit.distance < least_distance);
        let is_far = nearest >= if has_floor { FAR_WITH_A_FLOOR * scenery_radius } else { least_distance };

        let [min, max] = span(self.scenery.into_iter().chain(span_of(models, &self.shell)));
        let ground_reach = (max - center).max(center - min).with_y(0.0).max_element();
        let ground_goes_on = ground_reach > GROUND_PAST_SHELL * farthest;
        let stands_on_ground = match self.kind {
            ShellKind::Glowing => ground_goes_on && faces_outward,
            ShellKind::Painted => ground_goes_on || faces_outward && (has_floor || !is_far),
        };
        if stands_on_ground {
            return Verdict::NoSky;
        }

        let standing_reach = radius(self.standing) + middle(self.standing).distance(center);
        let is_dome = match self.kind {
            ShellKind::Glowing => farthest <= ROUND_RATIO * nearest && nearest >= FAR_OVER_GROUND * standing_reach,
            // As a room, a painted dome would be black inside. So it may be near.
            ShellKind::Painted => farthest <= ROUND_RATIO_IF_PAINTED * nearest,
        };
        let is_dome_over_ground = is_dome && radius(self.standing) > 0.0;
        let is_even = farthest <= MOST_DISTANCE_RATIO * nearest;
        // Lamps count only under a shell that reflects, since they may be meant to light it.
        let mut kept_clear = probes.iter().copied().chain(lamp_positions(models).filter(|_| reflects));
        let is_clear = kept_clear.all(|point| FAR_IF_REFLECTING * point.distance(center) <= nearest);
        if is_clear && is_even && (is_far || is_dome_over_ground) { Verdict::Sky } else { Verdict::TooNear }
    }
}
