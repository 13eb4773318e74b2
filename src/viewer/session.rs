//! One open scene, and the order of its frame. Each part follows the settings on its own, and knows nothing of the
//! session.

use std::sync::Arc;

use egui::{Align2, Response, TextureId, Ui};
use glam::{UVec2, Vec3};

use super::baking::Baking;
use super::inspect::{self, Markers};
use super::job::Waker;
use super::loaded::Loaded;
use super::pointer::Pointer;
use super::prepared::Prepared;
use super::profiler::{self, Profiler};
use super::reference::LiveReference;
use super::screen::Canvas;
use super::settings::{Settings, Source};
use super::split::{self, View};
use super::{overlay, viewport};
use crate::bake::BakeSettings;
use crate::blend::Mode;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::io::picture::Picture;
use crate::probes::layout::Layout;
use crate::render::{Frame, Look, Renderer, Side};
use crate::scene::Scene;
use crate::scene::light::Light;

/// From the picture's corner to the reference's status, in points.
const STATUS_MARGIN: f32 = 12.0;

pub struct Session {
    pub loaded: Loaded,
    /// Absent from the loss of one device until the first frame on the next.
    renderer: Option<Renderer>,
    pub baking: Baking,
    pub reference: LiveReference,
    pub profiler: Profiler,
    prepared: Prepared,
    markers: Markers,
    pointer: Pointer,
    waker: Waker,
    /// The lights that the renderer has.
    drawn_lights: Vec<Light>,
    /// How far the renderer has moved each mesh. It is empty until they are first placed.
    drawn_offsets: Vec<Vec3>,
}

impl Session {
    /// It has nothing on a device yet.
    pub fn new(loaded: Loaded, waker: &Waker) -> Self {
        Self {
            renderer: None,
            baking: Baking::default(),
            reference: LiveReference::default(),
            profiler: Profiler::new(None),
            prepared: Prepared::default(),
            markers: Markers::default(),
            pointer: Pointer::default(),
            waker: waker.clone(),
            drawn_lights: Vec::new(),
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
        let renderer = Renderer::new(gpu, self.scene(), &self.loaded.vertices, UVec2::ONE, true)?;
        self.drawn_lights = self.scene().lights.clone();
        self.drawn_offsets.clear();
        self.profiler = Profiler::new(Some(gpu));
        Ok(renderer)
    }

    /// Lets go of all that is on the device. The bake goes on, and the fits and the reference stay.
    pub fn release_device(&mut self) {
        self.renderer = None;
        self.prepared.forget_uploads();
        self.reference.forget_uploads();
        self.profiler = Profiler::new(None);
        self.markers = Markers::default();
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
        self.baking.probes().map_or_else(|| self.layout().describe(), |probes| probes.describe())
    }

    /// The settings to start with: the scene's own, and the user's ways of looking from `old`.
    pub fn first_settings(&mut self, old: &Settings) -> Settings {
        let mut settings = Settings {
            camera: self.loaded.camera,
            offsets: vec![Vec3::ZERO; self.scene().meshes.len()],
            lights: self.scene().lights.clone(),
            bake: BakeSettings { grid: None, scatter: None, ..old.bake }.with_samples(None, self.scene()),
            stops: 0.0,
            sun_extracted: false,
            ..old.clone()
        };
        if self.scene().opens_as_pair {
            settings.sources = [Mode::TRILINEAR, Mode::TETRAHEDRAL].map(Source::Probes);
            settings.split.view = View::Pair;
            settings.show_probes = true;
        }
        if let Some(probes) = self.loaded.probes.take() {
            self.baking.use_probes(Arc::new(probes), &settings);
        }
        settings
    }

    /// One frame. It fills the rest of `ui` with the picture, and returns whether probes light it yet.
    pub fn show(&mut self, gpu: &Gpu, ui: &mut Ui, canvas: &mut Canvas, settings: &mut Settings) -> Result<bool> {
        let mut renderer = self.take_renderer(gpu)?;
        let (viewport, size) = viewport::allocate(ui);
        self.take_keys(ui, settings);
        self.pointer.follow(ui, &viewport, &self.loaded.camera_tracer, settings);

        // A step that fails is reported after the frame, so that the window still shows what it can.
        let followed = self.follow_scene(gpu, &mut renderer, settings, size);
        let followed = followed.and_then(|()| self.follow_probes(gpu, settings, size));
        let traced = self.reference.follow(gpu, ui, &mut renderer, &self.loaded, settings, &self.waker);
        let lit = self.draw(gpu, &mut renderer, settings);
        let texture = canvas.texture(gpu, renderer.output());
        viewport::paint(ui, texture, viewport.rect);
        self.draw_overlays(ui, &viewport, texture, settings);

        let timed_modes = self.timed_modes(settings);
        let measured = self.profiler.measure(gpu, ui, &renderer, &self.prepared, &timed_modes);
        self.renderer = Some(renderer);
        followed.and(traced).and(measured).map(|()| lit)
    }

    /// With Shift, a key is for the right side.
    fn take_keys(&self, ui: &Ui, settings: &mut Settings) {
        if let Some((index, shift)) = split::number_key(ui)
            && let Some(&mode) = Mode::all().get(index).filter(|mode| mode.suits(self.layout()))
        {
            settings.sources[usize::from(shift)] = Source::Probes(mode);
            ui.ctx().request_repaint();
        }
        if let Some(shift) = split::pressed(ui, egui::Key::R) {
            settings.sources[usize::from(shift)] = Source::Reference;
        }
        if split::pressed(ui, egui::Key::M).is_some() {
            settings.magnifier = !settings.magnifier;
        }
    }

    /// Gives the renderer the picture's size, the lights, and the meshes' places.
    fn follow_scene(&mut self, gpu: &Gpu, renderer: &mut Renderer, settings: &Settings, size: UVec2) -> Result<()> {
        if renderer.size() != size {
            renderer.resize(gpu, size)?;
        }
        if self.drawn_lights != settings.lights {
            self.drawn_lights.clone_from(&settings.lights);
            renderer.relight(gpu, &self.loaded.relit_scene(settings))?;
        }
        if self.drawn_offsets != settings.offsets {
            self.drawn_offsets.clone_from(&settings.offsets);
            renderer.place(gpu, &settings.offsets);
            self.loaded.camera_tracer.place(&settings.offsets);
        }
        Ok(())
    }

    /// Takes the newest probes through the fit to the device, for each mode that is shown or timed.
    fn follow_probes(&mut self, gpu: &Gpu, settings: &mut Settings, size: UVec2) -> Result<()> {
        self.baking.follow(&self.loaded, settings, &self.waker)?;
        let layout = self.layout().clone();
        self.profiler.follow(settings, size, &layout, self.baking.probes().map_or(0, |probes| probes.count()));
        for source in &mut settings.sources {
            if source.mode().is_some_and(|mode| !mode.suits(&layout)) {
                *source = Source::Probes(Mode::default_for(&layout));
            }
        }

        let Some(probes) = self.baking.probes() else { return Ok(()) };
        let origin = self.scene().origin;
        let mut modes: Vec<Mode> = settings.shown().map(|source| self.mode_for(source)).collect();
        modes.extend(self.timed_modes(settings));
        self.prepared.update(probes, settings.finish, &modes, &self.waker)?;
        for mode in modes {
            self.prepared.upload(gpu, mode, settings.storage, origin)?;
        }

        let lightings = settings.sources.map(|source| self.prepared.lighting(source.mode()?));
        self.markers.set_edges(lightings[0].filter(|_| settings.show_tetrahedra));
        let either = lightings[0].or(lightings[1]);
        self.markers.set_spheres(gpu, either.filter(|_| settings.show_probes), origin, self.loaded.exposure)
    }

    /// Until its first paths arrive, the default mode stands in for the reference.
    fn mode_for(&self, source: Source) -> Mode {
        source.mode().unwrap_or(Mode::default_for(self.layout()))
    }

    /// While the cores trace, a software renderer's times would mean nothing, so none is taken.
    fn timed_modes(&self, settings: &Settings) -> Vec<Mode> {
        if self.baking.is_busy() || self.reference.is_busy() {
            return Vec::new();
        }
        profiler::wanted_modes(settings, self.layout())
    }

    /// Returns whether probes light the first side.
    fn draw(&mut self, gpu: &Gpu, renderer: &mut Renderer, settings: &Settings) -> bool {
        let sources = [0, 1].map(|side| settings.side(side).filter(|_| !self.reference.fills_side(side)));
        let modes = sources.map(|source| source.map(|source| self.mode_for(source)));
        let passes = modes.map(|mode| self.prepared.pass(mode?));
        let error_floor = self.reference.error_floor().filter(|_| settings.split.view == View::Error);
        let frame = Frame {
            sides: passes.map(|pass| pass.map_or(Side::Kept, Side::Probes)),
            spheres: self.markers.spheres(),
            look: Look {
                exposure: self.loaded.exposure * settings.stops.exp2(),
                error_floor: error_floor.unwrap_or(0.0),
                ..settings.split.look(renderer.size().x)
            },
            ..Frame::of(settings.camera, Side::Kept)
        };
        let _ = renderer.submit(gpu, &frame, &mut self.profiler.timer);
        passes[0].is_some()
    }

    fn draw_overlays(&self, ui: &Ui, viewport: &Response, picture: TextureId, settings: &mut Settings) {
        let (rect, origin) = (viewport.rect, self.scene().origin);
        self.markers.draw(ui, rect, settings, origin);
        if let Some(pick) = &self.pointer.pick
            && let Some(Source::Probes(mode)) = settings.side(pick.side)
            && let Some(lighting) = self.prepared.lighting(mode)
        {
            inspect::draw_pick(ui, rect, settings, pick, lighting, origin);
        }
        settings.split.overlay(ui, rect, settings.sources.map(Source::name));
        if let Some(status) = self.reference.status() {
            overlay::tag(ui, rect.right_bottom() - egui::Vec2::splat(STATUS_MARGIN), Align2::RIGHT_BOTTOM, &status);
        }
        if settings.magnifier {
            overlay::magnifier(ui, viewport, picture);
        }
    }
}
