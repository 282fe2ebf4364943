//! Links a release build of the command statically with glibc: loading shared libraries takes longer than
//! searching a small file does.
//!
//! A package cannot turn on `crt-static` for itself. So this puts linker scripts that name the static
//! libraries where the linker will look first for the shared ones. It does so only if a trial program links and
//! runs that way, and not if `KMPGREP_LINK_DYNAMIC` is set.

use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

const STAND_INS: [(&str, &str); 3] = [
    ("libc.so", "GROUP(-l:libc.a -l:libgcc_eh.a -l:libgcc.a)"),
    ("libm.so", "INPUT(-l:libm.a)"),
    ("libgcc_s.so", "INPUT(-l:libgcc_eh.a)"),
];

const TRIAL: &str = "fn main() {
    let power = std::thread::spawn(|| std::hint::black_box(2f64).powf(0.5)).join();
    assert!(power.is_ok_and(|power| power > 1.0));
}";

pub fn request_if_possible() {
    println!("cargo::rerun-if-env-changed=KMPGREP_LINK_DYNAMIC");
    let variable = |name: &str| env::var(name).unwrap_or_default();
    let is_wanted = variable("PROFILE") == "release" && env::var_os("KMPGREP_LINK_DYNAMIC").is_none();
    let is_native_glibc =
        variable("TARGET").ends_with("-linux-gnu") && variable("TARGET") == variable("HOST");
    // Whoever chooses a linker or flags has a plan of their own, which the trial would not test.
    let is_stock = variable("CARGO_ENCODED_RUSTFLAGS").is_empty() && variable("RUSTC_LINKER").is_empty();
    if !(is_wanted && is_native_glibc && is_stock) {
        return;
    }
    let folder = Path::new(&variable("OUT_DIR")).join("static");
    let arguments = [format!("-L{}", folder.display()), "-static-pie".to_owned()];
    if trial_succeeds(&variable("RUSTC"), &folder, &arguments).unwrap_or(false) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

fn trial_succeeds(rustc: &str, folder: &Path, link_arguments: &[String]) -> io::Result<bool> {
    fs::create_dir_all(folder)?;
    for (name, text) in STAND_INS.into_iter().chain([("trial.rs", TRIAL)]) {
        fs::write(folder.join(name), text)?;
    }
    let link_arguments = link_arguments.iter().map(|argument| format!("-Clink-arg={argument}"));
    let built = Command::new(rustc).arg("trial.rs").args(link_arguments).current_dir(folder).output()?;
    Ok(built.status.success() && Command::new(folder.join("trial")).output()?.status.success())
}
