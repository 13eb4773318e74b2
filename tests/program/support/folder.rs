//! A folder to work in, and the program to run there.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use glam::{DVec3, Vec3};
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_tetraprobe");

/// The options of `sample` for each device that this build has.
pub const DEVICES: &[&str] = if cfg!(feature = "gpu") { &["", "--gpu"] } else { &[""] };

/// A temporary folder. It is kept when a test fails, so that what the test drew can be looked at.
pub struct Folder(tempfile::TempDir);

impl Drop for Folder {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the test's files are in {}", self.0.path().display());
            self.0.disable_cleanup(true);
        }
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A folder with a copy of each of these files from `tests/formats`.
    pub fn with_fixtures(names: &[&str]) -> Self {
        let folder = Self::new();
        for name in names {
            folder.write(name, fixture(name));
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The program, with `line` split at spaces as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs a command that may fail, with `input` as its standard input.
    pub fn attempt(&self, line: &str, input: &[u8]) -> Output {
        let mut child =
            self.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A program that refuses its arguments never reads its input.
        let _ = child.stdin.take().unwrap().write_all(input);
        child.wait_with_output().unwrap()
    }

    /// Runs a command that must succeed, with `input` as its standard input, and returns its standard output.
    pub fn pipe(&self, line: &str, input: &[u8]) -> String {
        let output = self.attempt(line, input);
        assert!(output.status.success(), "`{line}` failed: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn run(&self, line: &str) -> String {
        self.pipe(line, b"")
    }

    /// Runs a command that must succeed, and returns its standard error.
    pub fn remarks(&self, line: &str) -> String {
        let output = self.attempt(line, b"");
        let remarks = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "`{line}` failed: {remarks}");
        remarks
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    /// Asserts the exit code, and that the message holds each of `words`.
    #[track_caller]
    pub fn refuses(&self, line: &str, code: i32, words: &[&str]) {
        let output = self.attempt(line, b"0 0 0 0 1 0\n");
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "`{line}` said: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "`{line}` should name {words:?}, and said: {message}");
    }

    /// Runs `sample` with `arguments` on positions and normals.
    pub fn sample(&self, arguments: &str, points: &[(Vec3, Vec3)]) -> Vec<Vec3> {
        // Going through the shortest decimal keeps 0.1 from becoming 0.10000000149011612.
        let exact = |point: Vec3| DVec3::from(point.to_array().map(|part| part.to_string().parse().unwrap()));
        self.sample_far(
            arguments,
            &points.iter().map(|&(position, normal)| (exact(position), normal)).collect::<Vec<_>>(),
        )
    }

    /// As [`Self::sample`], for positions that single precision cannot hold.
    pub fn sample_far(&self, arguments: &str, points: &[(DVec3, Vec3)]) -> Vec<Vec3> {
        let input: String =
            points.iter().map(|(p, n)| format!("{} {} {} {} {} {}\n", p.x, p.y, p.z, n.x, n.y, n.z)).collect();
        let parse =
            |line: &str| Vec3::from_slice(&line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<_>>());
        let rows: Vec<Vec3> = self.pipe(&format!("sample {arguments}"), input.as_bytes()).lines().map(parse).collect();
        assert_eq!(rows.len(), points.len());
        rows
    }

    /// Bakes raw probes, and returns their coefficients.
    pub fn bake(&self, arguments: &str) -> Vec<[Vec3; 9]> {
        self.run(&format!("bake {arguments} --raw -o raw.json"));
        let rows: Vec<Vec<f32>> = serde_json::from_value(self.read_json("raw.json")["sh"].take()).unwrap();
        rows.iter().map(|row| std::array::from_fn(|i| Vec3::from_slice(&row[3 * i..]))).collect()
    }
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn vector(value: &Value) -> Vec3 {
    serde_json::from_value(value.clone()).unwrap()
}
