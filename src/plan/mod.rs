//! Decides, once and before any work, what kind of search this is.

mod conflicts;
mod environment;
mod flag;
mod hex;
mod options;
mod values;

pub use conflicts::check;
pub use environment::{Destination, Environment, PartSizes, ScanSizes, Tuning};
pub use flag::Flag;
pub use hex::from_hex;
pub use options::{Artifact, BinaryType, DeviceAction, DirectoryAction, Options, When};
