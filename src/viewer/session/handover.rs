//! What a session takes from the one before it or from a file, and what would be lost with it.

use std::sync::Arc;

use glam::Vec3;
use tetraprobe_bake::staleness::Staleness;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::io::text::remark;

use super::Session;
use crate::builtin::is_builtin;
use crate::viewer::loaded::OpenedProbes;
use crate::viewer::navigation;
use crate::viewer::notices::{Notices, Severity};
use crate::viewer::settings::{BakeChoice, Settings, Technique};
use crate::viewer::split::{Split, View};

impl Session {
    /// The settings to start with: the scene's own, and the user's ways of looking from `old`.
    pub fn first_settings(&self, old: &Settings) -> Settings {
        let (gait, camera) = navigation::start(&self.loaded);
        let options = old.bake.options.with_layout(None, None, None).with_paths(0);
        let mut settings = Settings {
            camera,
            gait,
            eye_height: self.loaded.floors.eye_height,
            offsets: vec![Vec3::ZERO; self.scene().meshes.len()],
            lights: self.scene().rig.clone(),
            show_lights: self.groups.has_layers(),
            bake: BakeChoice { options, is_adaptive: self.scene().is_adaptive() },
            techniques: old.techniques,
            split: old.split,
            storage: old.storage,
            finish: old.finish,
            profiling: old.profiling,
            time_all_modes: old.time_all_modes,
            ..Settings::default()
        };
        if self.scene().opens_as_pair() {
            settings.techniques = [Mode::TRILINEAR, Mode::TETRAHEDRAL].map(Technique::Probes);
            settings.split = Split { view: View::Pair, ..settings.split };
            settings.show_probes = true;
        }
        settings
    }

    /// Shows probes from a file. Probes that were baked from another scene are only shown until a new bake is better.
    pub fn use_probes(&mut self, opened: OpenedProbes, settings: &Settings, notices: &mut Notices) {
        self.baking.use_probes(Arc::new(opened.set), settings);
        let warning = match opened.staleness {
            Some(Staleness::Known(why)) => {
                self.baking.replace_outdated(&self.loaded, settings, &self.waker);
                format!("{why}, so a new bake is under way. The file stays as it is")
            }
            Some(Staleness::Likely(why)) => why,
            None => return,
        };
        notices.add(Severity::Warning, remark(&opened.path, &warning));
    }

    /// After a reload, takes over the probes and their fits from the session `before`, whose settings were `old`.
    pub fn take_over(&mut self, mut before: Self, old: Settings, settings: &mut Settings) {
        let is_baked_alike = self.loaded.is_baked_like(&before.loaded);
        if is_baked_alike {
            settings.lights.clone_from(&old.lights);
            settings.sun_extracted = old.sun_extracted;
        }
        settings.keep_after_reload(old, before.scene(), self.scene());
        // The scene's origin may have moved.
        before.release_device();
        self.baking = before.baking;
        self.mixed_probes = before.mixed_probes;
        self.fits = before.fits;
        self.mixers = before.mixers;
        if !settings.auto_exposure {
            self.exposure = before.exposure;
        }
        if !is_baked_alike {
            self.baking.replace_outdated(&self.loaded, settings, &self.waker);
        }
    }

    /// The probes to offer to save. The first bake of a built-in scene is left out, since the user did not ask for it.
    pub fn unsaved_probes(&self) -> Option<&Arc<ProbeSet>> {
        self.baking.unsaved().filter(|_| !is_builtin(&self.loaded.path) || self.baking.earlier().is_some())
    }
}
