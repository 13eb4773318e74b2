//! The component that users spawn, and the irradiance volume that follows it.

use std::f32::consts::PI;
use std::sync::Arc;

use bevy::camera::Exposure;
use bevy::light::IrradianceVolume;
use bevy::prelude::*;
use half::f16;

use crate::pack::Contents;
use crate::{Mix, Pack, texture};

const DEFAULT_REACH: f32 = 64.0;
/// The records are scaled so that none is past this, which is just below a half's limit.
const LARGEST_HALF: f32 = 32_768.0;

/// Lights everything around with a pack. The probes move and turn with this entity, and its [`Mix`] relights them.
///
/// They hold no light that comes straight from a sun or a lamp, so those still need Bevy's own lights.
#[derive(Component, Clone, Debug)]
#[require(Transform, Visibility, Mix)]
#[non_exhaustive]
pub struct Probes {
    /// When its file changes, so does the light, if Bevy watches for changes.
    pub pack: Handle<Pack>,
    /// The luminance, in cd/m², that a radiance of 1 in the bake stands for. By default that is white under Bevy's
    /// default exposure, as an emission of 1 is.
    pub intensity: f32,
    /// The probes light a box that is this many times as large as theirs. A point outside theirs has the light of the
    /// nearest inside. It is 64 by default. Set it to 1 for packs that stand side by side, since Bevy blends all that
    /// reach a point.
    pub reach: f32,
}

impl Probes {
    /// With the default intensity and reach.
    pub fn new(pack: Handle<Pack>) -> Self {
        Self { pack, intensity: Exposure::default().exposure().recip(), reach: DEFAULT_REACH }
    }
}

/// What has been made for an entity with [`Probes`].
#[derive(Component)]
pub struct Placed {
    pub contents: Arc<Contents>,
    pub image: Handle<Image>,
    /// The weight of each light group, divided by `scale`.
    pub weights: Vec<Vec3>,
    scale: f32,
    pub reach: f16,
    /// The child that has the irradiance volume.
    volume: Entity,
}

impl Placed {
    /// Whether its image was made from this pack, with this reach.
    pub fn is_of(&self, contents: &Arc<Contents>, reach: f16) -> bool {
        Arc::ptr_eq(&self.contents, contents) && self.reach == reach
    }

    fn weigh(&mut self, mix: &Mix) {
        let groups = &self.contents.manifest.groups;
        let largest: f32 = groups.iter().map(|group| group.peak * mix.weight(group).max_element()).sum();
        self.scale = (largest / LARGEST_HALF).max(f32::MIN_POSITIVE);
        self.weights = groups.iter().map(|group| mix.weight(group) / self.scale).collect();
    }
}

/// Makes a volume once a pack has loaded, and again when it has changed.
pub fn place_volumes(
    mut commands: Commands,
    all: Query<(Entity, &Probes, Option<&Placed>)>,
    packs: Res<Assets<Pack>>,
    mut images: ResMut<Assets<Image>>,
) {
    for (entity, probes, old) in &all {
        let Some(pack) = packs.get(&probes.pack) else { continue };
        let reach = f16::from_f32(probes.reach.max(1.0)).min(f16::MAX);
        if old.is_some_and(|old| old.is_of(&pack.0, reach)) {
            continue;
        }
        // Under a new handle, the image would reach the GPU a frame late, and that frame would be black.
        let image = old.map_or_else(|| images.reserve_handle(), |old| old.image.clone());
        let bounds = pack.bounds();
        images.insert(&image, texture::image(&pack.0, reach)).expect("the handle keeps its place");
        let cube = Transform::from_translation(bounds.min.midpoint(bounds.max).into())
            .with_scale((reach.to_f32() * (bounds.max - bounds.min)).into());
        let volume = old.map_or_else(|| commands.spawn(ChildOf(entity)).id(), |old| old.volume);
        let voxels = IrradianceVolume { voxels: image.clone(), intensity: 0.0, affects_lightmapped_meshes: false };
        commands.entity(volume).insert((LightProbe::default(), voxels, cube));

        let mut placed = Placed { contents: pack.0.clone(), image, weights: Vec::new(), scale: 0.0, reach, volume };
        placed.weigh(&Mix::default());
        commands.entity(entity).insert(placed);
    }
}

pub fn weigh_light_groups(mut all: Query<(&Probes, Ref<Mix>, &mut Placed)>, mut volumes: Query<&mut IrradianceVolume>) {
    for (probes, mix, mut placed) in &mut all {
        if mix.is_changed() || placed.is_changed() {
            match mix.check(&Pack(placed.contents.clone())) {
                Ok(()) => placed.weigh(&mix),
                Err(error) => error!("tetraprobe: {error}"),
            }
        }
        if let Ok(mut volume) = volumes.get_mut(placed.volume) {
            volume.intensity = probes.intensity * placed.scale / PI;
        }
    }
}

pub fn remove_volume(removal: On<Remove, Probes>, mut commands: Commands, all: Query<&Placed>) {
    if let Ok(placed) = all.get(removal.entity) {
        commands.entity(placed.volume).try_despawn();
        commands.entity(removal.entity).try_remove::<Placed>();
    }
}
