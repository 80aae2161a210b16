//! The commands in the README and the manual run as written, and print what is shown.

#![cfg(unix)]

mod common;

use std::path::Path;

/// The scratch folder is also the home, so that a command which installs something leaves the user's alone.
fn run(script: &str, scratch: &Path) -> String {
    common::shell(&format!("export HOME=\"$PWD\"\n{script}"), scratch)
}

/// Blocks that build the project, need other programs or take minutes.
const SKIPPED: [&str; 7] = [
    "cargo ",
    "pip ",
    "sbatch",
    "parallel ",
    "figure-",
    "experiments/tight/",
    "benches/",
];

/// Its commands need another program.
const MINIZINC: &str = "minizinc.md";

#[test]
fn every_example_runs() {
    assert!(run_blocks(|page| !page.ends_with(MINIZINC)) > 5);
}

#[test]
#[ignore = "needs MiniZinc"]
fn every_example_for_minizinc_runs() {
    assert!(run_blocks(|page| page.ends_with(MINIZINC)) > 2);
}

/// Gives the number of blocks that were run.
fn run_blocks(is_wanted: fn(&Path) -> bool) -> usize {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let scratch = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root.join("problems"), scratch.path().join("problems")).unwrap();
    let pages = std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut blocks = 0;
    for page in pages
        .filter(|page| page.extension().is_some_and(|end| end == "md"))
        .chain([root.join("README.md")])
        .filter(|page| is_wanted(page))
    {
        for block in std::fs::read_to_string(&page)
            .unwrap()
            .split("```")
            .skip(1)
            .step_by(2)
        {
            match block.split_once('\n').unwrap() {
                ("sh", script) if !SKIPPED.iter().any(|word| script.contains(word)) => {
                    _ = run(script, scratch.path())
                }
                ("lcnf", text) => {
                    _ = run(
                        &format!("lpsat solve - --format lcnf <<'END'\n{text}END"),
                        scratch.path(),
                    )
                }
                ("console", session) => {
                    for (command, shown) in format!("\n{session}")
                        .split("\n$ ")
                        .filter_map(|part| part.split_once('\n'))
                    {
                        assert_eq!(
                            run(command, scratch.path()).trim_end(),
                            shown.trim_end(),
                            "{}",
                            page.display()
                        );
                    }
                }
                _ => continue,
            }
            blocks += 1;
        }
    }
    blocks
}
