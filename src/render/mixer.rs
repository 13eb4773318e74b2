//! The mix pass: it sums the probe coefficients of all light groups, each times its weight, into the table that a
//! look-up reads. It runs only when the mix changes, so the look-up is the same as for probes without layers.

use glam::{DVec3, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::groups::{GroupRecords, MixTable};
use tetraprobe_probes::lighting::tables::TABLE_ROW_BITS;
use tetraprobe_probes::limits;
use tetraprobe_probes::packed::Texel;
use tetraprobe_probes::storage::Storage;
use wgpu::{TextureFormat, TextureView};

use super::Pass;
use super::probes::{ProbePass, ProbeTables};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen};
use crate::gpu::timer::Timer;
use crate::shader::lookup::mix_pass;

const WHAT: &str = "the table of light layers";
const FORMAT: TextureFormat = TextureFormat::Rgba32Uint;

struct MixPass {
    weights: TextureView,
    records: TextureView,
    pass: Fullscreen,
}

impl MixPass {
    /// The pass draws to `records`.
    fn new(gpu: &Gpu, table: &MixTable, storage: Storage, records: TextureView) -> Result<Self> {
        // The texture's last row runs past the last record, and the pass reads a head for every texel.
        let texels = records.texture().width() * records.texture().height();
        let mut heads = table.heads.clone();
        heads.resize(texels as usize / storage.texels(), Texel::default());
        let weights = gpu.upload_rows(WHAT, FORMAT, limits::LIGHT_GROUPS, Vec::<Texel>::new())?;
        let heads = gpu.upload_rows(WHAT, FORMAT, 1 << TABLE_ROW_BITS, heads)?;
        let entries = gpu.upload_rows(WHAT, FORMAT, 1 << TABLE_ROW_BITS, table.entries.clone())?;
        let group = gpu.bind(&[&weights, &heads, &entries].map(Binding::Texels));
        let pass = Fullscreen::new(gpu, mix_pass(storage).source(), &[&group], FORMAT)?;
        Ok(Self { weights, records, pass })
    }
}

pub struct Mixer {
    /// The probe pass that reads the mixed light. It gives black until the first [`Self::mix`].
    pub probes: ProbePass,
    groups: GroupRecords,
    origin: DVec3,
    /// `None` for the `hardware` mode, whose 3D textures share one scale for all probes and so are mixed on the CPU.
    mix_pass: Option<MixPass>,
    weights: Vec<Vec3>,
}

impl Mixer {
    /// `table` must be `groups.table()`, and `origin` the scene's origin.
    pub fn new(gpu: &Gpu, groups: &GroupRecords, table: &MixTable, storage: Storage, origin: DVec3) -> Result<Self> {
        let mut tables = ProbeTables::new(gpu, &groups.unlit, storage, origin)?;
        let mix_pass = if groups.unlit.mode.0.filtered {
            None
        } else {
            Some(MixPass::new(gpu, table, storage, tables.make_records_drawable(gpu)?)?)
        };
        let probes = ProbePass::reading(gpu, &groups.unlit, &tables)?;
        Ok(Self { probes, groups: groups.clone(), origin, mix_pass, weights: Vec::new() })
    }

    /// Mixes with an RGB weight for each light group. Returns false, and does nothing, if the weights have not changed.
    pub fn mix(&mut self, gpu: &Gpu, weights: &[Vec3], timer: &mut Timer<Pass>) -> Result<bool> {
        if self.weights == weights {
            return Ok(false);
        }
        self.weights = weights.to_vec();
        let Some(MixPass { weights: texture, records, pass }) = &self.mix_pass else {
            self.probes = ProbePass::new(gpu, &self.groups.mixed(weights)?, self.probes.lookup.storage, self.origin)?;
            return Ok(true);
        };
        let mut texels: Vec<Texel> =
            weights.iter().map(|weight| weight.extend(0.0).to_array().map(f32::to_bits)).collect();
        texels.resize(limits::LIGHT_GROUPS, Texel::default());
        gpu.fill(texture, 0, &texels);
        let mut encoder = gpu.encoder();
        pass.draw(&mut encoder, records, timer.stamps(Pass::Mix));
        timer.submit(gpu, encoder);
        self.probes.mark_as_changed();
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use tetraprobe_bake::BakeSettings;
    use tetraprobe_probes::blend::Mode;
    use tetraprobe_probes::lighting::tables::VolumeHeader;
    use tetraprobe_probes::lighting::{Finish, Lighting};
    use tetraprobe_probes::math::largest;
    use tetraprobe_probes::math::sh::Sh;
    use tetraprobe_probes::mix::Mix;
    use tetraprobe_scene::house;

    use super::*;

    #[test]
    fn the_gpu_mixes_what_the_cpu_does_in_every_storage_and_only_when_the_mix_changes() {
        let mut settings = BakeSettings::default();
        settings.samples = 64;
        settings.budget = Some(256 << 10);
        let set = tetraprobe_bake::bake(&house::with_layers(), &settings).unwrap();
        let gpu = Gpu::headless().unwrap();
        let origin = set.structure.origin + 3.0;
        let mix = "sky=0.1:0.2:0.4,lamp=90:10:30".parse::<Mix>().unwrap().with_time(0.3);
        let weights = mix.weights(set.groups());
        let mixed = set.mixed(&mix).unwrap();
        for (mode, finish) in [(Mode::TETRAHEDRAL, Finish::FULL), ("hermite".parse().unwrap(), Finish::RAW)] {
            let groups = GroupRecords::new(&set, &set.light.layers, mode, finish, None).unwrap();
            let wanted = Lighting::new(&mixed, mode, finish).unwrap().records;
            let on_cpu = groups.mixed(&weights).unwrap().records;
            assert!(on_cpu.iter().zip(&wanted).all(|(&a, &b)| is_near(a, b, 3e-3, &wanted)));
            for (&storage, tolerance) in Storage::ALL.iter().zip([3e-3, 3e-3, 0.03]) {
                let mut mixer = Mixer::new(&gpu, &groups, &groups.table(), storage, origin).unwrap();
                assert!(mixer.mix(&gpu, &weights, &mut Timer::off()).unwrap());
                assert!(!mixer.mix(&gpu, &weights, &mut Timer::off()).unwrap());
                let texels: Vec<Texel> = gpu.read(&mixer.mix_pass.unwrap().records).unwrap();
                let found = storage.unpack(&texels[VolumeHeader::slots(storage) * storage.texels()..]);
                assert!(found.len() >= wanted.len());
                assert!(
                    found.iter().zip(&wanted).all(|(&a, &b)| is_near(a, b, tolerance, &wanted)),
                    "{mode} {storage:?}"
                );
            }
        }
    }

    /// Light groups may cancel in a record, so the tolerance has a floor, taken from the middle record of `all`.
    fn is_near(a: Sh, b: Sh, tolerance: f32, all: &[Sh]) -> bool {
        let size = |sh: Sh| largest(sh.scalars());
        size(a - b) <= tolerance * (size(b) + 0.01 * size(all[all.len() / 2]))
    }
}
