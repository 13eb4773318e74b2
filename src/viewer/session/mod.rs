//! One open scene, and the order of its frame. Each part follows the settings on its own, and knows nothing of the
//! session.

mod handover;

use std::time::Duration;

use egui::{Key, Response, Ui};
use glam::{UVec2, Vec3};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::mix::LightGroups;
use tetraprobe_scene::Scene;

use super::baking::Baking;
use super::exposure::Exposure;
use super::fits::Fits;
use super::loaded::Loaded;
use super::markers::Markers;
use super::mixing::{MixedProbes, Mixers};
use super::navigation::Navigation;
use super::nesting::Nesting;
use super::pick_reference::PickReference;
use super::pointer::Pointer;
use super::profiler::{self, Profiler};
use super::reference::LiveReference;
use super::settings::{LightState, Settings, Technique};
use super::split::View;
use super::task::Waker;
use super::{carry, keys};
use crate::gpu::Gpu;
use crate::picture::Picture;
use crate::render::probes::ProbePass;
use crate::render::{Frame, Look, Renderer, Side};

/// The triangles that a frame may draw to the shadow maps on a GPU.
const SHADOW_TRIANGLES: usize = 10_000_000;
/// The triangles that a frame may draw to the shadow maps on a software renderer.
const SOFTWARE_SHADOW_TRIANGLES: usize = 500_000;
/// In software, the first picture waits this long for the first light, since drawing it unlit would take the cores.
const FIRST_LIGHT: Duration = Duration::from_secs(1);
/// The opacity of the depths' colours in the Nesting view.
const NESTING_PAINT: f32 = 0.85;

pub struct Session {
    pub loaded: Loaded,
    /// Absent from the loss of one device until the first frame on the next.
    renderer: Option<Renderer>,
    pub baking: Baking,
    pub reference: LiveReference,
    pub profiler: Profiler,
    pub mixed_probes: MixedProbes,
    pub fits: Fits,
    pub mixers: Mixers,
    /// The light groups of the scene with the user's lights.
    pub groups: LightGroups,
    pub markers: Markers,
    pub nesting: Nesting,
    pub exposure: Exposure,
    pub pick_reference: PickReference,
    pointer: Pointer,
    navigation: Navigation,
    waker: Waker,
    /// The light that the renderer has been given.
    drawn_lights: Option<LightState>,
    /// How far the renderer has moved each mesh. It is empty until they are first placed.
    drawn_offsets: Vec<Vec3>,
}

impl Session {
    /// A session with nothing on a device yet.
    pub fn new(loaded: Loaded, waker: &Waker) -> Self {
        Self {
            renderer: None,
            baking: Baking::new(),
            reference: LiveReference::default(),
            profiler: Profiler::new(None),
            mixed_probes: MixedProbes::default(),
            fits: Fits::default(),
            mixers: Mixers::default(),
            groups: loaded.scene().groups.clone(),
            markers: Markers::default(),
            nesting: Nesting::default(),
            exposure: Exposure::new(loaded.exposure),
            pick_reference: PickReference::default(),
            pointer: Pointer::default(),
            navigation: Navigation::default(),
            waker: waker.clone(),
            drawn_lights: None,
            drawn_offsets: Vec::new(),
            loaded,
        }
    }

    /// Puts the scene on the device.
    pub fn attach(&mut self, gpu: &Gpu) -> Result<()> {
        self.renderer = Some(self.take_renderer(gpu)?);
        Ok(())
    }

    /// The renderer, or a new one. The caller puts it back.
    fn take_renderer(&mut self, gpu: &Gpu) -> Result<Renderer> {
        if let Some(renderer) = self.renderer.take() {
            return Ok(renderer);
        }
        let mut renderer = Renderer::new(gpu, self.loaded.shown_scene(), &self.loaded.vertices, UVec2::ONE, true)?;
        renderer.pace_shadows(if gpu.is_software() { SOFTWARE_SHADOW_TRIANGLES } else { SHADOW_TRIANGLES });
        self.drawn_lights = None;
        self.drawn_offsets = Vec::new();
        self.profiler = Profiler::new(Some(gpu));
        Ok(renderer)
    }

    /// Lets go of all that is on the device. The bake goes on, and the fits and the reference stay.
    pub fn release_device(&mut self) {
        self.renderer = None;
        self.fits.forget_uploads();
        self.mixers.forget_uploads();
        self.reference.forget_uploads();
        self.profiler = Profiler::new(None);
        self.markers = Markers::default();
        self.nesting = Nesting::default();
        // A key that is released while there is no screen would stay down.
        self.navigation = Navigation::default();
    }

    /// The picture of the last frame.
    pub fn output(&self) -> Option<&wgpu::TextureView> {
        self.renderer.as_ref().map(Renderer::output)
    }

    pub fn picture_size(&self) -> UVec2 {
        self.renderer.as_ref().map_or(UVec2::ZERO, Renderer::size)
    }

    /// The number of lights whose shadow maps have yet to be drawn.
    pub fn waiting_lights(&self) -> usize {
        self.renderer.as_ref().map_or(0, Renderer::waiting_lights)
    }

    pub fn screenshot(&self, gpu: &Gpu) -> Result<Picture> {
        self.renderer.as_ref().ok_or_else(|| Error::Gpu("there is no picture to save".into()))?.screenshot(gpu)
    }

    /// The scene as its file has it.
    pub fn scene(&self) -> &Scene {
        self.loaded.scene()
    }

    pub fn layout(&self) -> &Layout {
        self.baking.probes().map_or(&self.loaded.layout, |probes| probes.layout())
    }

    pub fn describe_probes(&self) -> String {
        self.baking.probes().map_or("no probes".into(), |probes| probes.describe())
    }

    /// The mode that a side is drawn with. The default mode stands in for the reference until its first paths arrive.
    pub fn mode_for(&self, technique: Technique) -> Mode {
        technique.mode().unwrap_or(Mode::default_for(self.layout()))
    }

    /// Whether probes light the first side.
    pub fn is_lit(&self, settings: &Settings) -> bool {
        self.fits.pass(self.mode_for(settings.techniques[0])).is_some()
    }

    pub fn bake(&mut self, settings: &Settings) {
        self.baking.start(&self.loaded, settings, &self.waker);
    }

    /// Picks up a dynamic mesh, or with none named, a new bunny.
    pub fn carry(&mut self, mesh: Option<usize>, settings: &mut Settings) -> Result<()> {
        carry::put_down(&self.loaded, settings);
        settings.carried = Some(match mesh {
            Some(mesh) => mesh,
            None => {
                let bunny =
                    self.loaded.add_bunny(carry::BUNNY_HEIGHT * settings.eye_height, settings.camera.axes()[0])?;
                settings.offsets.push(Vec3::ZERO);
                self.renderer = None;
                self.reference = LiveReference::default();
                bunny
            }
        });
        Ok(())
    }

    /// Takes this frame's input, and draws a picture of `size`. A step that fails is reported after the others, so that
    /// the window still shows what it can.
    pub fn advance(
        &mut self,
        gpu: &Gpu,
        ui: &Ui,
        viewport: &Response,
        size: UVec2,
        settings: &mut Settings,
    ) -> Result<()> {
        let camera_before = settings.camera;
        let keyed = self.take_keys(ui, settings);
        let pointer_is_free = self.pointer.follow(ui, viewport, &self.loaded.camera_tracer, settings);
        self.navigation.follow(ui, viewport, pointer_is_free, &self.loaded, settings);
        carry::hold(&self.loaded, settings);
        settings.desk.play(ui);

        let mut renderer = self.take_renderer(gpu)?;
        let followed = self.follow_scene(gpu, &mut renderer, settings, size);
        let followed = followed.and_then(|()| self.follow_probes(gpu, ui, settings, size));
        let traced = self.reference.follow(gpu, ui, &mut renderer, &self.loaded, settings, &self.waker);
        let picked = self.pick_reference.follow(&self.loaded, settings, &self.waker);
        let metered = self.fits.lighting(Mode::default_for(self.layout()));
        self.exposure.follow(ui, &self.loaded, settings, viewport.rect.aspect_ratio(), metered);
        let is_early = self.baking.progress().is_some_and(|(_, spent)| spent < FIRST_LIGHT);
        let waits = is_early && metered.is_none() && gpu.is_software();
        let drawn = if waits { Ok(()) } else { self.draw(gpu, &mut renderer, settings) };

        // A timing sample would hold up a moving picture, so it is left for the next frame.
        let is_moving = settings.camera != camera_before || renderer.waiting_lights() > 0 || settings.desk.is_playing;
        let is_disturbed = is_moving || self.fits.is_busy() && self.profiler.needs_idle_cores(gpu);
        let timed_modes = if is_disturbed { Vec::new() } else { self.timed_modes(gpu, settings) };
        if is_moving {
            ui.ctx().request_repaint();
        }
        let measured = self.profiler.measure(gpu, ui, &renderer, &self.fits, &timed_modes);
        self.renderer = Some(renderer);
        keyed.and(followed).and(traced).and(picked).and(drawn).and(measured)
    }

    /// Acts on the keys that pick a mode or switch something. With Shift, a mode's key is for the right side.
    fn take_keys(&mut self, ui: &Ui, settings: &mut Settings) -> Result<()> {
        if let Some((index, shift)) = keys::number(ui)
            && let Some(&mode) = Mode::all().get(index).filter(|mode| mode.suits(self.layout()))
        {
            settings.techniques[usize::from(shift)] = Technique::Probes(mode);
        }
        if let Some(shift) = keys::pressed(ui, Key::R) {
            settings.techniques[usize::from(shift)] = Technique::Reference;
        }
        settings.magnifier ^= keys::pressed(ui, Key::M).is_some();
        settings.show_lights ^= keys::pressed(ui, Key::L).is_some();
        settings.auto_exposure ^= keys::pressed(ui, Key::X).is_some();
        match keys::pressed(ui, Key::C) {
            Some(_) if settings.carried.is_some() => carry::put_down(&self.loaded, settings),
            Some(_) => self.carry(carry::nearest(&self.loaded, settings), settings)?,
            None => {}
        }
        Ok(())
    }

    /// Gives the renderer the picture's size, the lights, and the meshes' places.
    fn follow_scene(&mut self, gpu: &Gpu, renderer: &mut Renderer, settings: &Settings, size: UVec2) -> Result<()> {
        if renderer.size() != size {
            renderer.resize(gpu, size)?;
        }
        if !self.drawn_lights.as_ref().is_some_and(|drawn| settings.has_light_state(drawn)) {
            let rigged = self.loaded.rigged_scene(settings);
            let scene = rigged.under(&settings.desk.mix(), settings.desk.between);
            self.drawn_lights = Some(settings.light_state());
            self.groups = rigged.groups;
            self.loaded.camera_tracer.show_light_of(&scene);
            renderer.relight(gpu, &scene)?;
        }
        if self.drawn_offsets != settings.offsets {
            self.drawn_offsets.clone_from(&settings.offsets);
            renderer.place(gpu, &settings.offsets);
            self.loaded.camera_tracer.place(&settings.offsets);
        }
        Ok(())
    }

    /// Takes the newest probes through the fit to the device, for each mode that is shown or listed.
    fn follow_probes(&mut self, gpu: &Gpu, ui: &Ui, settings: &mut Settings, size: UVec2) -> Result<()> {
        self.baking.follow(&self.loaded, settings, &self.waker)?;
        let layout = self.layout().clone();
        self.profiler.follow(settings, size, &layout, self.baking.probes().map_or(0, |probes| probes.count()));
        let default_mode = Mode::default_for(&layout);
        for technique in &mut settings.techniques {
            if technique.mode().is_some_and(|mode| !mode.suits(&layout)) {
                *technique = Technique::Probes(default_mode);
            }
        }

        let Some((layered, layers)) = self.baking.probes().zip(self.baking.layers()) else { return Ok(()) };
        let origin = self.scene().origin;
        let mix = settings.desk.mix();
        let mut modes: Vec<Mode> = settings.shown().map(|technique| self.mode_for(technique)).collect();
        self.mixers.prepare(layered, layers, settings.finish, &modes, &self.waker)?;
        self.mixers.mix(gpu, &mix.weights(&layers.groups), settings.storage, origin, &mut self.profiler.timer)?;
        self.mixed_probes.follow(ui, layered, mix, &self.waker)?;
        if !self.mixers.is_busy() {
            self.baking.retracing.mark_as_seen();
        }

        let Some(probes) = self.mixed_probes.probes() else { return Ok(()) };
        modes.insert(0, default_mode);
        let urgent = modes.len();
        if !self.baking.is_busy() {
            modes.extend(profiler::listed_modes(settings, &layout));
        }
        let to_fit = if self.awaits_shown_times(gpu, settings) { &modes[..urgent] } else { &modes };
        self.fits.update(probes, settings.finish, to_fit, &self.waker)?;
        for mode in modes {
            self.fits.upload(gpu, mode, settings.storage, origin)?;
        }
        if let Some(figures) = self.fits.figures(default_mode, settings.storage) {
            self.baking.note_figures(figures);
        }

        let painted = self.fits.lighting(default_mode).filter(|_| settings.split.view == View::Nesting);
        self.nesting.follow(gpu, painted, origin)?;
        let lightings = settings.techniques.map(|technique| self.fits.lighting(technique.mode()?));
        self.markers.set_edges(lightings[0].filter(|_| settings.show_tetrahedra))?;
        let either = lightings[0].or(lightings[1]);
        self.markers.set_spheres(gpu, either.filter(|_| settings.show_probes), origin, self.loaded.exposure)
    }

    /// Whether a mode on the screen is about to be timed, and the fit of any other would hold that up.
    fn awaits_shown_times(&self, gpu: &Gpu, settings: &Settings) -> bool {
        let timed = self.timed_modes(gpu, settings);
        let is_due =
            |mode: Mode| timed.contains(&mode) && self.fits.pass(mode).is_some() && !self.profiler.has_timed(mode);
        self.profiler.needs_idle_cores(gpu) && settings.shown_modes().any(is_due)
    }

    fn timed_modes(&self, gpu: &Gpu, settings: &Settings) -> Vec<Mode> {
        let cores_are_busy = self.baking.is_busy() || self.reference.is_busy();
        if !settings.profiling || cores_are_busy && self.profiler.needs_idle_cores(gpu) {
            Vec::new()
        } else if self.baking.is_busy() {
            settings.shown_modes().collect()
        } else {
            profiler::listed_modes(settings, self.layout())
        }
    }

    /// The mode's own fit to the mix, or until that is ready, the GPU's mix of its layers.
    fn pass_for(&self, mode: Mode) -> Option<ProbePass> {
        let is_settled =
            !self.mixed_probes.is_busy() && self.baking.retracing.coarse.is_none() && self.fits.is_current(mode);
        self.mixers.pass(mode).filter(|_| !is_settled).or(self.fits.pass(mode)).cloned()
    }

    fn draw(&mut self, gpu: &Gpu, renderer: &mut Renderer, settings: &Settings) -> Result<()> {
        let techniques = [0, 1].map(|side| settings.side(side).filter(|_| !self.reference.fills_side(side)));
        let modes = techniques.map(|technique| technique.map(|technique| self.mode_for(technique)));
        // A side whose first fit is under way shows the default mode's light.
        let stand_in = self.pass_for(Mode::default_for(self.layout()));
        let [first, second] = modes.map(|mode| self.pass_for(mode?).or(stand_in.clone()));
        let error_floor = self.reference.error_floor().filter(|_| settings.split.view == View::Error);
        let frame = Frame {
            sides: [first.as_ref(), self.nesting.pass().or(second.as_ref())]
                .map(|pass| pass.map_or(Side::Kept, Side::Probes)),
            spheres: self.markers.spheres(),
            look: Look {
                exposure: self.exposure.factor(settings),
                error_floor: error_floor.unwrap_or(0.0),
                paint: self.nesting.pass().map_or(0.0, |_| NESTING_PAINT),
                ..settings.split.look(renderer.size().x)
            },
            ..Frame::of(settings.camera, Side::Kept)
        };
        renderer.submit(gpu, &frame, &mut self.profiler.timer)
    }
}
