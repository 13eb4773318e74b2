//! Lights and cameras.
//!
//! FBX gives a light's intensity as a percentage, with no unit. From Blender, 100 is one watt, or for a sun one watt
//! per square metre, which is also the unit of its emissive materials. From other programs, 100 is an irradiance of 1.

use std::f32::consts::FRAC_PI_2;
use std::f64::consts::PI;

use glam::{DAffine3, DQuat, DVec3, Vec3};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::span;
use ufbx::{LightDecay, LightType, ProjectionMode};

use super::nodes::Shown;
use super::notes::Notes;
use super::source::{Author, Source, flag, number, vector};
use crate::light::{Cone, Light, SceneLight};
use crate::model::Model;

/// The cone of a spot light that states none, in degrees from edge to edge.
const DEFAULT_CONE: f64 = 45.0;
/// An area light fades by the cosine, and the widest cone by its square. This factor gives the cone the same power.
const AREA_AS_CONE: f64 = 1.5;

/// Adds the lights of the `shown` nodes to `model`, which must already have its triangles.
pub fn add(source: &Source, shown: &[Shown], model: &mut Model, notes: &mut Notes) {
    let mut bounds = None;
    for shown in shown {
        let Some(light) = shown.node.light.as_deref().filter(|light| light.cast_light) else { continue };
        let element = &shown.node.element;
        let color = vector(light.color) * light.intensity;
        if light.type_ == LightType::Volume || color.min_element() < 0.0 {
            notes.add("volume lights and negative lights are left out", element);
            continue;
        }
        let position = shown.frame.translation;
        let scale = match (source.author, light.type_) {
            (_, LightType::Directional) => 1.0,
            (Author::Blender, LightType::Area) => 1.0 / PI,
            (Author::Blender, _) => 1.0 / (4.0 * PI),
            _ => {
                if light.decay != LightDecay::Quadratic {
                    let warning = "lamps that do not fade with the square of the distance are made to, and keep \
                                   their brightness at the model's mean distance";
                    notes.add(warning, element);
                }
                let bounds = *bounds.get_or_insert_with(|| span(model.extremes()));
                inverse_square(source, light, mean_distance(position, bounds))
            }
        };
        let scale = if light.type_ == LightType::Area { AREA_AS_CONE * scale } else { scale };
        let color = (color * scale).as_vec3();
        if color.is_nan() || color == Vec3::ZERO {
            continue;
        }
        let color = color.min(Vec3::splat(limits::MAGNITUDE));
        let direction = aim(source, shown, vector(light.local_direction)).as_vec3();
        let lamp = |cone| Light::Point { position: Vec3::ZERO, intensity: color, cone, range: range(source, light) };
        let light = match light.type_ {
            LightType::Directional => Light::Sun { direction, irradiance: color },
            LightType::Spot => lamp(Some(cone(light, direction))),
            LightType::Area => {
                // Blender does not write their size, and other exporters do not agree on it.
                notes.add("area lights shine from their centres, as wide spot lights", element);
                lamp(Some(Cone::new(direction, 0.0, FRAC_PI_2)))
            }
            LightType::Point | LightType::Volume => lamp(None),
        };
        model.lights.push((
            DAffine3::from_translation(position),
            SceneLight { name: element.name.to_string(), ..light.into() },
        ));
    }
}

/// The RMS distance from `point` to the points of a box, or 1 m if the box is empty.
fn mean_distance(point: DVec3, [min, max]: [DVec3; 2]) -> f64 {
    let distance = (point.distance_squared(min.midpoint(max)) + min.distance_squared(max) / 12.0).sqrt();
    if distance.is_normal() { distance } else { 1.0 }
}

/// The factor on a lamp's intensity that makes an inverse-square lamp as bright as it is at `distance`. A lamp has its
/// full strength where its decay starts, or else at a distance of one file unit.
fn inverse_square(source: &Source, light: &ufbx::Light, distance: f64) -> f64 {
    let start = number(&light.element, "DecayStart").filter(|&start| start > 0.0).unwrap_or(1.0);
    let power = match light.decay {
        LightDecay::None => 0,
        LightDecay::Linear => 1,
        LightDecay::Quadratic => 2,
        LightDecay::Cubic => 3,
    };
    (start * source.scene.settings.unit_meters / distance).powi(power) * distance * distance
}

fn range(source: &Source, light: &ufbx::Light) -> f32 {
    let end = number(&light.element, "FarAttenuationEnd").map(|end| (end * source.scene.settings.unit_meters) as f32);
    end.filter(|&end| end > 0.0 && flag(&light.element, "EnableFarAttenuation") == Some(true)).unwrap_or(f32::INFINITY)
}

/// A spot light's cone. The file's angles are from edge to edge, and an inward penumbra makes the inner one wider.
fn cone(light: &ufbx::Light, direction: Vec3) -> Cone {
    let clamped = |angle: f64| if angle > 0.0 { angle.min(360.0) } else { 0.0 };
    let narrower = clamped(light.inner_angle).min(clamped(light.outer_angle));
    let wider = clamped(light.inner_angle).max(clamped(light.outer_angle));
    let outer = if wider > 0.0 { wider } else { DEFAULT_CONE };
    let half = |degrees: f64| (0.5 * degrees).to_radians() as f32;
    Cone::new(direction, half(narrower), half(outer))
}

/// The unit vector to a node's target if it has one, and else along its own `axis`.
fn aim(source: &Source, shown: &Shown, axis: DVec3) -> DVec3 {
    let targets = shown.node.element.connections_dst.iter().filter(|link| link.dst_prop == "LookAtProperty");
    let to_target = targets.filter_map(|link| ufbx::as_node(&link.src)).find_map(|target| {
        (source.in_world(&target.node_to_world).translation - shown.frame.translation).try_normalize()
    });
    let own = source.in_world(&shown.node.geometry_to_world).transform_vector3(axis);
    to_target.unwrap_or(own.normalize_or(DVec3::NEG_Y))
}

/// As [`Model::camera`], if the node is a perspective camera of the scene's own.
pub fn camera(source: &Source, shown: &Shown) -> Option<(DAffine3, f32)> {
    let camera = shown.node.camera.as_deref()?;
    let fov = camera.field_of_view_deg.y as f32;
    // MotionBuilder and older exporters write their viewports as cameras.
    let is_viewport = shown.node.element.name.starts_with("Producer ");
    (camera.projection_mode == ProjectionMode::Perspective && fov > 0.0 && fov < 180.0 && !is_viewport).then(|| {
        let turn = DQuat::from_rotation_arc(DVec3::NEG_Z, aim(source, shown, DVec3::X));
        (DAffine3::from_rotation_translation(turn, shown.frame.translation), fov)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::fbx::{nodes, parse};

    #[test]
    fn the_camera_is_the_first_that_is_no_viewport_and_looks_along_its_x() {
        let text = r#"; FBX 7.4.0 project file
            Objects: {
                NodeAttribute: 1, "NodeAttribute::", "Camera" {
                    Properties70: {
                        P: "ApertureMode", "enum", "", "", 2
                        P: "FieldOfView", "FieldOfView", "", "A", 30
                    }
                }
                Model: 2, "Model::Producer Perspective", "Camera" {
                }
                Model: 3, "Model::shot", "Camera" {
                    Properties70: {
                        P: "Lcl Translation", "Lcl Translation", "", "A", 100, 200, 300
                        P: "Lcl Rotation", "Lcl Rotation", "", "A", 0, 0, -90
                    }
                }
            }
            Connections: {
                C: "OO", 2, 0
                C: "OO", 3, 0
                C: "OO", 1, 2
                C: "OO", 1, 3
            }"#;
        let scene = parse::scene(text.as_bytes()).unwrap();
        let source = Source::new("a.fbx".as_ref(), &scene).unwrap();
        let shown = nodes::shown(&source, &Default::default(), &mut Default::default()).unwrap();
        let (frame, fov) = shown.iter().find_map(|shown| camera(&source, shown)).unwrap();
        assert!(frame.translation.abs_diff_eq(DVec3::new(1.0, 2.0, 3.0), 1e-9));
        assert!(frame.transform_vector3(DVec3::NEG_Z).abs_diff_eq(DVec3::NEG_Y, 1e-9));
        assert_eq!(fov, 30.0);
    }
}
