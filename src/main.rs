//! The `tetraprobe` program.

fn main() -> std::process::ExitCode {
    tetraprobe_scene::panics::silence_caught();
    tetraprobe::run_command_line()
}
