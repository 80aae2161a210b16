//! The theory: what triggers mean during the search.
//!
//! Whenever unit propagation is done, the reasoners run from cheap to dear until one has found something.
//!
//! | Reasoner | Sees | Finds |
//! |---|---|---|
//! | `counting.rs` | Sums of variables with two values | Conflicts and implied literals |
//! | `circuits.rs` | The arcs of `circuit` and `routes` | Arcs that would close a short cycle |
//! | `bounds/` | Differences, sums of integers, resources and products | Conflicts, implied literals, a first schedule, splits |
//! | `advice.rs` | How the model's author would search | Decisions |
//! | `relaxation/` | Every constraint and the cost, in floating point | Conflicts, implied literals, cuts and branches |
//! | `tableau.rs` | Every stated constraint | Minimal conflict sets, and the model |
//!
//! Only the tableau is complete, so it checks every complete assignment. The others can only cost or save time.
//!
//! To add a reasoner, implement [`Reasoner`] in a file of its own and add a line to the list below.

mod advice;
mod allowance;
mod audit;
mod bounds;
mod budget;
mod circuits;
mod counting;
mod exact;
mod interface;
mod observer;
mod relaxation;
mod tableau;

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Cause, Check, Inferences, Listener, Lit, Past, Theory, Var};
use lpsat_simplex::{Extreme, Side};

pub(crate) use audit::is_contradiction;
pub(crate) use bounds::Bounds;
pub(crate) use interface::{Lead, Request};
pub(crate) use observer::{Learnt, Outbox};
pub(crate) use relaxation::{Dive, Relaxation, RootValue, Succession};
pub(crate) use tableau::tag_of;

use crate::control::{Learning, Limits, Options};
use crate::domains::{Domains, Goal, Placed, Role};
use crate::tuning::{RELAXED_RUN, SEEN_PER_UNSEEN_CONSTRAINT};
use allowance::Allowance;
use exact::ExactSolver;
use interface::{Findings, News, Node, REASONER_BITS, Reasoner};
use observer::Observer;
use tableau::{Duty, Tableau};

/// Declares the reasoners as fields, and as one array in the order in which they run.
macro_rules! reasoners {
    ($($name:ident: $reasoner:ty,)*) => {
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Reasoners {
            $(pub(crate) $name: $reasoner,)*
        }

        impl Reasoners {
            const COUNT: usize = [$(stringify!($name)),*].len();

            #[inline]
            fn all(&self) -> [&dyn Reasoner; Reasoners::COUNT] {
                [$(&self.$name),*]
            }

            #[inline]
            fn all_mut(&mut self) -> [&mut dyn Reasoner; Reasoners::COUNT] {
                [$(&mut self.$name),*]
            }
        }
    };
}

reasoners! {
    counting: counting::Counting,
    circuits: circuits::Circuits,
    bounds: Bounds,
    advice: advice::Advice,
    relaxation: Relaxation,
    tableau: Tableau,
}

/// The reasoners, and all that they share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arithmetic {
    pub(crate) domains: Domains,
    pub(crate) reasoners: Reasoners,
    pub(crate) observer: Observer,
    exact: ExactSolver,
    lead: Lead,
    learning: Learning,
    /// The limits of the current search, and the work, of the search and the reasoners together, at which it stops.
    limits: Limits,
    last_work: u64,
    /// The triggers that the reasoners have yet to hear of, and how many stated ones on markers they have heard of.
    new_triggers: Vec<Lit>,
    constraint_count: usize,
    /// What the search has paused for.
    pub(crate) request: Option<Request>,
    /// The side of the newest integer split to try first.
    pub(crate) preferred: Option<Lit>,
}

impl Arithmetic {
    pub(crate) fn new(options: &Options) -> Arithmetic {
        let mut arithmetic = Arithmetic {
            learning: options.learning,
            ..Arithmetic::default()
        };
        arithmetic.reasoners.tableau = Tableau::new(options);
        arithmetic
    }

    /// Gives a literal with bounds another role. `has_value` says whether it is on the trail.
    pub(crate) fn set_role(&mut self, trigger: Lit, role: Role, has_value: bool) {
        let marker = self.domains.atoms.bound_of(trigger).0;
        let was_stated = self.domains.is_stated(marker);
        self.domains.set_role(trigger, role);
        let changes_row = was_stated != self.domains.is_stated(marker);
        if has_value || (changes_row && self.domains.is_bounded(marker)) {
            self.lift_all_bounds();
        }
        if matches!(role, Role::Stated | Role::Converse) {
            self.new_triggers.push(trigger);
            // Unless it is adopted, no other reasoner sees it before the next search.
            if has_value || !self.reasoners.bounds.adopt(trigger, &self.domains) {
                self.reasoners.tableau.duty = Duty::Constant;
            }
        }
    }

    /// The triggers that the reasoners have yet to hear of.
    pub(crate) fn new_triggers(&self) -> &[Lit] {
        &self.new_triggers
    }

    /// Makes the next check activate the bounds of the whole trail again.
    fn lift_all_bounds(&mut self) {
        self.domains.retract_from(0);
        for reasoner in self.reasoners.all_mut() {
            reasoner.backtrack(usize::MAX, &self.domains);
        }
    }

    /// Without any decision: activates the bounds that always hold.
    pub(crate) fn activate_fixed_bounds(&mut self, assignment: Assignment<'_>) {
        debug_assert_eq!(assignment.fixed, assignment.trail.len());
        self.backtrack(assignment);
        self.domains.catch_up(assignment.trail);
    }

    /// Without any decision: offers the new triggers, global constraints and clauses to every reasoner.
    pub(crate) fn enlist(
        &mut self,
        assignment: Assignment<'_>,
        globals: &[Placed],
        clause_count: usize,
        short_clause: &dyn Fn(usize) -> Option<Vec<Lit>>,
        shift: &dyn Fn(lpsat_simplex::Var) -> Rational,
        limits: &Limits,
    ) {
        self.activate_fixed_bounds(assignment);
        let (atoms, forms) = (&self.domains.atoms, &self.domains.forms);
        let mut triggers = std::mem::take(&mut self.new_triggers);
        triggers.sort_unstable();
        triggers.dedup();
        triggers.retain(|lit| {
            matches!(atoms.role(*lit), Role::Stated | Role::Converse)
                && assignment.value(*lit) != Some(false)
        });
        let is_constraint = |lit: &&Lit| {
            atoms.role(**lit) == Role::Stated && !forms.is_unknown(atoms.bound_of(**lit).0)
        };
        self.constraint_count += triggers.iter().filter(is_constraint).count();
        let news = News {
            triggers: &triggers,
            globals,
            constraint_count: self.constraint_count,
            clause_count,
            short_clause,
            shift,
            assignment,
            domains: &self.domains,
            limits,
        };
        for reasoner in self.reasoners.all_mut() {
            reasoner.enlist(&news, &mut self.observer.evidence);
        }
        self.observer.on_enlisted(&self.domains);
        self.reasoners.tableau.duty = self.tableau_duty();
    }

    /// The less the cheaper reasoners see, the more the tableau has to do.
    fn tableau_duty(&self) -> Duty {
        let coverages = self.reasoners.all().map(|reasoner| reasoner.coverage());
        let seen: usize = coverages.iter().sum();
        // While integers are optimised, the relaxation has turns of its own for what the tableau would find.
        let is_relaxed = || self.domains.goal.is_some() && self.domains.forms.is_all_integer();
        let unseen = self.constraint_count.saturating_sub(seen);
        if unseen * SEEN_PER_UNSEEN_CONSTRAINT
            >= seen.max(usize::from(self.reasoners.bounds.is_running()))
        {
            Duty::Constant
        } else if is_relaxed() || self.reasoners.bounds.decides(self.constraint_count) {
            Duty::Final
        } else {
            Duty::Budgeted
        }
    }

    /// Whether the reasoners that are cheaper than the tableau see nearly all constraints.
    pub(crate) fn is_mostly_propagated(&self) -> bool {
        self.tableau_duty() != Duty::Constant
    }

    /// Before a search: says what it optimises.
    pub(crate) fn set_goal(&mut self, goal: Option<Goal>) {
        if let Some(goal) = goal.filter(|goal| !self.domains.is_stated(goal.marker)) {
            self.domains.state(goal.marker);
            self.lift_all_bounds();
        }
        self.domains.goal = goal;
    }

    /// After that: says who leads it.
    pub(crate) fn set_lead(&mut self, lead: Lead) {
        // Only the tableau gains from knowing that a constraint is false, and only if it runs at each step.
        let skips = lead == Lead::Relaxation || self.is_mostly_propagated();
        if std::mem::replace(&mut self.lead, lead) != lead
            || self.domains.skips_converses() != skips
        {
            self.lift_all_bounds();
            self.domains.skip_converses(skips);
            self.reasoners.relaxation.forget_point();
        }
        if lead == Lead::Relaxation {
            self.reasoners.relaxation.prepare(&self.domains);
        }
    }

    /// Shares out the work anew, after a reasoner has given up.
    pub(crate) fn on_resignation(&mut self) {
        self.reasoners.tableau.duty = self.tableau_duty();
        if self.reasoners.relaxation.has_given_up() {
            self.set_lead(Lead::Clauses);
        }
    }

    /// Sets the limits of a search that starts when the search itself has done `search_work`.
    pub(crate) fn set_limits(&mut self, limits: &Limits, search_work: u64) {
        self.limits.clone_from(limits);
        let work = search_work + self.work();
        self.last_work = work.saturating_add(limits.work.unwrap_or(u64::MAX));
    }

    /// Lends out the tableau with all that it needs, when the search has stopped at `assignment`.
    pub(crate) fn with_tableau<T>(
        &mut self,
        assignment: Assignment<'_>,
        task: impl FnOnce(&mut Tableau, &mut Node<'_>) -> T,
    ) -> T {
        let spent = assignment.work + self.work();
        let mut node = Node {
            assignment,
            domains: &mut self.domains,
            exact: &mut self.exact,
            lead: self.lead,
            allowance: Allowance::new(&self.limits, spent, self.last_work),
        };
        task(&mut self.reasoners.tableau, &mut node)
    }

    /// Right after a consistent check of a complete assignment: moves the tableau to the best value of the goal.
    pub(crate) fn push_goal(&mut self, assignment: Assignment<'_>) -> Extreme {
        self.with_tableau(assignment, Tableau::push_goal)
    }

    /// Whether the goal can go on without end within some other bounds than the active ones. The answer is left to the
    /// tableau unless that has been too slow for this problem before.
    pub(crate) fn is_unbounded_within<'a>(
        &mut self,
        bound: impl Fn(lpsat_simplex::Var, Side) -> Option<&'a DeltaRational>,
        assignment: Assignment<'_>,
    ) -> Option<bool> {
        self.with_tableau(assignment, |_, node| {
            let is_exact = node.exact.has_run() && node.domains.goal.is_some();
            is_exact.then(|| {
                node.exact
                    .is_unbounded_within(node.domains, bound, node.allowance)
            })
        })
    }

    /// If the relaxation has led the last search: what the goal, as a cost, is at least in every model of its assumptions.
    pub(crate) fn relaxed_bound(&self) -> Option<&Rational> {
        let bound = self.reasoners.relaxation.root_bound();
        bound.filter(|_| self.lead == Lead::Relaxation)
    }

    /// Notes that the tableau is at the best solution so far.
    pub(crate) fn on_solution(&mut self) {
        self.reasoners.bounds.on_model();
        if self.lead == Lead::Relaxation {
            let simplex = &self.reasoners.tableau.simplex;
            let value = |unknown| simplex.value(unknown).real.to_f64();
            self.reasoners
                .relaxation
                .set_incumbent(&self.domains, value);
        }
    }

    /// The work of all reasoners, by the clock that runs the same in every run.
    #[inline]
    pub(crate) fn work(&self) -> u64 {
        let works = self.reasoners.all().map(|reasoner| reasoner.work());
        works.iter().sum::<u64>() + self.exact.work
    }

    /// The pivots, in the tableau and in floating point.
    pub(crate) fn pivots(&self) -> u64 {
        let Reasoners {
            relaxation,
            tableau,
            ..
        } = &self.reasoners;
        tableau.simplex.pivots() + relaxation.iterations() + self.exact.iterations
    }

    /// Has every reasoner take back what is no longer on the trail. The search does not announce a backjump: the
    /// next check says how much of the trail has stood, so several backjumps in a row cost one retraction.
    #[inline]
    fn backtrack(&mut self, assignment: Assignment<'_>) {
        self.domains.retract_from(assignment.unchanged);
        for reasoner in self.reasoners.all_mut() {
            reasoner.backtrack(assignment.unchanged, &self.domains);
        }
    }

    /// Runs the reasoners in their order, until one of them has found something.
    #[inline]
    fn propagate(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) -> Check {
        let spent = assignment.work + self.work();
        if spent > self.last_work {
            return Check::Interrupted;
        }
        let mut node = Node {
            assignment,
            domains: &mut self.domains,
            exact: &mut self.exact,
            lead: self.lead,
            allowance: Allowance::new(&self.limits, spent, self.last_work),
        };
        let mut findings = Findings {
            inferences,
            evidence: &mut self.observer.evidence,
            request: &mut self.request,
            proposal: None,
            reasoner: 0,
        };
        for reasoner in self.reasoners.all_mut() {
            match reasoner.propagate(&mut node, &mut findings) {
                Check::Consistent => findings.reasoner += 1,
                found => return found,
            }
        }
        Check::Consistent
    }

    /// The paper's weaker modes of learning blame every active constraint.
    fn blame_all_triggers(&self, trail: &[Lit], conflict_set: &mut Vec<Lit>) {
        let is_trigger = |lit: &Lit| self.domains.atoms.role(*lit) != Role::Idle;
        conflict_set.retain(|lit| !is_trigger(lit));
        conflict_set.extend(trail.iter().copied().filter(is_trigger));
    }
}

impl Theory for Arithmetic {
    #[inline]
    fn check(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) -> Check {
        self.backtrack(assignment);
        let check = self.propagate(assignment, inferences);
        self.observer
            .on_check(check, assignment, inferences, &self.domains);
        if check == Check::Conflict && self.learning != Learning::Minimal {
            self.blame_all_triggers(assignment.trail, &mut inferences.conflict_set);
        }
        check
    }

    fn explain(&mut self, cause: Cause, past: Past<'_>, reasons: &mut Vec<Lit>) {
        let (reasoner, number) = (cause.0 % (1 << REASONER_BITS), cause.0 >> REASONER_BITS);
        let (start, evidence) = (reasons.len(), &mut self.observer.evidence);
        self.reasoners.all_mut()[reasoner as usize].explain(
            number as usize,
            past,
            reasons,
            evidence,
        );
        self.observer
            .on_explained(cause, &reasons[start..], &self.domains);
    }

    /// The dearer a reasoner, the better its advice.
    #[inline]
    fn suggest(&mut self, assignment: Assignment<'_>) -> Option<Lit> {
        let mut dearest_first = self.reasoners.all_mut().into_iter().rev();
        dearest_first.find_map(|reasoner| reasoner.suggest(assignment, &self.domains))
    }

    #[inline]
    fn least_run(&self) -> u64 {
        match self.lead {
            Lead::Clauses => 0,
            Lead::Relaxation => RELAXED_RUN,
        }
    }

    #[inline]
    fn phase(&self, var: Var) -> Option<bool> {
        let atom = self.domains.atoms.of_var(var)?;
        if let Some(lit) = self.preferred.filter(|lit| lit.var() == var) {
            return Some(lit.is_positive());
        }
        let mut dearest_first = self.reasoners.all().into_iter().rev();
        let is_at_most =
            dearest_first.find_map(|reasoner| reasoner.is_at_most(atom, &self.domains));
        Some(is_at_most? == atom.upper_lit.is_positive())
    }
}

impl Listener for Arithmetic {
    #[inline]
    fn derived(&mut self, clause: &[Lit]) {
        // After a conflict the tableau's point is a better guide than the side that was chosen before it.
        self.preferred = None;
        self.limits
            .update_progress(|stats| stats.pivots = self.pivots());
        self.observer.log(|proof| proof.derived(clause));
    }

    #[inline]
    fn learnt(&mut self, clause: &[Lit], glue: u32) {
        self.reasoners.advice.conflicts += 1;
        self.observer.on_learnt(clause, glue);
    }

    #[inline]
    fn forgot(&mut self, clause: &[Lit]) {
        self.observer.log(|proof| proof.forgot(clause));
    }

    #[inline]
    fn logs_proof(&self) -> bool {
        self.observer.logs_proof()
    }
}
