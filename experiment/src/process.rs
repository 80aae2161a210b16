//! Runs one process under a time limit. Whatever becomes of it is an outcome.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use lpsat_engine::Stats;

use crate::job::{Format, Job, Measurement, Outcome, ProblemFiles};
use crate::tuning::{EXIT_POLL, KILL_MARGIN, MAX_OUTPUT, OUTPUT_WAIT, POLL};
use crate::{Error, cannot};

struct Ending {
    /// `None` if it was killed.
    status: Option<ExitStatus>,
    time: Duration,
    out: String,
    err: String,
}

/// Reads a stream on a thread of its own, and sends its text when it closes.
fn collect(mut stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        // What is not kept must still be read, or a full pipe would block the process.
        _ = stream
            .by_ref()
            .take(MAX_OUTPUT)
            .read_to_end(&mut bytes)
            .and_then(|_| io::copy(&mut stream, &mut io::sink()));
        _ = sender.send(String::from_utf8_lossy(&bytes).into_owned());
    });
    receiver
}

/// Gives `None` if `interrupt` is set, since the process may then have ended early.
fn supervise(
    mut command: Command,
    input: &str,
    limit: Duration,
    interrupt: &AtomicBool,
) -> io::Result<Option<Ending>> {
    let start = Instant::now();
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let (Some(out), Some(err)) = (
        child.stdout.take().map(collect),
        child.stderr.take().map(collect),
    ) else {
        unreachable!("both were piped");
    };
    // A worker ends when this pipe closes, so none outlives a runner that was killed.
    let mut lifeline = child.stdin.take().filter(|_| !input.is_empty());
    if let Some(pipe) = &mut lifeline {
        // If this fails the process has died, which its status will tell.
        _ = pipe.write_all(input.as_bytes());
    }
    let mut output = None;
    let status = loop {
        if start.elapsed() >= limit || interrupt.load(Ordering::Relaxed) {
            child.kill().and_then(|()| child.wait())?;
            break None;
        }
        // Waiting on the output, unlike sleeping, notices the end of the process at once.
        match out.recv_timeout(POLL.min(limit.saturating_sub(start.elapsed()))) {
            Ok(text) => output = Some(text),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => thread::sleep(EXIT_POLL),
        }
        if let Some(status) = child.try_wait()? {
            break Some(status);
        }
    };
    let time = start.elapsed();
    let rest = |stream: &Receiver<String>| stream.recv_timeout(OUTPUT_WAIT).unwrap_or_default();
    let ending = Ending {
        status,
        time,
        out: output.unwrap_or_else(|| rest(&out)),
        err: rest(&err),
    };
    if !status.is_some_and(|status| status.success()) {
        // A signal to the whole group may reach the child first.
        thread::sleep(POLL);
    }
    Ok((!interrupt.load(Ordering::Relaxed)).then_some(ending))
}

impl Ending {
    /// The measurement of a process that gave no verdict.
    fn without_result(&self, timeout: Duration) -> Measurement {
        match self.status {
            None => Measurement::new(Outcome::Timeout, timeout, &Stats::default()),
            Some(status) => {
                let outcome = if status.code().is_some() {
                    Outcome::Error
                } else {
                    Outcome::Crash
                };
                Measurement::failure(
                    outcome,
                    self.time,
                    &format!("{status}: {} {}", self.err.trim(), self.out.trim()),
                )
            }
        }
    }
}

/// Has the lpsat binary at `program` do a job.
pub(crate) fn run_worker(
    program: &Path,
    job: &Job,
    interrupt: &AtomicBool,
) -> Result<Option<Measurement>, Error> {
    let mut command = Command::new(program);
    command.arg("worker");
    let line = serde_json::to_string(job).map_err(|error| Error::Other(error.to_string()))? + "\n";
    let ending = supervise(command, &line, 2 * job.timeout() + KILL_MARGIN, interrupt)
        .map_err(cannot("run", program))?;
    Ok(ending.map(|ending| {
        serde_json::from_str(&ending.out).unwrap_or_else(|_| ending.without_result(job.timeout()))
    }))
}

/// Runs another solver. Its verdict is the first line of its output that is one.
pub(crate) fn run_command(
    words: &[String],
    problem: &ProblemFiles,
    seed: u64,
    timeout: Duration,
    interrupt: &AtomicBool,
) -> Result<Option<Measurement>, Error> {
    let domain = if let Format::Pddl { domain, .. } = &problem.format {
        domain
    } else {
        Path::new("")
    };
    let fill = |piece: &str| {
        piece
            .replace("{seed}", &seed.to_string())
            .replace("{domain}", &domain.to_string_lossy())
    };
    // The file is put in last, so that a `{seed}` in its name is left alone.
    let arguments = words[1..]
        .iter()
        .map(|word| word.split("{}").map(fill).collect::<Vec<String>>());
    let mut command = Command::new(&words[0]);
    command.args(arguments.map(|pieces| pieces.join(&problem.file.to_string_lossy())));
    let ending =
        supervise(command, "", timeout, interrupt).map_err(cannot("run", Path::new(&words[0])))?;
    let verdict = |line: &str| match line.trim() {
        "sat" | "optimal" | "s SATISFIABLE" => Some(Outcome::Sat),
        "unsat" | "s UNSATISFIABLE" => Some(Outcome::Unsat),
        _ => None,
    };
    Ok(ending.map(|ending| {
        match ending
            .status
            .and_then(|_| ending.out.lines().find_map(verdict))
        {
            Some(outcome) => Measurement::new(outcome, ending.time, &Stats::default()),
            None => ending.without_result(timeout),
        }
    }))
}
