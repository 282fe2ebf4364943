//! Prints the offset of every occurrence of a pattern in standard input, with the library alone:
//!
//!     printf aaaa | cargo run --no-default-features --example offsets aa
//!
//! Another crate gets the same with `kmpgrep = { version = "0.1", default-features = false }`.

use kmpgrep::{Overlap, Pattern};
use std::error::Error;
use std::io::{self, Write};

fn main() -> Result<(), Box<dyn Error>> {
    let argument = std::env::args_os()
        .nth(1)
        .ok_or("usage: offsets PATTERN < FILE")?;
    let pattern = Pattern::new(argument.as_encoded_bytes())?;
    let mut out = io::stdout().lock();
    for offset in pattern.find_in_reader(io::stdin().lock(), Overlap::Yes) {
        writeln!(out, "{}", offset?)?;
    }
    Ok(())
}
