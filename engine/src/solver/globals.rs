//! Takes in global constraints, and holds every model to them.
//!
//! A global constraint is a family of clauses, its [instances](lpsat_lcnf::globals). A few are added at once. The reasoners
//! draw on the others without adding them, and where a model still violates one, it is added and the search goes on. So a
//! reasoner for a global constraint can only cost or save time.

use lpsat_lcnf::globals::{Cumulative, Global, Instance, Product, Record, Valuation};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Simplex, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::values::NamedValues;
use crate::control::{Limits, Stop};
use crate::domains::Role;
use crate::literals::to_sat;
use crate::proof::Premise;
use crate::tuning::{MAX_PAIRED_MEMBERS, MAX_PAIRS};

/// Instances, each with the position of its record.
pub(super) type Instances = Vec<(usize, Instance)>;

/// How far the records have got.
#[derive(Clone, Debug, Default)]
pub(super) struct Globals {
    /// How many have their first clauses, and how many have their whole decomposition.
    taken: usize,
    decomposed: usize,
    /// Those that have yet to be offered to the reasoners, each with whether its clauses say all.
    pub(super) unplaced: Vec<(usize, bool)>,
    /// The variables of all. Eliminating one would hide it from the reasoners.
    pub(super) variables: FxHashSet<NumVar>,
    /// For each makespan, how many records have their rows of work.
    pub(super) loaded: FxHashMap<Var, usize>,
    /// How many pairs have been given a clause at once.
    pair_count: usize,
}

/// A point whose numbers have infinitesimal parts, as its real part and that plus those parts.
struct Limiting<'a>(&'a Problem, [Model; 2]);

impl Valuation for Limiting<'_> {
    fn number(&self, expr: &LinearExpr) -> DeltaRational {
        let [real, moved] = self.1.each_ref().map(|model| model.evaluate(expr));
        DeltaRational {
            delta: moved - &real,
            real,
        }
    }

    fn holds(&self, lit: Lit) -> bool {
        match self.0.constraint_of(lit) {
            Some(Constraint { expr, relation }) => {
                relation.holds(self.number(&expr).cmp(&DeltaRational::ZERO))
            }
            None => self.1[0].holds(self.0, lit),
        }
    }
}

impl Solver {
    /// Adds the clauses that the new records get at once. Gives the literals that the records read, both ways.
    pub(super) fn open_globals(
        &mut self,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<Vec<Lit>, Stop> {
        let mut values = NamedValues::default();
        while let Some(record) = self.problem.records().get(self.globals.taken).cloned() {
            limits.reached().map_or(Ok(()), Err)?;
            let position = self.globals.taken;
            let variables = record
                .global
                .numbers()
                .into_iter()
                .flat_map(LinearExpr::terms);
            self.globals
                .variables
                .extend(variables.map(|(var, _)| *var));
            let is_stated = match &*record.global {
                Global::Cumulative(resource) => {
                    self.add_pairs(position, resource.tasks.len(), exclusions(resource))
                }
                Global::Distinct(numbers) => {
                    self.encode_distinct(position, numbers, assumptions, &mut values)
                        || self.add_pairs(position, numbers.len(), |_, _| true)
                }
                Global::Product(product) => {
                    corners(product).for_each(|corner| self.add_instance(position, corner));
                    false
                }
                Global::Circuit(_) => false,
            };
            self.globals.unplaced.push((position, is_stated));
            self.globals.taken += 1;
        }
        let records = self
            .globals
            .unplaced
            .iter()
            .map(|(position, _)| &self.problem.records()[*position]);
        let lits =
            records.flat_map(|record| record.global.lits().into_iter().chain([record.guard]));
        Ok(lits.flat_map(|lit| [lit, !lit]).collect())
    }

    /// Adds the instance of each pair of members that `excludes` each other, unless they are too many. Says whether that
    /// was every pair.
    fn add_pairs(
        &mut self,
        record: usize,
        count: usize,
        excludes: impl Fn(usize, usize) -> bool,
    ) -> bool {
        if count > MAX_PAIRED_MEMBERS {
            return false;
        }
        let all = (0..count).flat_map(|second| (0..second).map(move |first| (first, second)));
        let pairs: Vec<(usize, usize)> = all
            .clone()
            .filter(|(first, second)| excludes(*first, *second))
            .collect();
        if self.globals.pair_count + pairs.len() > MAX_PAIRS {
            return false;
        }
        self.globals.pair_count += pairs.len();
        for &(first, second) in &pairs {
            self.add_instance(record, Instance::Members(vec![first, second]));
        }
        pairs.len() == all.count()
    }

    /// The clause of an instance, with its steps in the proof.
    fn prove_instance(&mut self, record: usize, instance: Instance) -> Vec<Lit> {
        let Record { guard, global, .. } = self.problem.records()[record].clone();
        let clause = global.clause(&instance).expect("it is an instance");
        let first_constraint = clause.lits.len();
        let mut lits = clause.into_lits(&mut self.problem);
        self.take_in_variables();
        if !lits.contains(&Lit::TRUE) && self.logs_proof() {
            let atoms = lits[first_constraint..]
                .iter()
                .filter(|lit| **lit != Lit::FALSE);
            self.log_instance(record, instance, atoms.map(|lit| !*lit));
            let open = lits
                .iter()
                .copied()
                .chain([!guard])
                .filter(|lit| *lit != Lit::FALSE);
            self.log_derived(&open.collect::<Vec<Lit>>());
        }
        lits.push(!guard);
        lits
    }

    /// For the next derived clause: some constraints contradict all those of an instance.
    pub(super) fn log_instance(
        &mut self,
        record: usize,
        instance: Instance,
        constraints: impl Iterator<Item = Lit>,
    ) {
        self.log(|proof| {
            let premises: Vec<Premise> = constraints.map(|lit| Premise::Lit(to_sat(lit))).collect();
            proof.instance(record, &instance, &premises);
        });
    }

    pub(super) fn add_instance(&mut self, record: usize, instance: Instance) {
        let clause = self.prove_instance(record, instance);
        self.problem.add_clause(clause);
    }

    /// Adds instances of one constraint each, for the relaxation alone. It may be called during a search.
    pub(super) fn add_cuts(&mut self, cuts: Instances) {
        for (record, instance) in cuts {
            let [cut, unless] = self.prove_instance(record, instance)[..] else {
                unreachable!("a cut is one constraint")
            };
            self.markers.grow_to(&self.problem);
            let Some(cut) = self
                .problem
                .atom(cut.var())
                .is_some()
                .then(|| self.give_bounds(cut))
                .flatten()
            else {
                continue;
            };
            self.raise_role(cut, Role::Derived);
            self.order_new_bounds();
            self.search.add_lemma(&[cut, self.images.of(unless)]);
        }
    }

    /// The instances that a `model` violates. If it only stands for the points near a limit, those must meet them too.
    pub(super) fn violated_instances(&self, model: &Model, limit: Option<&Simplex>) -> Instances {
        let mut violated = violations(&self.problem, &(&self.problem, model));
        if let Some(simplex) =
            limit.filter(|_| violated.is_empty() && !self.problem.records().is_empty())
        {
            let at = |delta: Rational| {
                let values: Vec<Rational> = simplex
                    .vars()
                    .map(|var| simplex.value(var).at(&delta))
                    .collect();
                Model::new(self.search.model(), self.markers.values(&values))
            };
            violated = violations(
                &self.problem,
                &Limiting(&self.problem, [Rational::ZERO, Rational::ONE].map(at)),
            );
        }
        violated
    }

    /// Adds the whole decomposition of each record that lacks it. Returns false if none does.
    ///
    /// A ray may run into an instance that has not been added. With these clauses it cannot.
    pub(super) fn decompose_globals(&mut self) -> bool {
        let records = self.problem.records()[self.globals.decomposed..].to_vec();
        self.globals.decomposed += records.len();
        for record in &records {
            record.decompose(&mut self.problem);
        }
        !records.is_empty()
    }
}

fn violations(problem: &Problem, values: &dyn Valuation) -> Instances {
    let records = problem.records().iter().enumerate();
    let mut violated = Vec::new();
    for (position, Record { global, .. }) in
        records.filter(|(_, record)| values.holds(record.guard))
    {
        let is_false = |instance: &Instance| {
            global
                .clause(instance)
                .is_some_and(|clause| !clause.holds(values))
        };
        let instances = global.violations(values).into_iter().filter(is_false);
        violated.extend(instances.map(|instance| (position, instance)));
    }
    violated
}

/// Whether two tasks can never run together, though each may run alone.
fn exclusions(resource: &Cumulative) -> impl Fn(usize, usize) -> bool {
    |first, second| {
        let demands = [first, second].map(|task| resource.tasks[task].demand.as_constant());
        let ([Some(first), Some(second)], Some(capacity)) =
            (demands, resource.capacity.as_constant())
        else {
            return false;
        };
        first + second > *capacity && first.max(second) <= capacity
    }
}

/// The instances at the ends of the factors' ranges. They are the convex hull of a product.
fn corners(product: &Product) -> impl Iterator<Item = Instance> {
    let [left, right] = product.ranges.clone().map(|range| {
        let (low, high) = range.into_inner();
        [(Relation::Ge, low), (Relation::Le, high)]
    });
    let pairs = left
        .into_iter()
        .flat_map(move |first| right.clone().map(|second| [first.clone(), second]));
    pairs.map(Instance::Corner)
}
