//! The `render` binary.

fn main() -> std::process::ExitCode {
    microflake_render::main(&microflake_render::Registry::default())
}
