//! `far_mount FOLDER PLACE MICROSECONDS` shows a folder as if it lay on a server with that round
//! trip. It prints a line once that is mounted, and ends with its standard input. `far_disks.py`
//! runs it.

#[cfg(target_os = "linux")]
mod view;

#[cfg(target_os = "linux")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [folder, place, microseconds] = &arguments[..] else {
        return Err("usage: far_mount FOLDER PLACE MICROSECONDS".into());
    };
    let round_trip = std::time::Duration::from_micros(microseconds.parse()?);
    let _mounted = view::mount(folder.as_ref(), place.as_ref(), round_trip)?;
    println!("mounted");
    std::io::copy(&mut std::io::stdin(), &mut std::io::sink())?;
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn main() -> Result<(), &'static str> {
    Err("this needs Linux")
}
