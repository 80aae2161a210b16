//! `experiment.json`: what the names in a folder's `runs.csv` mean.
//!
//! Once there are runs, a name never changes its meaning. So runs that were made at different times
//! or on different machines can be put together.

use std::path::Path;
use std::{fs, io};

use indexmap::IndexMap;
use lpsat_lcnf::Source;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::job::{Budget, Format, Method, ProblemFiles};
use crate::rows::{self, Names, Runs};
use crate::{Error, Spec, cannot, read_source};

const FORMAT: u32 = 1;
pub(crate) const MANIFEST: &str = "experiment.json";
pub(crate) const RUNS: &str = "runs.csv";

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
pub(crate) struct Identity {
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
    pub(crate) problems: IndexMap<String, Identity>,
    pub(crate) configurations: IndexMap<String, Method>,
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
    pub(crate) fn of(spec: &Spec) -> Result<Manifest, Error> {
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

    pub(crate) fn read(folder: &Path) -> Result<Manifest, Error> {
        let path = folder.join(MANIFEST);
        let damaged = |error: serde_json::Error| {
            Error::Other(format!("{} is damaged: {error}", path.display()))
        };
        let value: serde_json::Value =
            serde_json::from_str(read_source(&path)?.text()).map_err(damaged)?;
        // The format is read first, so that a newer file is not called damaged.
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
    pub(crate) fn absorb(&mut self, other: &Manifest) -> Result<(), String> {
        fn join<T: Clone + PartialEq>(
            own: &mut IndexMap<String, T>,
            other: &IndexMap<String, T>,
            kind: &str,
        ) -> Result<(), String> {
            for (name, value) in other {
                let kept = own.entry(name.clone()).or_insert_with(|| value.clone());
                if kept != value {
                    return Err(format!("the {kind} `{name}` has changed"));
                }
            }
            Ok(())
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
        for origin in &other.origins {
            self.note_origin(origin);
        }
        join(&mut self.problems, &other.problems, "problem")?;
        join(
            &mut self.configurations,
            &other.configurations,
            "configuration",
        )
    }

    pub(crate) fn note_origin(&mut self, origin: &Origin) {
        if !self.origins.contains(origin) {
            self.origins.push(origin.clone());
        }
    }

    pub(crate) fn names(&self) -> Names<'_> {
        Names {
            problems: self.problems.keys().map(String::as_str).collect(),
            configurations: self.configurations.keys().map(String::as_str).collect(),
        }
    }

    /// The runs in a folder, and the bytes that they were read from.
    pub(crate) fn read_runs(&self, folder: &Path) -> Result<(Runs, Vec<u8>), Error> {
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
