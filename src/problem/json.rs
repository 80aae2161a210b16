//! An answer as JSON. Scripts rely on the fields and `docs/command-line.md` lists them.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::answer::{Answer, Objective, Value};
use super::core::{CoreKind, CoreMember};
use crate::support::json::{JsonStats, Number};
use crate::{Optimum, Strength};

#[derive(Serialize)]
pub struct Json<'a> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<Values<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objectives: Option<Vec<Extent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    largest_miss: Option<Number>,
    #[serde(flatten)]
    shortfall: Option<Shortfall>,
    #[serde(flatten)]
    preferences: Option<Preferences<'a>>,
    #[serde(flatten)]
    core_of_lines: Option<Core<'a>>,
    stats: JsonStats,
    #[serde(flatten)]
    core_of_program: Option<Core<'a>>,
    #[serde(flatten)]
    hair: Option<Hair>,
}

struct Values<'a>(&'a Answer);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.values().map(|(name, value)| (name, Exact(value))))
    }
}

struct Exact<'a>(&'a Value);

impl Serialize for Exact<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Int(value) | Value::Real(value) => serializer.collect_str(value),
        }
    }
}

/// The best value of an objective. An unbounded one has none.
#[derive(Serialize)]
pub struct Extent {
    pub value: Option<Number>,
    pub attained: bool,
    bound: Option<Number>,
}

impl From<&Objective> for Extent {
    fn from(objective: &Objective) -> Extent {
        let (value, attained) = match objective.value() {
            Optimum::Attained(value) => (Some(value), true),
            Optimum::Approached(value) => (Some(value), false),
            Optimum::Unbounded => (None, false),
        };
        Extent {
            value: value.cloned().map(Number),
            attained,
            bound: objective.bound().cloned().map(Number),
        }
    }
}

/// How far the search got with the first cost that has no optimum.
#[derive(Serialize)]
struct Shortfall {
    gap: Option<Number>,
}

#[derive(Serialize)]
pub struct Preferences<'a> {
    pub penalties: IndexMap<&'static str, Option<Number>>,
    pub penalties_attained: bool,
    penalty_bounds: IndexMap<&'static str, Option<Number>>,
    violated: &'a [u32],
}

impl<'a> From<&'a Answer> for Preferences<'a> {
    fn from(answer: &'a Answer) -> Preferences<'a> {
        let penalties = || {
            let names = Strength::ALL.into_iter().map(Strength::name);
            names.zip(answer.penalties.iter().map(Extent::from))
        };
        Preferences {
            penalties: penalties().map(|(name, own)| (name, own.value)).collect(),
            penalties_attained: penalties().all(|(_, own)| own.attained),
            penalty_bounds: penalties().map(|(name, own)| (name, own.bound)).collect(),
            violated: answer.missed_lines(),
        }
    }
}

#[derive(Serialize)]
struct Core<'a> {
    /// The lines.
    core: Vec<u32>,
    core_is_minimal: bool,
    /// The assumptions of an SMT-LIB check that belong to the core, as they were written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    core_assumptions: Vec<&'a str>,
    /// The rows and bounds of a program.
    #[serde(skip_serializing_if = "Option::is_none")]
    core_members: Option<Vec<Member<'a>>>,
}

impl<'a> Core<'a> {
    fn of(answer: &'a Answer) -> Option<Core<'a>> {
        let members = answer.core()?;
        let mut lines: Vec<u32> = members.iter().filter_map(CoreMember::line).collect();
        lines.dedup();
        let assumptions = members
            .iter()
            .filter(|member| member.kind() == CoreKind::Assumption);
        Some(Core {
            core: lines,
            core_is_minimal: answer.core_is_minimal(),
            core_assumptions: assumptions.map(CoreMember::text).collect(),
            core_members: answer
                .is_of_program
                .then(|| members.iter().map(Member::from).collect()),
        })
    }
}

#[derive(Serialize)]
struct Member<'a> {
    kind: String,
    name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    relation: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Number>,
    line: Option<u32>,
}

impl<'a> From<&'a CoreMember> for Member<'a> {
    fn from(member: &'a CoreMember) -> Member<'a> {
        let (relation, value) = member.comparison.clone().unzip();
        Member {
            kind: member.kind().to_string(),
            name: member.name(),
            relation,
            value: value.map(Number),
            line: member.line(),
        }
    }
}

#[derive(Serialize)]
struct Hair {
    infeasible_by: Number,
    infeasible_by_is_least: bool,
}

impl<'a> From<&'a Answer> for Json<'a> {
    fn from(answer: &'a Answer) -> Json<'a> {
        let mut core = Core::of(answer);
        Json {
            status: answer.status.word(),
            model: answer.has_solution().then_some(Values(answer)),
            objectives: answer
                .has_costs()
                .then(|| answer.objectives.iter().map(Extent::from).collect()),
            largest_miss: answer.largest_miss.clone().map(Number),
            shortfall: answer.open_cost().map(|open| Shortfall {
                gap: open.standing.gap().map(Number),
            }),
            preferences: (!answer.penalties.is_empty()).then(|| answer.into()),
            core_of_lines: core.take_if(|_| !answer.is_of_program),
            stats: (&answer.stats).into(),
            core_of_program: core,
            hair: answer.hair.as_ref().map(|hair| Hair {
                infeasible_by: Number(hair.size.clone()),
                infeasible_by_is_least: hair.is_least,
            }),
        }
    }
}
