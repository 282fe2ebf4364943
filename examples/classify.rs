//! Sorts user agents, one on each line of standard input, by the first telling word in them.
//!
//! `echo 'Mozilla/5.0 (iPhone)' | cargo run --example classify`

use kmpgrep::{Case, PatternSet};
use std::error::Error;
use std::io::{self, BufRead};

const KINDS: [&str; 5] = ["android", "iphone", "windows", "macintosh", "linux"];

fn main() -> Result<(), Box<dyn Error>> {
    let robots = PatternSet::new(["bot", "crawler", "spider"], Case::Insensitive)?;
    let kinds = PatternSet::new(KINDS, Case::Insensitive)?;
    let mut counts = vec![0u64; kinds.len()];
    for line in io::stdin().lock().split(b'\n') {
        let line = line?;
        if let Some(found) = kinds.find(&line)
            && !robots.is_match(&line)
        {
            counts[found.pattern()] += 1;
        }
    }
    for (kind, count) in KINDS.iter().zip(counts) {
        println!("{count}\t{kind}");
    }
    Ok(())
}
