//! Decides, once and before any work, what kind of search this is.

mod conflicts;
mod environment;
mod flag;
mod hex;
mod layout;
mod options;
mod values;

pub use conflicts::check;
pub use environment::{Destination, Environment, PartSizes, ScanSizes, Tuning};
pub use flag::Flag;
pub use hex::from_hex;
pub use layout::{Colors, Field, GroupSeparator, Layout, LineForm, Listing, Naming, OutputFormat};
pub use options::{Artifact, BinaryType, DeviceAction, DirectoryAction, Options, When};
