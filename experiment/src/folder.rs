//! A folder of results. Runs are appended, every other file is replaced by a rename, and one runner at a time holds it.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use lpsat_lcnf::Source;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::job::{Budget, Format, Measurement, Method, ProblemFiles};
use crate::rows::{self, Names, RunId, Runs};
use crate::{Error, Spec, cannot, read_source};

const FORMAT: u32 = 1;
const MANIFEST: &str = "experiment.json";
const RUNS: &str = "runs.csv";

/// The program and the machine that made some runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// Of lpsat.
    pub version: String,
    /// The machine's name.
    pub host: String,
    /// Its processor and operating system.
    pub machine: String,
}

/// What makes a problem the same one, wherever its files are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Identity {
    sha256: String,
    domain_sha256: Option<String>,
    steps: Option<usize>,
    shortest: bool,
}

/// What the names in `runs.csv` mean. It only grows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    limits: Budget,
    pub(crate) origins: Vec<Origin>,
    problems: IndexMap<String, Identity>,
    configurations: IndexMap<String, Method>,
    /// The seeds of the runs that tuned cutoffs come from, if there are any.
    tuning_seeds: Option<Vec<u32>>,
}

/// Of the decoded text, so that line ends and encodings do not count.
fn digest(path: &Path) -> Result<String, Error> {
    Ok(Sha256::digest(read_source(path)?.text())
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect())
}

impl Manifest {
    fn of(spec: &Spec) -> Result<Manifest, Error> {
        let identity = |(name, ProblemFiles { file, format }): (&String, &ProblemFiles)| {
            let (domain_sha256, steps, shortest) = match format {
                Format::Pddl {
                    domain,
                    steps,
                    shortest,
                } => (Some(digest(domain)?), *steps, *shortest),
                _ => (None, None, false),
            };
            Ok((
                name.clone(),
                Identity {
                    sha256: digest(file)?,
                    domain_sha256,
                    steps,
                    shortest,
                },
            ))
        };
        Ok(Manifest {
            format: FORMAT,
            limits: spec.budget,
            origins: Vec::new(),
            problems: spec
                .problems
                .iter()
                .map(identity)
                .collect::<Result<_, Error>>()?,
            configurations: spec.configurations.clone(),
            tuning_seeds: spec
                .has_tuning()
                .then(|| spec.seeds.iter().copied().collect()),
        })
    }

    fn read(folder: &Path) -> Result<Manifest, Error> {
        let path = folder.join(MANIFEST);
        let damaged = |error: serde_json::Error| {
            Error::Other(format!("{} is damaged: {error}", path.display()))
        };
        let value: serde_json::Value =
            serde_json::from_str(read_source(&path)?.text()).map_err(damaged)?;
        if value["format"]
            .as_u64()
            .is_some_and(|format| format > FORMAT.into())
        {
            return Err(Error::Other(format!(
                "{} was written by a newer lpsat",
                path.display()
            )));
        }
        serde_json::from_value(value).map_err(damaged)
    }

    /// Takes in what `other` adds. Fails with what the two disagree on.
    fn absorb(&mut self, other: &Manifest) -> Result<(), String> {
        fn join<T: Clone + PartialEq>(
            own: &mut IndexMap<String, T>,
            other: &IndexMap<String, T>,
            kind: &str,
        ) -> Result<(), String> {
            let differs = |(name, value): &(&String, &T)| {
                own.entry((*name).clone())
                    .or_insert_with(|| (*value).clone())
                    != *value
            };
            other.iter().find(differs).map_or(Ok(()), |(name, _)| {
                Err(format!("the {kind} `{name}` has changed"))
            })
        }
        if self.limits != other.limits {
            return Err("the limits have changed".to_owned());
        }
        if other
            .tuning_seeds
            .as_ref()
            .is_some_and(|seeds| self.tuning_seeds.get_or_insert_with(|| seeds.clone()) != seeds)
        {
            return Err("the seeds that cutoffs are tuned on have changed".to_owned());
        }
        other
            .origins
            .iter()
            .for_each(|origin| self.note_origin(origin));
        join(&mut self.problems, &other.problems, "problem")?;
        join(
            &mut self.configurations,
            &other.configurations,
            "configuration",
        )
    }

    fn note_origin(&mut self, origin: &Origin) {
        if !self.origins.contains(origin) {
            self.origins.push(origin.clone());
        }
    }

    fn names(&self) -> Names<'_> {
        Names([
            self.problems.keys().map(String::as_str).collect(),
            self.configurations.keys().map(String::as_str).collect(),
        ])
    }

    /// The runs in a folder, and the bytes that they were read from.
    fn read_runs(&self, folder: &Path) -> Result<(Runs, Vec<u8>), Error> {
        let path = folder.join(RUNS);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            result => result.map_err(cannot("read", &path))?,
        };
        // A write that was cut off inside a character must not make the rest look like another encoding.
        let cut = std::str::from_utf8(&bytes)
            .err()
            .filter(|error| error.error_len().is_none());
        let source = Source::decode(
            path.display().to_string(),
            bytes[..cut.map_or(bytes.len(), |cut| cut.valid_up_to())].to_vec(),
        )?;
        Ok((
            rows::parse(source.text(), &self.names()).map_err(|mistake| source.locate(mistake))?,
            bytes,
        ))
    }
}

/// The results of an experiment. No other runner can open the folder while this exists.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    pub(crate) manifest: Manifest,
    runs: IndexMap<RunId, Measurement>,
    _lock: File,
}

impl Folder {
    /// Opens or creates a folder for the results of `spec`, and tells `note` whatever its user should know.
    pub fn open(path: &Path, spec: &Spec, note: &dyn Fn(String)) -> Result<Folder, Error> {
        let wanted = Manifest::of(spec)?;
        let lock = fs::create_dir_all(path)
            .and_then(|()| lock(path, note))
            .map_err(cannot("use", path))?;
        let is_used = path.join(MANIFEST).exists() || path.join(RUNS).exists();
        let mut manifest = if is_used {
            Manifest::read(path)?
        } else {
            wanted.clone()
        };
        let (runs, bytes) = manifest.read_runs(path)?;
        if runs.is_empty() {
            manifest = wanted.clone();
        }
        manifest.absorb(&wanted).map_err(|reason| {
            let help = "give another --out, or a new name to a changed problem or configuration";
            Error::Other(format!(
                "{reason} since the runs in {} were made\n  help: {help}",
                path.display()
            ))
        })?;
        let mut folder = Folder {
            path: path.to_owned(),
            manifest,
            runs: IndexMap::new(),
            _lock: lock,
        };
        runs.into_iter()
            .for_each(|(id, measurement)| _ = folder.runs.entry(id).or_insert(measurement));
        folder.save_manifest()?;
        if let Some(backup) = folder.update("spec.toml", spec.source.text(), false)? {
            note(format!(
                "the spec has changed, but not in what the earlier runs measured; the old one is now {backup}"
            ));
        }
        // Appending needs the file in its own form.
        let names = folder.manifest.names();
        let lines = folder
            .runs
            .iter()
            .map(|(id, measurement)| rows::line(*id, measurement, &names));
        let text: String = std::iter::once(rows::header()).chain(lines).collect();
        let is_cut_off = text.as_bytes().starts_with(&bytes)
            || bytes
                .strip_prefix(text.as_bytes())
                .is_some_and(|rest| !rest.contains(&b'\n'));
        if let Some(backup) = folder.update(RUNS, &text, is_cut_off)? {
            note(format!(
                "{RUNS} was saved by another program, and is back in its own form; that copy is now {backup}"
            ));
        }
        Ok(folder)
    }

    /// Gives a file this text. Another text that it had is kept under the name that is returned, unless `is_spare`.
    fn update(&self, name: &str, text: &str, is_spare: bool) -> Result<Option<String>, Error> {
        let old = fs::read(self.path.join(name)).ok();
        if old.as_deref() == Some(text.as_bytes()) {
            return Ok(None);
        }
        let mut names = (1..).map(|number| format!("old-{number}-{name}"));
        let backup = names
            .find(|name| !self.path.join(name).exists())
            .zip(old.filter(|_| !is_spare));
        backup
            .iter()
            .try_for_each(|(name, old)| self.replace(name, old))?;
        self.replace(name, text.as_bytes())?;
        Ok(backup.map(|(name, _)| name))
    }

    /// Writes a file so that it is never seen half-written.
    pub(crate) fn replace(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let (draft, path) = (self.path.join(".draft"), self.path.join(name));
        let written = File::create(&draft)
            .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
        written
            .and_then(|()| fs::rename(&draft, &path))
            .map_err(cannot("write", &path))
    }

    fn save_manifest(&self) -> Result<(), Error> {
        let json = serde_json::to_string_pretty(&self.manifest)
            .map_err(|error| Error::Other(error.to_string()))?;
        self.update(MANIFEST, &(json + "\n"), true).map(drop)
    }

    /// Records who is about to add runs.
    pub(crate) fn sign_in(&mut self, origin: &Origin) -> Result<(), Error> {
        self.manifest.note_origin(origin);
        self.save_manifest()
    }

    /// A warning if the runs come from different versions of lpsat or kinds of machine.
    pub(crate) fn mixed_origins(&self) -> Option<&'static str> {
        let differ = |pair: &[Origin]| {
            pair[0].version != pair[1].version || pair[0].machine != pair[1].machine
        };
        let warning = "The runs come from different versions of lpsat or kinds of machine, so times may not compare.";
        self.manifest
            .origins
            .windows(2)
            .any(differ)
            .then_some(warning)
    }

    /// The name of a run of the spec that the folder was opened with.
    pub(crate) fn id(&self, problem: &str, configuration: &str, seed: u32) -> RunId {
        let problem = self.manifest.problems.get_index_of(problem);
        let positions = problem.zip(self.manifest.configurations.get_index_of(configuration));
        let (problem, configuration) = positions.expect("the manifest has all of the spec");
        RunId {
            problem,
            configuration,
            seed,
        }
    }

    pub(crate) fn get(&self, id: RunId) -> Option<&Measurement> {
        self.runs.get(&id)
    }

    /// The runs so far of one problem in one configuration.
    pub(crate) fn cell(
        &self,
        spec: &Spec,
        problem: &str,
        configuration: &str,
    ) -> Vec<&Measurement> {
        let id = self.id(problem, configuration, 0);
        spec.seeds
            .iter()
            .filter_map(|seed| self.get(RunId { seed: *seed, ..id }))
            .collect()
    }

    /// Adds the runs that are new, in one write.
    pub(crate) fn append(&mut self, runs: Runs) -> Result<usize, Error> {
        let (names, before) = (self.manifest.names(), self.runs.len());
        let mut text = String::new();
        for (id, measurement) in runs {
            self.runs.entry(id).or_insert_with(|| {
                text += &rows::line(id, &measurement, &names);
                measurement
            });
        }
        let path = self.path.join(RUNS);
        let written = OpenOptions::new()
            .append(true)
            .open(&path)
            .and_then(|mut file| file.write_all(text.as_bytes()));
        written
            .map(|()| self.runs.len() - before)
            .map_err(cannot("write", &path))
    }

    /// Adds the runs of another folder of the same experiment. Gives the number that were new.
    pub fn merge(&mut self, other: &Path) -> Result<usize, Error> {
        let theirs = Manifest::read(other)?;
        let (runs, _) = theirs.read_runs(other)?;
        let mut joined = self.manifest.clone();
        joined.absorb(&theirs).map_err(|reason| {
            Error::Other(format!("cannot merge {}: {reason}", other.display()))
        })?;
        self.manifest = joined;
        self.save_manifest()?;
        let Names([problems, configurations]) = theirs.names();
        let renamed = |id: RunId| {
            self.id(
                problems[id.problem],
                configurations[id.configuration],
                id.seed,
            )
        };
        self.append(
            runs.into_iter()
                .map(|(id, measurement)| (renamed(id), measurement))
                .collect(),
        )
    }
}

/// The system frees the lock however the process ends.
fn lock(folder: &Path, note: &dyn Fn(String)) -> io::Result<File> {
    let file = OpenOptions::new()
        .append(true)
        .create(true)
        .open(folder.join(".lock"))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            note(format!(
                "waiting for the other runner that has {}",
                folder.display()
            ));
            file.lock()?;
        }
        Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => {
            note(format!(
                "{} cannot be locked, so start no second runner on it",
                folder.display()
            ));
        }
        result => result?,
    }
    Ok(file)
}
