//! The `kmpgrep` command. All of it is in the library's `cli` module.
#![cfg_attr(all(target_os = "linux", target_env = "gnu"), no_main)]

use kmpgrep::cli;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "platform/entry.rs"]
mod entry;

#[global_allocator]
static ALLOCATOR: cli::Allocator = cli::Allocator;

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn main() -> std::process::ExitCode {
    cli::main().into()
}
