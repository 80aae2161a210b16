//! `project` and `codegen`.

mod common;

use common::{lpsat, lpsat_with};

#[test]
fn projection_gives_the_range_of_the_papers_midpoint() {
    let mut lines: Vec<_> = lpsat(&["project", "problems/midpoint.lcnf", "--keep", "middle"])
        .ok()
        .lines()
        .map(str::to_owned)
        .collect();
    lines.sort();
    assert_eq!(lines, ["middle <= 95", "middle >= 5"]);
    let project = |text: &str| {
        lpsat_with(
            &["project", "-", "--format", "lcnf", "--keep", "x, z"],
            text,
        )
        .ok()
    };
    assert_eq!(project("x < y\ny <= z\nx <= z + 1"), "x - z < 0\n");
    assert!(project("x < y\ny <= z\nz <= x").starts_with("0 = 1\n"));
}

#[test]
fn what_cannot_be_eliminated_is_refused_with_its_line() {
    for (command, text, expected) in [
        (
            "project",
            "x >= 0\nx < 1 | x > 2",
            "<stdin>:2:1: expected one constraint",
        ),
        ("project", "x != 1", "<stdin>:1:1: expected one constraint"),
        ("project", "x >= 0\nint x", "<stdin>:2:1: only real"),
        ("project", "xx >= 0", "no number called `x`"),
        (
            "codegen",
            "x >= 0\ny < x",
            "<stdin>:2:1: a strict inequality",
        ),
        (
            "codegen",
            "y >= x\nweak: y != 1",
            "<stdin>:2:1: a preference must",
        ),
        ("codegen", "y >= x + 1\ny <= x", "cannot hold together"),
        ("codegen", "y >= x\nminimize y", "has an objective"),
    ] {
        let options: &[&str] = if command == "project" {
            &["--keep", "x"]
        } else {
            &["--inputs", "x", "--lang", "c"]
        };
        let run = lpsat_with(
            &[&[command, "-", "--format", "lcnf"], options].concat(),
            text,
        );
        assert!(
            run.code == 2 && run.err.contains(expected),
            "{text}\n{}",
            run.err
        );
    }
    assert_eq!(
        lpsat(&[
            "codegen",
            "problems/midpoint.lcnf",
            "--lang",
            "js",
            "--inputs",
            "mouse,mouse"
        ])
        .code,
        2
    );
    assert_eq!(
        lpsat(&[
            "codegen",
            "problems/midpoint.lcnf",
            "--lang",
            "js",
            "--name",
            "a(){}"
        ])
        .code,
        2
    );
}

#[test]
#[cfg(unix)]
fn the_generated_files_are_current() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    for (script, file) in [
        ("demo/build.sh", "demo/solvers.js"),
        ("benches/boxcars/build.sh", "benches/boxcars/solver.rs"),
    ] {
        let code = common::shell(&format!("sh {script}"), root);
        assert!(
            code == std::fs::read_to_string(root.join(file)).unwrap(),
            "run: sh {script} > {file}"
        );
    }
}
