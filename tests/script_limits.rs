//! A script ends at a limit, whatever its commands are and however they arrive.

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::time::Duration;

use lpsat::problem::{Settings, run_script};

const START: &str = "(declare-const x Int)(assert (> x 0))(check-sat)\n";

/// A run whose input repeats `command` for as long as it is read.
fn endless(options: &[&str], command: &'static str) -> Child {
    let mut child = common::spawn(&[&["solve", "-"], options].concat());
    let mut stdin = child.stdin.take().unwrap();
    std::thread::spawn(move || -> std::io::Result<()> {
        stdin.write_all(START.as_bytes())?;
        loop {
            stdin.write_all(command.as_bytes())?;
        }
    });
    child
}

#[test]
fn endless_input_ends_at_the_time_limit() {
    for command in [
        "(check-sat)",
        "(get-model)",
        "(push)(assert (> x 1))(pop)",
        "(echo \"more\")",
        "; a comment\n",
        "(assert (and ",
    ] {
        let run = common::finish(endless(&["--timeout", "0.1"], command));
        assert_eq!(run.code, 3, "{command}");
        assert!(run.out.ends_with("unknown\n"), "{command}");
        assert!(run.err.contains("time limit"), "{command}");
    }
}

#[test]
fn endless_checks_end_at_the_memory_limit() {
    let run = common::finish(endless(&["--memory", "1"], "(check-sat)"));
    assert_eq!(run.code, 3);
    assert!(run.err.contains("memory limit"));
}

#[cfg(unix)]
#[test]
fn endless_checks_end_at_a_signal() {
    for signal in ["TERM", "INT"] {
        let mut child = endless(&[], "(check-sat)");
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "sat");
        let kill = format!("kill -{signal} {}", child.id());
        common::shell(&kill, &std::env::temp_dir());
        assert_eq!(lines.last().unwrap().unwrap(), "unknown");
        assert_eq!(common::finish(child).code, 3);
    }
}

#[test]
fn a_dialogue_that_falls_silent_after_an_optimisation_was_cut_short_ends() {
    // Many pigeons want few holes. Any placing is a model, but the best is hard to prove.
    let mut script = String::new();
    for pigeon in 0..40 {
        script += &format!("(declare-const p{pigeon} Int)(assert (<= 1 p{pigeon} 30))");
        for other in 0..pigeon {
            script += &format!("(assert-soft (distinct p{pigeon} p{other}))");
        }
    }
    let mut child = common::spawn(&["solve", "-", "--timeout", "0.5"]);
    let mut stdin = child.stdin.take().unwrap();
    // The run may be over before it has read all this.
    _ = write!(stdin, "{script}(check-sat)(get-objectives)");
    assert_eq!(common::finish(child).code, 3);
}

#[test]
fn the_library_runs_no_check_after_its_time() {
    let mut settings = Settings::default();
    settings.time_limit = Some(Duration::ZERO);
    let script = format!("{START}{}", "(check-sat)".repeat(100));
    assert_eq!(run_script(&script, &settings).unwrap(), ["unknown"]);
}
