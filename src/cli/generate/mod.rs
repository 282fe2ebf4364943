//! `--generate`: the man page and shell completions, from clap's definition of the flags.

mod completions;

use crate::plan::Artifact;
use clap::Command;
use clap_complete::Shell;
use std::io;

pub fn generate(artifact: Artifact, command: Command) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let shell = match artifact {
        Artifact::Man => {
            clap_mangen::Man::new(command).render(&mut text)?;
            return Ok([&text, &include_bytes!("sections.roff")[..]].concat());
        }
        Artifact::CompleteBash => {
            return Ok(completions::for_bash(&completions::offered(command)).into_bytes());
        }
        Artifact::CompleteZsh => Shell::Zsh,
        Artifact::CompleteFish => Shell::Fish,
        Artifact::CompletePowershell => Shell::PowerShell,
    };
    clap_complete::generate(shell, &mut completions::offered(command), "kmpgrep", &mut text);
    Ok(text)
}
