//! Lights Bevy's own materials, for each pixel, with a pack from `tetraprobe export --to pack`.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_tetraprobe::{Mix, Probes, TetraprobePlugin};
//!
//! fn light(mut commands: Commands, assets: Res<AssetServer>) {
//!     let dusk = Mix::default().with("sky", 0.1).with("lamps", [1.0, 0.5, 0.2]).at_time(0.8);
//!     commands.spawn((Probes::new(assets.load("hall.tpack")), dusk));
//! }
//!
//! App::new().add_plugins((DefaultPlugins, TetraprobePlugin)).add_systems(Startup, light).run();
//! ```
//!
//! A pack reaches the GPU as an irradiance volume, and Bevy's shader for those gets a branch that reads it. So no
//! material is replaced, and all that calls Bevy's lighting has the probes.

mod hook;
mod mix;
mod mixer;
mod pack;
mod probes;
mod texture;

use bevy::asset::AssetEventSystems;
use bevy::prelude::*;
use bevy::transform::TransformSystems;

pub use mix::{Factor, Mix, MixError};
pub use pack::{Pack, PackError};
pub use probes::Probes;

/// Loads `.tpack` files, and lights with each entity that has [`Probes`]. Add it after `DefaultPlugins`.
///
/// Probes hold the ambient light, so it turns [`GlobalAmbientLight`] off.
pub struct TetraprobePlugin;

impl Plugin for TetraprobePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<Pack>().register_asset_loader(pack::PackLoader);
        if cfg!(target_arch = "wasm32") {
            return warn!("tetraprobe: Bevy has no irradiance volumes in a browser, so the probes give no light");
        }
        app.insert_resource(GlobalAmbientLight::NONE)
            .add_observer(probes::remove_volume)
            .add_systems(
                PostUpdate,
                (probes::place_volumes, probes::weigh_light_groups)
                    .chain()
                    .before(TransformSystems::Propagate)
                    .before(AssetEventSystems),
            )
            .add_plugins((hook::plugin, mixer::plugin));
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
