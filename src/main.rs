//! The `kmpgrep` command. All of it is in the library's `cli` module.

use kmpgrep::cli;

#[global_allocator]
static ALLOCATOR: cli::Allocator = cli::Allocator;

fn main() -> std::process::ExitCode {
    cli::main()
}
