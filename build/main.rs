//! The build script. The library alone needs nothing from it.

#[cfg(feature = "cli")]
mod static_link;
#[cfg(feature = "cli")]
mod unicode_tables;

fn main() {
    println!("cargo::rerun-if-changed=build");
    #[cfg(feature = "cli")]
    {
        unicode_tables::write();
        static_link::request_if_possible();
    }
}
