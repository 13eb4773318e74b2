//! The real window, on an X server of the test's own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Folder, HUT, closed_hut_on_wide_ground, cuboid};

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;
const MIDDLE: [usize; 2] = [WIDTH / 2, HEIGHT / 2];

/// The number of colour bytes that differ visibly between two pictures.
fn changed_bytes(now: &[u8], before: &[u8]) -> usize {
    now.iter().zip(before).filter(|(a, b)| a.abs_diff(**b) > 8).count()
}

/// A child process that is ended when this is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Xvfb removes its lock file only when it is asked to end.
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
        let _ = self.0.wait();
    }
}

struct Desktop {
    program: Running,
    _server: Running,
    display: String,
    folder: Folder,
}

impl Desktop {
    fn open(folder: Folder, arguments: &str) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args([
                "-displayfd",
                "1",
                "-noreset",
                // The server would draw the pointer into the picture.
                "-nocursor",
                "-nolisten",
                "tcp",
                "-screen",
                "0",
                &format!("{WIDTH}x{HEIGHT}x24"),
                "-fbdir",
            ])
            .arg(folder.path(""));
        let mut server = Running(server.stdout(Stdio::piped()).spawn().expect("Xvfb is installed"));
        let display = format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let mut program = folder.command(arguments);
        program.env("DISPLAY", &display).env_remove("WAYLAND_DISPLAY").env("WINIT_X11_SCALE_FACTOR", "1");
        program
            .env("TETRAPROBE_DEBUG_KEYS", "1")
            .env("TMPDIR", folder.path(""))
            .env("XDG_STATE_HOME", folder.path("state"));
        // With no desktop to ask for a file dialog, the window shows its own prompt.
        program
            .env("PATH", "")
            .env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", folder.path("no-bus").display()));
        let program = Running(program.stderr(std::fs::File::create(folder.path("log")).unwrap()).spawn().unwrap());
        Self { program, _server: server, display, folder }
    }

    fn xdotool(&self, line: &str) -> String {
        let output = Command::new("xdotool")
            .args(line.split(' '))
            .env("DISPLAY", &self.display)
            .output()
            .expect("xdotool is installed");
        String::from_utf8(output.stdout).unwrap()
    }

    fn log(&self) -> String {
        String::from_utf8(self.folder.read("log")).unwrap()
    }

    fn wait_for(&mut self, what: &str, mut holds: impl FnMut(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(self.program.0.try_wait().unwrap().is_none(), "the program ended before {what}: {}", self.log());
            if start.elapsed() > Duration::from_secs(90) {
                // Xvfb removes its own file when it ends.
                self.folder.write("screen.xwd", self.folder.read("Xvfb_screen0"));
                panic!("waited in vain for {what}: {}", self.log());
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    fn wait_for_title(&mut self, end: &str) {
        self.wait_for(end, |desktop| {
            desktop.xdotool("search --name ^tetraprobe getwindowname").trim_end().ends_with(end)
        });
        self.xdotool("search --name ^tetraprobe windowfocus");
    }

    /// The colour bytes of the picture, clear of the panel and the labels. Xvfb's file ends with the pixels.
    fn picture(&self) -> Vec<u8> {
        let screen = self.folder.read("Xvfb_screen0");
        let rows = screen[screen.len() - 4 * WIDTH * HEIGHT..].chunks(4 * WIDTH).skip(100).take(560);
        rows.flat_map(|row| row[4 * 400..].chunks(4).flat_map(|pixel| &pixel[..3])).copied().collect()
    }

    /// Waits for a picture with light in it that has stopped changing, but for a blinking cursor.
    fn settled_picture(&mut self) -> Vec<u8> {
        let mut last = Vec::new();
        let mut steady_looks = 0;
        self.wait_for("a steady picture", |desktop| {
            let now = desktop.picture();
            let is_still = last.len() == now.len() && changed_bytes(&now, &last) < 500;
            let is_lit = now.iter().filter(|&&byte| byte > 100).count() > now.len() / 50;
            steady_looks = if is_still && is_lit { steady_looks + 1 } else { 0 };
            last = now;
            steady_looks == 4
        });
        last
    }

    /// Destroys the device, and waits until the window has said that it has another.
    fn lose_device(&mut self) {
        let restarts = |desktop: &Self| desktop.log().matches("it has been started again").count();
        let before = restarts(self);
        self.xdotool("key F12");
        self.wait_for("a new device", |desktop| restarts(desktop) > before);
    }

    /// Clicks a button or an entry of a menu, and waits for what it opens: a menu, or a prompt.
    fn open_by_click(&mut self, x: u32, y: u32, opens_at: [usize; 2]) {
        let before = self.patch(opens_at);
        self.xdotool(&format!("mousemove {x} {y} click 1"));
        self.wait_for("a menu or a prompt", |desktop| desktop.patch(opens_at) != before);
        self.settled_picture();
    }

    /// A short row of the screen's pixels.
    fn patch(&self, [x, y]: [usize; 2]) -> Vec<u8> {
        let screen = self.folder.read("Xvfb_screen0");
        screen[screen.len() - 4 * WIDTH * (HEIGHT - y) + 4 * x..][..4 * 60].to_vec()
    }

    fn wait_for_change(&mut self, before: &[u8]) {
        self.wait_for("the picture to change", |desktop| {
            changed_bytes(&desktop.picture(), before) > before.len() / 100
        });
    }
}

#[test]
fn a_number_key_switches_the_mode_and_a_bad_file_leaves_the_scene_open() {
    let folder = Folder::with(&[("bad.obj", "v 0 0 0\nf 1 2 3\n")]);
    folder.run("bake --grid 4x3x4 --samples 256 -o a.probes");
    let mut desktop = Desktop::open(folder, "--probes a.probes");
    desktop.wait_for_title("bunny - tetrahedral | trilinear");
    desktop.wait_for("the first lit picture", |desktop| desktop.log().contains("first lit picture"));
    let tetrahedral = desktop.settled_picture();

    desktop.xdotool("key 1");
    desktop.wait_for_title("bunny - nearest | trilinear");
    desktop.wait_for_change(&tetrahedral);
    desktop.xdotool("key 4");
    desktop.wait_for("the first picture to return", |desktop| desktop.picture() == tetrahedral);

    desktop.xdotool("mousemove 30 16 click 1");
    desktop.wait_for_change(&tetrahedral);
    desktop.settled_picture();
    desktop.xdotool("type bad.obj");
    desktop.xdotool("key Return");
    desktop.wait_for("the error", |desktop| desktop.log().contains("bad.obj, line 2"));
    desktop.wait_for("the old scene", |desktop| desktop.picture() == tetrahedral);
}

#[test]
fn a_scene_is_reloaded_when_its_files_change_and_stays_when_they_break() {
    let block = |size: f32| cuboid("a", glam::Vec3::ZERO, glam::Vec3::splat(size));
    let toml =
        "mesh = [{path = 'a.obj'}]\nenvironment.color = [1, 0.2, 0.2]\nprobes.size = [2, 2, 2]\ncamera.eye = [2, 2, 4]";
    let mut desktop = Desktop::open(Folder::with(&[("a.obj", &block(1.0)), ("a.toml", toml)]), "a.toml");
    desktop.wait_for("the bake", |desktop| {
        ["first lit picture", "baked in"].iter().all(|line| desktop.log().contains(line))
    });
    let before = desktop.settled_picture();
    desktop.folder.write("a.obj", "f 1 2 3");
    desktop.wait_for("the error", |desktop| desktop.log().contains("a.obj, line 1"));
    // The bake's last, less noisy light may still arrive in between.
    assert!(changed_bytes(&desktop.settled_picture(), &before) < before.len() / 1000);
    desktop.folder.write("a.obj", block(0.5));
    desktop.wait_for("the reload", |desktop| desktop.log().contains("reloaded a.toml"));
    desktop.wait_for_change(&before);
}

#[test]
fn a_number_key_switches_a_fields_reconstruction() {
    let mut desktop = Desktop::open(Folder::new(), "field sphere --grid 4 --modes trilinear");
    desktop.wait_for_title("sphere - trilinear");
    let trilinear = desktop.settled_picture();
    desktop.xdotool("key 6");
    desktop.wait_for_title("sphere - hermite-adini");
    desktop.wait_for_change(&trilinear);
}

#[test]
fn a_lost_device_costs_neither_the_bake_nor_the_settings() {
    let mut desktop = Desktop::open(Folder::new(), "");
    desktop.wait_for("the first lit picture", |desktop| desktop.log().contains("first lit picture"));
    desktop.wait_for_title("bunny - tetrahedral | trilinear");
    desktop.lose_device();
    desktop.wait_for("the bake", |desktop| desktop.log().contains("baked in"));
    let first = desktop.settled_picture();
    // With the exposure fixed, the picture is final as soon as the camera is.
    desktop.xdotool("key x mousemove 900 400 click 4 sleep 2 key 1");
    desktop.wait_for_title("bunny - nearest | trilinear");
    desktop.wait_for_change(&first);
    // By the time that another mode has come and gone, the step has ended and every fit is in.
    let stepped = desktop.settled_picture();
    desktop.xdotool("key 3");
    desktop.wait_for_title("bunny - hardware | trilinear");
    desktop.wait_for_change(&stepped);
    let filtered = desktop.settled_picture();
    desktop.xdotool("key 1");
    desktop.wait_for_title("bunny - nearest | trilinear");
    desktop.wait_for_change(&filtered);
    let chosen = desktop.settled_picture();

    desktop.lose_device();
    // The window keeps its last frame while it has no device, so the picture must be seen to change and return.
    desktop.xdotool("key 4");
    desktop.wait_for_change(&chosen);
    desktop.xdotool("key 1");
    desktop.wait_for("the same picture", |desktop| desktop.picture() == chosen);
    let log = desktop.log();
    assert!(log.matches("baked in").count() == 1 && !log.contains("panicked") && !log.contains("error: the"), "{log}");
}

#[test]
fn a_device_that_is_lost_again_and_again_ends_the_window_with_the_probes_saved() {
    let folder = Folder::new();
    folder.run("bake --grid 3 --samples 64 -o a.probes");
    let mut desktop = Desktop::open(folder, "--probes a.probes");
    desktop.wait_for("the first lit picture", |desktop| desktop.log().contains("first lit picture"));
    desktop.wait_for_title("bunny - tetrahedral | trilinear");
    (0..4).for_each(|_| desktop.lose_device());
    desktop.xdotool("key F12");
    desktop.wait_for("the last message", |desktop| desktop.log().contains("rescued.probes"));
    assert_eq!(desktop.program.0.wait().unwrap().code(), Some(1));
    let log = desktop.log();
    let rescued = log.trim_end().rsplit_once("--probes opens them: ").unwrap().1;
    assert!(std::fs::read(rescued).unwrap() == desktop.folder.read("a.probes") && !log.contains("panicked"), "{log}");
}

#[test]
fn a_fields_window_outlives_its_device() {
    let mut desktop = Desktop::open(Folder::new(), "field sphere --grid 4 --modes trilinear");
    desktop.wait_for_title("sphere - trilinear");
    let trilinear = desktop.settled_picture();
    desktop.lose_device();
    desktop.xdotool("key 6");
    desktop.wait_for_change(&trilinear);
    desktop.xdotool("key 2");
    desktop.wait_for("the first picture to return", |desktop| desktop.picture() == trilinear);
}

#[test]
fn a_closed_hut_is_black_inside_and_the_wall_holds_a_walker_but_not_a_flier() {
    let eye = HUT + glam::Vec3::new(1.0, 1.6, 1.0);
    let target = HUT + glam::Vec3::new(-2.0, 0.8, -1.0);
    let sun = "light = [{kind = 'sun', direction = [0.35, -0.6, -0.7], irradiance = [9, 9, 9]}]";
    let toml = format!("mesh = [{{path = 'a.obj'}}]\n{sun}\ncamera = {{eye = {eye}, target = {target}, fov = 90}}");
    let folder = Folder::with(&[("a.obj", &closed_hut_on_wide_ground()), ("a.toml", &toml)]);
    folder.run("bake a.toml --samples 64 --budget 512KiB -o a.probes");
    let mut desktop = Desktop::open(folder, "a.toml --probes a.probes");
    desktop.wait_for("the first lit picture", |desktop| desktop.log().contains("first lit picture"));
    desktop.wait_for_title("a.toml - tetrahedral | trilinear");
    // All that is lit is the divider and its handle.
    let is_black = |desktop: &Desktop| {
        let picture = desktop.picture();
        let width = 3 * (WIDTH - 400);
        picture.chunks(width).all(|row| row[..width / 3].iter().chain(&row[2 * width / 3..]).all(|&byte| byte == 0))
    };
    desktop.wait_for("a black picture", is_black);
    desktop.xdotool("keydown w sleep 4 keyup w key 1");
    desktop.wait_for_title("a.toml - nearest | trilinear");
    assert!(is_black(&desktop));
    desktop.xdotool("key g keydown e");
    desktop.wait_for("the sunlit ground", |desktop| !is_black(desktop));
}

#[test]
fn a_click_on_export_writes_the_shown_mode_and_the_clipboard_reaches_a_prompt() {
    let folder = Folder::new();
    folder.run("bake --grid 4x3x4 --samples 256 -o a.probes");
    folder.run("export a.probes --to wgsl --mode nearest -o wanted.wgsl");
    let mut desktop = Desktop::open(folder, "--probes a.probes");
    desktop.wait_for("the first lit picture", |desktop| desktop.log().contains("first lit picture"));
    desktop.wait_for_title("bunny - tetrahedral | trilinear");
    desktop.xdotool("key 1");
    desktop.wait_for_title("bunny - nearest | trilinear");
    desktop.settled_picture();

    desktop.open_by_click(222, 18, [210, 42]);
    desktop.open_by_click(216, 64, MIDDLE);
    desktop.xdotool("key Return");
    desktop.wait_for("the export", |desktop| desktop.log().contains("bunny.wgsl, and beside it"));
    assert!(desktop.folder.read("bunny.wgsl") == desktop.folder.read("wanted.wgsl"));

    desktop.xdotool("key ctrl+c");
    desktop.wait_for("the copy", |desktop| desktop.log().contains("copied the table"));
    desktop.open_by_click(30, 16, MIDDLE);
    desktop.xdotool("key ctrl+v Return");
    desktop.wait_for("the table as a file's name", |desktop| desktop.log().contains("error: | mode | GPU ms |"));
}

#[test]
fn a_fields_window_has_open_too() {
    let folder = Folder::with(&[("box.obj", &cuboid("a", glam::Vec3::ZERO, glam::Vec3::ONE))]);
    let mut desktop = Desktop::open(folder, "field sphere --grid 4 --modes trilinear");
    desktop.wait_for_title("sphere - trilinear");
    desktop.settled_picture();
    desktop.open_by_click(30, 16, MIDDLE);
    desktop.xdotool("type box.obj");
    desktop.xdotool("key Return");
    desktop.wait_for_title("box.obj - trilinear");
}
