//! A folder of results. Runs are appended, every other file is replaced by a rename, and one runner at a time holds it.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::job::Measurement;
use crate::manifest::{MANIFEST, Manifest, Origin, RUNS};
use crate::rows::{self, RunId, Runs};
use crate::{Error, Spec, cannot};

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
        // With no runs there is nothing for a changed spec to contradict.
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
        // If a run is listed twice, the first counts.
        for (id, measurement) in runs {
            folder.runs.entry(id).or_insert(measurement);
        }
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
        // A file that differs only by an unfinished write needs no backup.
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
        let mut backup = None;
        if let Some(old) = old
            && !is_spare
        {
            let mut names = (1..).map(|number| format!("old-{number}-{name}"));
            let unused = names
                .find(|name| !self.path.join(name).exists())
                .expect("the names never run out");
            self.replace(&unused, &old)?;
            backup = Some(unused);
        }
        self.replace(name, text.as_bytes())?;
        Ok(backup)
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
        // The two manifests may list the same names in different orders.
        let names = theirs.names();
        let renamed = |id: RunId| {
            self.id(
                names.problems[id.problem],
                names.configurations[id.configuration],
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
