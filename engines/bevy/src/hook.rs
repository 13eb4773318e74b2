//! Gives Bevy's shader for irradiance volumes a branch for ours. Its own volumes are lit as before.

use bevy::prelude::*;
use bevy::shader::{ShaderImport, Source};

const BEVY_MODULE: &str = "bevy_pbr::irradiance_volume";
/// The branch goes before this, in the loop over the volumes that reach a pixel.
const ANCHOR: &str = "let atlas_resolution";
const IMPORT: &str = "#import bevy_tetraprobe::light\n";
const BRANCH: &str = "
        if light::choose_volume(query_result.texture_index) {
            let of_pack = light::irradiance(query_result.light_from_world, world_position, N);
            total_irradiance += query_result.weight * query_result.intensity * of_pack;
            total_weight += query_result.weight;
            continue;
        }
";
const OUR_MODULE: &str = concat!(include_str!("light.wgsl"), include_str!("generated/look_up.wgsl"));

pub fn plugin(app: &mut App) {
    app.add_systems(PostUpdate, add_branch);
}

/// It waits for Bevy's module to load, and `ours` keeps our module from being dropped.
fn add_branch(
    mut events: MessageReader<AssetEvent<Shader>>,
    mut shaders: ResMut<Assets<Shader>>,
    mut ours: Local<Option<Handle<Shader>>>,
) {
    ours.get_or_insert_with(|| shaders.add(Shader::from_wgsl(OUR_MODULE, "bevy_tetraprobe/light.wgsl")));
    for event in events.read() {
        let &(AssetEvent::Added { id } | AssetEvent::Modified { id }) = event else { continue };
        let is_bevys = |shader: &&Shader| shader.import_path == ShaderImport::Custom(BEVY_MODULE.into());
        let Some(Shader { source: Source::Wgsl(text), path, shader_defs, .. }) = shaders.get(id).filter(is_bevys)
        else {
            continue;
        };
        if text.starts_with(IMPORT) {
            continue;
        }
        let Some((before, after)) = text.split_once(ANCHOR) else {
            error!("tetraprobe: this Bevy's shader for irradiance volumes is not the one that bevy_tetraprobe knows");
            continue;
        };
        let text = [IMPORT, before, BRANCH, ANCHOR, after].concat();
        let patched = Shader::from_wgsl_with_defs(text, path.clone(), shader_defs.clone());
        if let Some(mut shader) = shaders.get_mut(id) {
            *shader = patched;
        }
    }
}
