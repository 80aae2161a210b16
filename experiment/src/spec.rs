//! Reads the TOML file that describes an experiment, and finds every mistake in it before anything runs.
//!
//! The `Raw` types mirror the file, and keep the place of each value that a message may point at. `interpret` checks
//! them and makes a [`Spec`], in which patterns have become files and defaults are filled in.

use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use lpsat_engine::{Restarts, Strategy};
use lpsat_lcnf::{Mistake, Source, Span, nearest_name};
use serde::Deserialize;
use toml::Spanned;

use crate::job::{Budget, Format, LearningName, Method, ProblemFiles, Search, Solver};
use crate::{Error, read_source};

const FORMAT: u32 = 1;
const MAX_RUNS: usize = 10_000_000;
const DEFAULT_TIMEOUT: f64 = 60.0;
const MAX_TIMEOUT: f64 = 1e8;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawSpec {
    format: Option<Spanned<u32>>,
    title: Option<String>,
    seeds: Option<Spanned<RawSeeds>>,
    timeout: Option<Spanned<f64>>,
    memory: Option<std::num::NonZero<u64>>,
    conflicts: Option<std::num::NonZero<u64>>,
    #[serde(default)]
    problem: Vec<RawProblem>,
    #[serde(default)]
    configuration: Vec<RawConfiguration>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number of seeds, or a list of seeds below 2^32"
)]
enum RawSeeds {
    Count(u32),
    List(Vec<u32>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawProblem {
    file: Spanned<String>,
    name: Option<Spanned<String>>,
    domain: Option<Spanned<String>>,
    steps: Option<usize>,
    #[serde(default)]
    shortest: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawConfiguration {
    name: Spanned<String>,
    solver: Option<Solver>,
    command: Option<Spanned<Vec<String>>>,
    learning: Option<LearningName>,
    restarts: Option<Spanned<String>>,
    tuned_from: Option<Spanned<String>>,
    forget: Option<bool>,
    noise: Option<Spanned<f64>>,
    trigger_bias: Option<Spanned<f64>>,
}

/// An experiment.
#[derive(Debug)]
pub struct Spec {
    pub(crate) source: Source,
    pub(crate) title: String,
    pub(crate) problems: IndexMap<String, ProblemFiles>,
    pub(crate) configurations: IndexMap<String, Method>,
    pub(crate) seeds: IndexSet<u32>,
    pub(crate) budget: Budget,
}

/// A mistake at the place of `value`.
fn at<T>(value: &Spanned<T>, message: impl Into<String>) -> Mistake {
    let Range { start, end } = value.span();
    Mistake::new(Span { start, end }, message)
}

impl Spec {
    /// Reads a spec. The paths in it start from its folder.
    pub fn read(path: &Path) -> Result<Spec, Error> {
        let source = read_source(path)?;
        Ok(interpret(&source, path).map_err(|mistake| source.locate(mistake))?)
    }
}

fn interpret(source: &Source, path: &Path) -> Result<Spec, Mistake> {
    let raw: RawSpec = toml::from_str(source.text()).map_err(|error| {
        let Range { start, end } = error.span().unwrap_or_default();
        let span = source.text().get(start..end).map(|_| Span { start, end });
        Mistake::new(
            span.unwrap_or_default(),
            error.message().replace("unknown field", "unknown key"),
        )
    })?;
    if let Some(format) = raw.format.filter(|format| *format.get_ref() != FORMAT) {
        return Err(at(
            &format,
            format!("this version of lpsat reads specs of format {FORMAT}"),
        ));
    }
    if let Some(timeout) = raw
        .timeout
        .as_ref()
        .filter(|time| !(*time.get_ref() > 0.0 && *time.get_ref() <= MAX_TIMEOUT))
    {
        return Err(at(
            timeout,
            format!("expected a number of seconds above 0 and at most {MAX_TIMEOUT}"),
        ));
    }
    let mut problems = IndexMap::new();
    let base = path.parent().unwrap_or(Path::new(""));
    for problem in &raw.problem {
        add_problems(problem, base, &mut problems)?;
    }
    if problems.is_empty() {
        return Err(Mistake::new(Span::at(0), "the spec has no `[[problem]]`"));
    }
    let mut configurations = IndexMap::new();
    for configuration in &raw.configuration {
        let method = method(configuration, &configurations)?;
        insert_new(
            &mut configurations,
            configuration.name.get_ref(),
            method,
            &configuration.name,
            "configuration",
        )?;
    }
    if configurations.is_empty() {
        configurations.insert("default".to_owned(), Method::Own(Search::default()));
    }
    Ok(Spec {
        source: source.clone(),
        title: raw.title.unwrap_or_else(|| {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        }),
        seeds: raw.seeds.map_or(Ok([1].into()), |list| {
            seeds(&list, problems.len() * configurations.len())
        })?,
        problems,
        configurations,
        budget: Budget {
            timeout: raw.timeout.map_or(DEFAULT_TIMEOUT, Spanned::into_inner),
            memory: raw.memory.map(u64::from),
            conflicts: raw.conflicts.map(u64::from),
        },
    })
}

fn seeds(raw: &Spanned<RawSeeds>, runs_per_seed: usize) -> Result<IndexSet<u32>, Mistake> {
    let count = match raw.get_ref() {
        RawSeeds::Count(count) => *count as usize,
        RawSeeds::List(list) => list.len(),
    };
    if !(1..=MAX_RUNS).contains(&count.saturating_mul(runs_per_seed)) {
        return Err(at(
            raw,
            format!("an experiment must have from 1 to {MAX_RUNS} runs"),
        ));
    }
    let seeds: IndexSet<u32> = match raw.get_ref() {
        RawSeeds::Count(count) => (1..=*count).collect(),
        RawSeeds::List(list) => list.iter().copied().collect(),
    };
    if seeds.len() == count {
        Ok(seeds)
    } else {
        Err(at(raw, "a seed is in this list twice"))
    }
}

fn insert_new<T>(
    table: &mut IndexMap<String, T>,
    name: &str,
    value: T,
    place: &Spanned<String>,
    kind: &str,
) -> Result<(), Mistake> {
    if name.trim().is_empty() {
        return Err(at(
            place,
            format!("a {kind} needs a name that is not blank"),
        ));
    }
    match table.insert(name.to_owned(), value) {
        Some(_) => Err(
            at(place, format!("there is a second {kind} named `{name}`"))
                .help("give it another `name`"),
        ),
        None => Ok(()),
    }
}

/// The file of this very name, or else the files that match it as a pattern.
fn matching_files(pattern: &Spanned<String>, base: &Path) -> Result<Vec<PathBuf>, Mistake> {
    let literal = base.join(pattern.get_ref());
    if literal.is_file() {
        return Ok(vec![literal]);
    }
    let full = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern.get_ref());
    let matches = glob::glob(&full.to_string_lossy()).map_err(|error| at(pattern, error.msg))?;
    let mut files: Vec<PathBuf> = matches
        .collect::<Result<_, _>>()
        .map_err(|error| at(pattern, error.to_string()))?;
    files.retain(|file| file.is_file());
    if files.is_empty() {
        return Err(
            at(pattern, format!("there is no file `{}`", literal.display()))
                .help("paths start from the spec's folder"),
        );
    }
    Ok(files)
}

/// Adds a problem for each file that a `[[problem]]` matches.
fn add_problems(
    raw: &RawProblem,
    base: &Path,
    problems: &mut IndexMap<String, ProblemFiles>,
) -> Result<(), Mistake> {
    let domain = match &raw.domain {
        Some(pattern) => match &matching_files(pattern, base)?[..] {
            [only] => Some(only.clone()),
            _ => return Err(at(pattern, "this matches more than one domain")),
        },
        None if raw.steps.is_some() || raw.shortest => {
            return Err(at(&raw.file, "`steps` and `shortest` need a `domain`"));
        }
        None => None,
    };
    if raw.steps.is_some() && raw.shortest {
        return Err(at(
            &raw.file,
            "a problem cannot have both `steps` and `shortest`",
        ));
    }
    let mut files = matching_files(&raw.file, base)?;
    // A pattern such as `*.pddl` matches the domain too.
    let is_domain = |file: &PathBuf| {
        domain
            .as_ref()
            .is_some_and(|domain| domain.canonicalize().ok() == file.canonicalize().ok())
    };
    files.retain(|file| !is_domain(file));
    let fixed = base.join(before_wildcards(raw.file.get_ref()));
    let count = files.len();
    for file in files {
        let extension = lpsat_lcnf::gzip::inner_extension(&file).unwrap_or_default();
        let format = match (&*extension, &domain) {
            (_, Some(domain)) => Format::Pddl {
                domain: domain.clone(),
                steps: raw.steps,
                shortest: raw.shortest,
            },
            ("lcnf", _) => Format::Lcnf,
            ("smt2", _) => Format::Smt2,
            ("cnf", _) => Format::Cnf,
            ("mps", _) => Format::Mps,
            ("lp", _) => Format::Lp,
            _ => {
                return Err(at(
                    &raw.file,
                    format!(
                        "`{}` needs a `domain`, or to end in .lcnf, .smt2, .cnf, .mps or .lp",
                        file.display()
                    ),
                ));
            }
        };
        let short = short_name(&file, &fixed);
        let name = match &raw.name {
            Some(name) if count == 1 => name.get_ref().clone(),
            Some(name) => format!("{}/{}", name.get_ref(), short.display()),
            None => short.display().to_string(),
        };
        insert_new(
            problems,
            &name,
            ProblemFiles { file, format },
            raw.name.as_ref().unwrap_or(&raw.file),
            "problem",
        )?;
    }
    Ok(())
}

/// The parts of a pattern's path before the first that has a wildcard.
fn before_wildcards(pattern: &str) -> PathBuf {
    Path::new(pattern)
        .iter()
        .take_while(|part| !part.to_string_lossy().contains(['*', '?', '[']))
        .collect()
}

/// The path of `file` below `fixed`, or else its own name, without the extension.
fn short_name(file: &Path, fixed: &Path) -> PathBuf {
    let below = plain(file)
        .strip_prefix(plain(fixed))
        .ok()
        .filter(|rest| rest.file_name().is_some());
    let own_name = Path::new(file.file_name().unwrap_or_default());
    below.unwrap_or(own_name).with_extension("")
}

/// Without a leading `./`, which patterns drop.
fn plain(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// How a configuration solves its problems. It may take its restarts from one of the `earlier` ones.
fn method(raw: &RawConfiguration, earlier: &IndexMap<String, Method>) -> Result<Method, Mistake> {
    let has_strategy = raw.learning.is_some()
        || raw.restarts.is_some()
        || raw.tuned_from.is_some()
        || raw.forget.is_some()
        || raw.noise.is_some()
        || raw.trigger_bias.is_some();
    if (raw.command.is_some() || raw.solver == Some(Solver::Varisat)) && has_strategy {
        return Err(at(
            &raw.name,
            "only lpsat's own solver takes options of the search",
        ));
    }
    if let Some(command) = &raw.command {
        let mut arguments = command.get_ref().iter().skip(1);
        let takes_file = arguments.any(|word| word.contains("{}"));
        if raw.solver.is_some() || !takes_file {
            return Err(at(
                command,
                "expected a program and its arguments, with `{}` for the file, and no `solver`",
            ));
        }
        return Ok(Method::Command(command.get_ref().clone()));
    }
    let checked = |value: &Option<Spanned<f64>>, check: fn(f64) -> Result<f64, &'static str>| {
        value
            .as_ref()
            .map(|value| check(*value.get_ref()).map_err(|reason| at(value, reason)))
            .transpose()
    };
    let default = Search::default();
    let restarts = raw.restarts.as_ref().map(|text| {
        text.get_ref()
            .parse::<Restarts>()
            .map_err(|reason| at(text, reason))
    });
    let search = Search {
        solver: raw.solver.unwrap_or_default(),
        learning: raw.learning.unwrap_or_default(),
        restarts: restarts.transpose()?.unwrap_or_default().to_string(),
        forget: raw.forget.unwrap_or_default(),
        noise: checked(&raw.noise, Strategy::check_noise)?.unwrap_or(default.noise),
        trigger_bias: checked(&raw.trigger_bias, Strategy::check_bias)?
            .unwrap_or(default.trigger_bias),
    };
    let Some(source) = &raw.tuned_from else {
        return Ok(Method::Own(search));
    };
    match (earlier.get(source.get_ref()), &raw.restarts) {
        (_, Some(restarts)) => Err(at(restarts, "`tuned_from` chooses the restarts itself")),
        (
            Some(Method::Own(Search {
                solver: Solver::Lpsat,
                ..
            })),
            _,
        ) => Ok(Method::Tuned {
            from: source.get_ref().clone(),
            search,
        }),
        _ => Err(at(
            source,
            "expected the name of an earlier configuration of lpsat that is not tuned",
        )
        .suggest(nearest_name(
            source.get_ref(),
            earlier.keys().map(String::as_str),
        ))),
    }
}
