//! Space, nodes and meshes.

use glam::{DMat4, DVec3, Vec3};

use super::support::*;
use super::writer::*;
use crate::support::{assert_near, vector};

#[test]
fn units_axes_and_handedness_become_metres_with_y_up_and_fronts_stay_in_front() {
    let z_up = SQUARE.map(|[x, y, z]| [x, -z, y]);
    let mut left_handed = SQUARE.map(|[x, y, z]| [x, y, -z]);
    left_handed.reverse();
    for (unit, axes, points) in [(1.0, [1, 2, 3], SQUARE), (2.54, [1, 3, -2], z_up), (100.0, [1, 2, -3], left_handed)] {
        let mut file = Fbx::new();
        file.unit = unit;
        file.axes = axes;
        let node = file.node(ROOT, "lamp", &[]);
        file.mesh(node, &points.map(|point| point.map(|part| part * 100.0 / unit)), QUAD, &[]);
        file.material(node, GLOW);
        assert_bounds(&info(&file), [-1., 1., -1.], [1., 1., 1.]);
        assert_near(light(&file), Vec3::ONE, 0.02);
    }
    let mut mirrored = Fbx::new();
    square(&mut mirrored, &[("Lcl Scaling", &[-1., 1., 1.])], GLOW);
    assert_near(light(&mirrored), Vec3::ONE, 0.02);
}

#[test]
fn pivots_geometric_transforms_and_inherit_modes_place_a_mesh() {
    let placed = |parent: Numbers, child: Numbers| {
        let mut file = Fbx::new();
        let parent = file.node(ROOT, "parent", parent);
        let child = file.node(parent, "child", child);
        file.mesh(child, &SQUARE, QUAD, &[]);
        info(&file)
    };
    let shift: Numbers = &[("GeometricTranslation", &[5., 0., 0.])];
    assert_bounds(&placed(&[], shift), [4., 1., -1.], [6., 1., 1.]);
    assert_bounds(&placed(shift, &[]), [-1., 1., -1.], [1., 1., 1.]);
    let turn: Numbers = &[("Lcl Rotation", &[0., 180., 0.]), ("RotationPivot", &[3., 0., 0.])];
    assert_bounds(&placed(turn, &[]), [5., 1., -1.], [7., 1., 1.]);
    let double: Numbers = &[("Lcl Scaling", &[2.; 3])];
    assert_bounds(&placed(double, &[]), [-2., 2., -2.], [2., 2., 2.]);
    assert_bounds(&placed(double, &[("InheritType", &[2.])]), [-1., 1., -1.], [1., 1., 1.]);
    let far = placed(&[("Lcl Translation", &[1e9 + 0.25, 0., 0.])], &[]);
    assert_eq!((far["min"][0].as_f64(), far["area"].as_f64()), (Some(1e9 - 0.75), Some(4.0)));
}

#[test]
fn a_shared_mesh_has_each_nodes_own_materials_and_concave_polygons_keep_their_area() {
    let mut file = Fbx::new();
    let nodes = [0., 1., 2.].map(|y| file.node(ROOT, "arrow", &[("Lcl Translation", &[0., y, 0.])]));
    let points = [[0., 0., 0.], [2., 0., 1.], [4., 0., 0.], [2., 0., 3.], [2., 0., 4.]];
    let slots = layer("LayerElementMaterial", 0, "", leaf("Materials", Value::Integers(vec![0, 1])));
    let mesh = file.mesh(nodes[0], &points, &[&[0, 1, 2, 3], &[2, 4, 3]], &[slots]);
    let [red, green] = [[1., 0., 0.], [0., 1., 0.]].map(|color| file.material(nodes[0], &[("DiffuseColor", &color)]));
    for (node, materials) in [(nodes[1], [red, green]), (nodes[2], [green, red])] {
        [mesh].into_iter().chain(materials).for_each(|child| file.connect(child, node, ""));
    }
    let info = info(&file);
    assert_eq!(info["area"], 3.0 * (4.0 + 1.0));
    let used = [0, 1].map(|k| (vector(&info["materials"][k]["albedo"]), info["materials"][k]["triangles"].as_u64()));
    assert_eq!(used, [(Vec3::X, Some(5)), (Vec3::Y, Some(4))]);
}

#[test]
fn skins_and_blend_shapes_stand_as_the_file_has_them() {
    let mut file = Fbx::new();
    let node = file.node(ROOT, "body", &[]);
    let mesh = file.mesh(node, &SQUARE, QUAD, &[]);
    let indices = |indices: &[i32]| leaf("Indexes", Value::Integers(indices.into()));

    let morph = file.add(Some(mesh), ("Deformer", "", "BlendShape"), &[], &[]);
    let full = leaf("FullWeights", Value::Numbers(vec![100.]));
    let channel = file.add(Some(morph), ("Deformer", "", "BlendShapeChannel"), &[("DeformPercent", &[50.])], &[full]);
    let offset = leaf("Vertices", Value::Numbers(vec![0., -4., 0.]));
    file.add(Some(channel), ("Geometry", "", "Shape"), &[], &[indices(&[0]), offset]);

    let skin = file.add(Some(mesh), ("Deformer", "", "Skin"), &[], &[]);
    let lift = |name, y| leaf(name, Value::Numbers(DMat4::from_translation(y * DVec3::Y).to_cols_array().into()));
    let weights = leaf("Weights", Value::Numbers(vec![1.]));
    let bound = [indices(&[2]), weights, lift("Transform", -1.), lift("TransformLink", 1.)];
    let cluster = file.add(Some(skin), ("Deformer", "", "Cluster"), &[], &bound);
    let bone = file.node(ROOT, "bone", &[("Lcl Translation", &[0., 4., 0.])]);
    file.connect(bone, cluster, "");
    assert_bounds(&info(&file), [-1., -1., -1.], [1., 4., 1.]);
}

#[test]
fn hidden_nodes_coarse_levels_and_collision_hulls_are_left_out() {
    let mut file = Fbx::new();
    let hidden = file.node(ROOT, "hidden", &[("Visibility", &[0.])]);
    let group = file.node(ROOT, "group", &[]);
    file.add(Some(group), ("NodeAttribute", "", "LodGroup"), &[], &[]);
    let names = [(ROOT, "Rock_LOD1"), (ROOT, "Rock_LOD0"), (group, "near"), (group, "far"), (hidden, "child")];
    for (parent, name) in names.into_iter().chain([(ROOT, "UCX_Rock_01"), (ROOT, "UBX_Rock_02")]) {
        let y = if ["Rock_LOD0", "near"].contains(&name) { 0. } else { 9. };
        let node = file.node(parent, name, &[("Lcl Translation", &[0., y, 0.])]);
        file.mesh(node, &SQUARE, QUAD, &[]);
    }
    let node = file.node(ROOT, "vase", &[]);
    file.add(Some(node), ("Geometry", "", "TrimNurbsSurface"), &[], &[]);
    let info = info(&file);
    assert_eq!(info["triangles"], 4);
    assert_bounds(&info, [-1., 1., -1.], [1., 1., 1.]);
    let assumptions = info["assumptions"].to_string();
    assert!(assumptions.contains("colliders are left out (`UBX_Rock_02`, `UCX_Rock_01`)"), "{assumptions}");
    assert!(assumptions.contains("levels of detail are left out (`Rock_LOD1`, `far`)"), "{assumptions}");
    assert_warns(&info, "NURBS");
}

#[test]
fn what_an_animation_moves_is_not_baked_in() {
    let light_after = |distance: f64| {
        let mut file = Fbx::new();
        let floor = file.node(ROOT, "floor", &[("Lcl Scaling", &[20., -5., 20.])]);
        file.mesh(floor, &SQUARE, QUAD, &[]);
        file.material(floor, &[("DiffuseColor", &[0.; 3])]);
        let walker = file.node(ROOT, "walker", &[]);
        file.mesh(walker, &SQUARE, QUAD, &[]);
        file.material(walker, GLOW);
        file.slide(walker, distance);
        light(&file)
    };
    assert_eq!(light_after(8.0), Vec3::ZERO);
    crate::support::assert_near(light_after(0.05), Vec3::ONE, 0.01);
}

#[test]
fn a_file_that_shows_nothing_opens_and_says_why() {
    let mut file = Fbx::new();
    square(&mut file, &[("Visibility", &[0.])], GLOW);
    assert_warns(&info(&file), "all of its meshes are hidden");
}
