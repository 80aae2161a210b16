//! Runs the binary as a user would.

#![allow(dead_code, reason = "each test file uses a part")]

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("not JSON: {}{}", self.out, self.err))
    }

    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.out, self.err);
        self.out
    }
}

pub fn spawn(args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lpsat"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(args);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        code: output.status.code().expect("a signal ended it"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

pub fn lpsat_with(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = spawn(args);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    // A run that refuses its arguments reads nothing.
    std::thread::spawn(move || stdin.write_all(&input));
    finish(child)
}

pub fn lpsat(args: &[&str]) -> Run {
    lpsat_with(args, "")
}

/// The output of a shell script that has `lpsat` on its path, and must succeed.
pub fn shell(script: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_lpsat")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-ec", script])
        .env("PATH", path)
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{script}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// A folder of files that goes when the test ends.
pub struct Files(tempfile::TempDir);

impl Files {
    pub fn new() -> Files {
        Files(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

/// Tasks on one machine, with time for all but one. Their length is a variable that presolve cannot fix, which hides the
/// machine from the solver, so past a dozen tasks it does not finish.
pub fn crowded_schedule(tasks: usize) -> String {
    let mut text = "length >= 0\nlength >= 1 | length + t0 >= 200\n".to_owned();
    for a in 0..tasks {
        text += &format!("t{a} >= 0\nt{a} <= {}\n", tasks - 2);
        text.extend((0..a).map(|b| format!("t{a} + length <= t{b} | t{b} + length <= t{a}\n")));
    }
    text
}
