use assert_cmd::assert::Assert;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// For another processor, the build names a program that starts the command in an emulator.
pub const BINARY: &str = match option_env!("KMPGREP_TEST_LAUNCHER") {
    Some(launcher) => launcher,
    None => env!("CARGO_BIN_EXE_kmpgrep"),
};
/// Only a test that is failing waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// A folder to run in.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self::new().and(name, bytes)
    }

    pub fn and(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        self.write(name, bytes);
        self
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `program`, with `kmpgrep` on its path and nothing else of the user's environment.
    pub fn program(&self, program: &str) -> Command {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new(program);
        if cfg!(unix) {
            command.env_clear().env("PATH", path);
        }
        command
            .current_dir(self.0.path())
            .env_remove("KMPGREP_CONFIG_PATH")
            .env("HOME", self.0.path());
        // The tar of macOS would otherwise add a member for each file's attributes.
        command.env("COPYFILE_DISABLE", "1");
        command.env("LC_ALL", "C.UTF-8").env("TERM", "xterm");
        command
    }

    /// The command with `arguments`, which are split at spaces. `␣` is a space within one, and `∅`
    /// an empty one.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(
            arguments
                .split(' ')
                .filter(|word| !word.is_empty())
                .map(|word| word.replace('␣', " ").replace('∅', "")),
        );
        command
    }

    pub fn run(&self, arguments: &str) -> Assert {
        self.pipe("", arguments)
    }

    pub fn pipe(&self, input: impl AsRef<[u8]>, arguments: &str) -> Assert {
        assert_cmd::Command::from_std(self.command(arguments))
            .write_stdin(input.as_ref())
            .timeout(PATIENCE)
            .assert()
    }

    pub fn shell(&self, script: &str) -> Assert {
        assert_cmd::Command::from_std(self.program("sh"))
            .args(["-c", script])
            .timeout(PATIENCE)
            .assert()
    }

    /// The sandbox must outlive the child. Under qemu, this may return before that has entered it.
    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }
}

/// As [`prints_and_exits`]. The status must be 1 if nothing is printed but a count of zero, and
/// else 0.
#[track_caller]
pub fn prints(input: impl AsRef<[u8]>, arguments: &str, expected: impl AsRef<[u8]>) {
    let is_nothing = matches!(expected.as_ref(), b"" | b"0\n");
    prints_and_exits(input, arguments, expected, is_nothing.into());
}

/// Asserts what is printed for `input`, from a pipe, a read file and a mapped one, with nothing on
/// standard error.
#[track_caller]
pub fn prints_and_exits(
    input: impl AsRef<[u8]>,
    arguments: &str,
    expected: impl AsRef<[u8]>,
    status: i32,
) {
    let sandbox = Sandbox::with("input", &input);
    let runs = [
        sandbox.pipe(&input, arguments),
        sandbox.run(&format!("{arguments} input")),
        sandbox.run(&format!("--mmap {arguments} input")),
    ];
    for run in runs {
        let output = run.get_output();
        assert_eq!(
            output.stdout.escape_ascii().to_string(),
            expected.as_ref().escape_ascii().to_string(),
            "{arguments}"
        );
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        run.stderr("");
    }
}

pub fn stdout(run: Assert) -> String {
    String::from_utf8_lossy(&run.get_output().stdout).into_owned()
}

/// Reads `expected` from a running child.
#[track_caller]
pub fn expect_output(child: &mut Child, expected: &str) {
    let mut stdout = child.stdout.take().unwrap();
    let mut bytes = vec![0; expected.len()];
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(stdout.read_exact(&mut bytes).map(|()| (stdout, bytes))));
    let (stdout, bytes) = receiver
        .recv_timeout(PATIENCE)
        .expect("no output came")
        .expect("the output ended");
    assert_eq!(String::from_utf8_lossy(&bytes), expected);
    child.stdout = Some(stdout);
}

/// Waits for `child` without closing its input.
pub fn exit_status(child: &mut Child) -> std::process::ExitStatus {
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            return status;
        }
        assert!(started.elapsed() < PATIENCE, "it did not exit");
        thread::sleep(Duration::from_millis(2));
    }
}

/// Numbered lines, enough of them to be mapped and shared among threads.
pub fn large_text() -> String {
    (1..=400_000)
        .map(|number| {
            format!(
                "line {number} {}\n",
                if number % 1000 == 0 { "needle" } else { "hay" }
            )
        })
        .collect()
}

pub fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Whether `program` is installed. If not, says that a test is skipped.
pub fn is_installed(program: &str, version_holds: &str) -> bool {
    let version = Command::new(program).arg("--version").output();
    let found = version
        .is_ok_and(|version| String::from_utf8_lossy(&version.stdout).contains(version_holds));
    if !found {
        skip(version_holds);
    }
    found
}

/// Says that a test is skipped, past the harness's capture. Where all tools are promised, it fails
/// instead.
pub fn skip(needs: &str) {
    assert!(
        std::env::var_os("KMPGREP_TEST_STRICT").is_none(),
        "this test needs {needs}"
    );
    std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("skipped: needs {needs}\n").as_bytes(),
    )
    .unwrap();
}

/// How many random cases to run. An emulator takes a hundred times as long to start the command.
pub fn cases(usual: u64) -> u64 {
    let scale = std::env::var("KMPGREP_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (usual * scale).div_ceil(if option_env!("KMPGREP_TEST_LAUNCHER").is_some() {
        10
    } else {
        1
    })
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    read_all(flate2::read::GzEncoder::new(
        bytes.as_ref(),
        flate2::Compression::fast(),
    ))
}

pub fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn json_lines(output: &str) -> Vec<serde_json::Value> {
    output
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// Whether `program` is installed, for one that cannot tell its version. If not, says that a test
/// is skipped.
#[cfg(unix)]
pub fn is_on_path(program: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap())
        .any(|folder| folder.join(program).is_file());
    if !found {
        skip(program);
    }
    found
}
