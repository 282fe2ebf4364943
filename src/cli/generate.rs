//! `--generate`: the man page and shell completions, from clap's definition of the flags.

use clap::{Command, ValueEnum};
use clap_complete::Shell;
use std::io;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Artifact {
    Man,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

pub fn generate(artifact: Artifact, mut command: Command) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let shell = match artifact {
        Artifact::Man => return clap_mangen::Man::new(command).render(&mut text).map(|()| text),
        Artifact::CompleteBash => Shell::Bash,
        Artifact::CompleteZsh => Shell::Zsh,
        Artifact::CompleteFish => Shell::Fish,
        Artifact::CompletePowershell => Shell::PowerShell,
    };
    clap_complete::generate(shell, &mut command, "kmpgrep", &mut text);
    Ok(text)
}
