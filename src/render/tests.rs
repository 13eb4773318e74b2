//! The passes' shaders, none of which depends on a bake.

use glam::{DVec3, Vec3};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::storage::Storage;

use super::materials::Features;
use super::probes::{self, ProbePass};
use super::shadows::atlas;
use super::{composite, geometry, lights, sky, spheres};
use crate::gpu::Gpu;
use crate::shader::Shader;
use crate::shader::lookup::{Lookup, mix_pass};

/// The shader of every pass but the probe pass, whose shaders are the look-ups.
pub fn every_shader() -> Vec<Shader> {
    let mut shaders = vec![
        atlas::shader(false, false),
        atlas::shader(true, true),
        atlas::clear_shader(),
        lights::culling_shader(),
        lights::direct_shader(),
        sky::shader(),
        spheres::shader(),
        composite::antialias_shader(),
    ];
    let in_volume =
        Lookup { mode: Mode::TETRAHEDRAL, storage: Storage::F16, walls: Walls::Volume, clamp_at_zero: true };
    shaders.push(probes::nesting_shader(in_volume));
    shaders.extend(Storage::ALL.iter().copied().map(mix_pass));
    shaders.extend([false, true].map(composite::composite_shader));
    for bits in 0..16 {
        let [albedo_texture, emission_texture, cut_out, is_backed] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
        shaders.push(geometry::shader(Features { albedo_texture, emission_texture, cut_out }, is_backed));
    }
    shaders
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
