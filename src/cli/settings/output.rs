//! The settings of the output stage.

use crate::output::Progress;
use crate::plan::Options;
use crate::plan::{Destination, Environment};
use crate::platform::{self, FileKind, Status};
use crate::walk::WalkOptions;
use std::fs::File;
use std::path::PathBuf;

pub fn progress(options: &Options, walking: &WalkOptions, environment: &Environment) -> Progress {
    let (operands, range) = (walking.operands.clone(), options.range.clone().unwrap_or(0..u64::MAX));
    let is_known = !operands.is_empty() && options.files_from.is_empty();
    let total = move || {
        let size = |path: &PathBuf| {
            let file = match path.as_os_str() == "-" {
                true => platform::stdin(),
                false => File::open(
                    Some(path)
                        .filter(|path| platform::kind_of(path).is_ok_and(|kind| kind == FileKind::File))?,
                ),
            };
            let status = platform::status(&file.ok()?).ok().filter(Status::is_regular)?;
            Some(status.size.min(range.end).saturating_sub(range.start))
        };
        is_known.then(|| operands.iter().map(size).sum())?
    };
    Progress::new(Box::new(total), matches!(environment.stdout, Destination::Terminal | Destination::Other))
}
