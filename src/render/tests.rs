//! Every pass's shader is valid, and none depends on a bake.

use glam::{DVec3, Vec3};

use super::probes::ProbePass;
use super::{composite, geometry, lights, sky, spheres};
use crate::blend::Mode;
use crate::gpu::Gpu;
use crate::lighting::{Finish, Lighting};
use crate::math::sh::Sh;
use crate::probes::ProbeSet;
use crate::probes::grid::Grid;
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;

#[test]
fn every_shader_is_valid_and_each_piece_names_its_includes() {
    let mut shaders = vec![
        lights::shadow_shader(),
        lights::direct_shader(),
        sky::shader(),
        spheres::shader(),
        composite::antialias_shader(),
    ];
    for on in [false, true] {
        shaders.extend([geometry::shader([on; 3]), composite::composite_shader(on)]);
    }
    crate::shader::tests::check(shaders);
}

#[test]
fn a_new_bake_compiles_nothing() {
    let gpu = Gpu::headless().unwrap();
    for (side, gain) in [(2, 1.0), (5, 300.0)] {
        let grid = Grid { min: Vec3::splat(-gain), max: Vec3::splat(2.0 * gain), size: [side, 3, 2].into() };
        let set = ProbeSet::unbaked(DVec3::ZERO, Layout::Grid(grid), vec![Sh([Vec3::splat(gain); 9]); grid.count()]);
        for &mode in Mode::all() {
            let lighting = Lighting::new(&set, mode, Finish::FULL).unwrap();
            ProbePass::new(&gpu, &lighting, Storage::F16, DVec3::splat(gain.into())).unwrap();
        }
        assert_eq!(gpu.compiled_pipelines(), Mode::all().len());
    }
}
