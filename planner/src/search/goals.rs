//! Progress by goals: a plan in pieces, each from one small formula.
//!
//! From the current state, a short pattern is chosen for the nearest open goal, and the solver looks for a piece that
//! meets it and keeps those that hold. Failing that it widens the pattern, or settles for coming nearer. At a dead end
//! the search backs up, and the goal that was to blame goes first next time.

use std::hash::BuildHasher;

use lpsat_engine::{Limits, Options, Outcome, Stats};
use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxBuildHasher;

use super::agenda::Agenda;
use super::distances::{Distances, Graph, Meaning, Node, Threshold};
use super::selection::Selection;
use super::unrolling::Unrolling;
use super::{Strategy, Turn, tidy};
use crate::MAX_PLAN_LENGTH;
use crate::analysis::Analysis;
use crate::encode::patterns::PatternEncoder;
use crate::task::{ActionId, Condition, State, Steps};

/// The work of one solve at width 0. It doubles with the width.
const WORK: u64 = 400_000;
/// The first width that counts as a dead end, and the last that it can grow to.
const PATIENCE: u32 = 4;
const MAX_PATIENCE: u32 = 12;
const MAX_ENDANGERED: usize = 3;
/// The shares of a gap that a piece may settle for, as denominators.
const SHARES: [i64; 4] = [2, 4, 16, 256];
/// The most states that are kept to back up to, in bytes.
const MAX_PATH_BYTES: usize = 200 << 20;

/// A state on the way, and the piece that led to it.
struct Stage {
    state: State,
    piece: Steps,
    /// The end of the piece as it was found, which only restores earlier goals. It is put off, since the next piece may
    /// disturb them again, and is the way on if there is no next piece.
    rest: Steps,
}

pub(super) struct GoalSearch<'a> {
    analysis: &'a Analysis,
    options: Options,
    goals: Vec<&'a Condition>,
    graph: Graph,
    path: Vec<Stage>,
    /// From the last state of the path.
    distances: Distances,
    agenda: Agenda,
    /// Open goals that earlier tries at the next piece put out of reach. The piece must go on to meet them too.
    endangered: Vec<usize>,
    width: u32,
    patience: u32,
    /// How many pieces the next dead end takes back.
    retreat: usize,
    fewest_open: usize,
    /// Varies the prices of actions. It is 0 until the first dead end.
    noise: u64,
    random: Xoshiro256PlusPlus,
    stats: Stats,
}

impl Strategy for GoalSearch<'_> {
    fn stats(&self) -> Stats {
        self.stats
    }

    /// Tries for one piece.
    fn take_turn(&mut self, limits: &Limits) -> Turn {
        let rest = &self.last().rest;
        let restored: State = self.analysis.task.run(self.state(), rest.iter().flatten());
        let (kept, open): (Vec<usize>, Vec<usize>) =
            (0..self.goals.len()).partition(|goal| restored.holds(self.goals[*goal]));
        let Some(target) = self.agenda.choose(&open, &self.graph, &self.distances) else {
            return Turn::Found(
                self.path
                    .iter()
                    .flat_map(|stage| &stage.piece)
                    .chain(rest)
                    .cloned()
                    .collect(),
            );
        };
        let lost = self.lost_goal(&self.distances);
        if (lost.is_some() && self.path.len() == 1)
            || self.patience > MAX_PATIENCE
            || self.is_too_long()
        {
            return Turn::Spent;
        }
        if let Some(goal) = lost {
            self.fail(goal);
            return Turn::Open;
        }
        if open.len() < self.fewest_open {
            (self.fewest_open, self.retreat) = (open.len(), 1);
        }
        let piece = self.find_piece(target, &[kept, self.endangered.clone()].concat(), limits);
        match piece.map(|piece| self.advance(piece, target)) {
            Some(Ok(())) => {}
            Some(Err(goal)) if goal != target && self.endangered.len() < MAX_ENDANGERED => {
                self.endangered.push(goal)
            }
            Some(Err(goal)) => self.fail(goal),
            None => self.fail(target),
        }
        Turn::Open
    }
}

impl<'a> GoalSearch<'a> {
    pub(super) fn new(analysis: &'a Analysis, options: Options) -> GoalSearch<'a> {
        let goals: Vec<&Condition> = analysis.task.goal_parts().collect();
        let graph = Graph::new(&analysis.task);
        let mut search = GoalSearch {
            analysis,
            agenda: Agenda::new(analysis, &graph),
            graph,
            path: vec![Stage {
                state: analysis.task.initial.clone(),
                piece: Vec::new(),
                rest: Vec::new(),
            }],
            distances: Distances::default(),
            endangered: Vec::new(),
            width: 0,
            patience: PATIENCE,
            retreat: 1,
            fewest_open: usize::MAX,
            noise: options.seed,
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
            stats: Stats::default(),
            goals,
            options,
        };
        search.distances = search.measure(&analysis.task.initial);
        search
    }

    fn last(&self) -> &Stage {
        self.path.last().expect("the initial state stays")
    }

    fn state(&self) -> &State {
        &self.last().state
    }

    fn is_too_long(&self) -> bool {
        let bytes = self.state().facts.len() + 16 * self.state().values.len();
        self.path.len() * bytes > MAX_PATH_BYTES
            || self
                .path
                .iter()
                .map(|stage| stage.piece.len())
                .sum::<usize>()
                > MAX_PLAN_LENGTH
    }

    fn measure(&mut self, state: &State) -> Distances {
        self.stats.work += 4 * (self.graph.operators.len() + self.graph.nodes.len()) as u64;
        let jitter = |id: ActionId| {
            if self.noise == 0 {
                0.0
            } else {
                (FxBuildHasher.hash_one((id, self.noise)) % 8) as f64 / 16.0
            }
        };
        self.graph.distances(state, |id| 1.0 + jitter(id))
    }

    /// A goal that seems out of reach.
    fn lost_goal(&self, distances: &Distances) -> Option<usize> {
        self.graph.goals.iter().position(|nodes| {
            nodes
                .iter()
                .any(|node| distances.nodes[*node].is_infinite())
        })
    }

    /// Goes on by `piece` if that is progress. Otherwise gives the goal that is to blame.
    fn advance(&mut self, mut piece: Steps, target: usize) -> Result<(), usize> {
        let mut state = self.state().clone();
        let meets_target = |step: &Vec<ActionId>| {
            state.apply(step.iter().map(|id| &self.analysis.task.actions[*id]));
            state.holds(self.goals[target])
        };
        let len = piece
            .iter()
            .position(meets_target)
            .map_or(piece.len(), |last| last + 1);
        let rest = piece.split_off(len);
        let distances = self.measure(&state);
        self.lost_goal(&distances).map_or(Ok(()), Err)?;
        let nodes = &self.graph.goals[target];
        let is_nearer = state.holds(self.goals[target])
            || distances.sum(nodes) < self.distances.sum(nodes)
            || self.narrows_the_gap(nodes, &state);
        if !is_nearer || state.has_long_number() {
            return Err(target);
        }
        self.width = self.width.saturating_sub(1);
        self.endangered.clear();
        self.distances = distances;
        self.path.push(Stage { state, piece, rest });
        Ok(())
    }

    /// Whether the goal is one threshold, and `state` is nearer to it. Such a gain stays, whatever it takes to make the next.
    fn narrows_the_gap(&self, goal: &[Node], state: &State) -> bool {
        let [node] = goal else { return false };
        let Meaning::Threshold(Threshold { form, .. }) = self.graph.nodes[*node] else {
            return false;
        };
        state.evaluate(&self.graph.forms[form]) > self.state().evaluate(&self.graph.forms[form])
    }

    /// Widens the pattern, or else backs up: twice as far each time, until more goals hold than ever before.
    fn fail(&mut self, goal: usize) {
        self.width += 1;
        if self.width > 1 && !self.last().rest.is_empty() {
            let piece = self.last().rest.clone();
            let state = self.analysis.task.run(self.state(), piece.iter().flatten());
            let last = self.path.len() - 1;
            self.distances = self.measure(&state);
            self.path[last].piece.extend(piece);
            (self.path[last].state, self.path[last].rest) = (state, Vec::new());
            self.width = 0;
            return;
        }
        if self.width < self.patience {
            return;
        }
        self.agenda.blame(goal);
        self.endangered.clear();
        self.patience += u32::from(self.path.len() == 1);
        if self.retreat >= self.path.len() {
            (self.retreat, self.fewest_open) = (self.path.len(), usize::MAX);
        }
        self.path.truncate((self.path.len() - self.retreat).max(1));
        (self.retreat, self.width, self.noise) = (2 * self.retreat, 0, self.random.random());
        self.distances = self.measure(&self.state().clone());
    }

    fn find_piece(&mut self, target: usize, kept: &[usize], limits: &Limits) -> Option<Steps> {
        let task = &self.analysis.task;
        let mut selection = Selection::new(task, &self.graph, &self.distances);
        selection.support(&self.graph.goals[target]);
        let stones = if self.width == 0 {
            Vec::new()
        } else {
            self.stepping_stones(&selection, target)
        };
        kept.iter()
            .for_each(|goal| selection.support(&self.graph.goals[*goal]));
        selection.widen(self.width);
        let encoder = PatternEncoder::new(self.analysis, self.state(), selection.pattern());
        let mut attempt = Attempt {
            unrolling: Unrolling::new(Box::new(encoder), &self.options, true),
            kept: kept.iter().map(|goal| self.goals[*goal]).collect(),
            limits: Limits {
                work: Some(WORK << self.width),
                ..limits.clone()
            },
        };
        let most_passes = 3 + 2 * self.width as usize;
        let mut found = None;
        while found.is_none()
            && attempt.unrolling.encoder.horizon() < most_passes
            && limits.reached().is_none()
        {
            (0..=attempt.unrolling.encoder.horizon() / 3)
                .for_each(|_| attempt.unrolling.add_step());
            match attempt.reach(self.goals[target]) {
                Ok(piece) => found = piece.map(|piece| (piece, self.goals[target])),
                Err(()) => break,
            }
        }
        let found = found.or_else(|| {
            stones
                .iter()
                .find_map(|stone| Some((attempt.reach(stone).ok()??, stone)))
        });
        self.stats = self.stats + attempt.unrolling.stats();
        self.stats.work += (task.facts.len() + task.fluents.len() + 100) as u64 * 10;
        let (mut piece, reached) = found?;
        let is_good = |state: &State| {
            state.holds(reached) && attempt.kept.iter().all(|goal| state.holds(goal))
        };
        tidy::drop_needless_actions(&mut piece, task, self.state(), is_good);
        Some(piece)
    }

    /// What a piece may settle for, the furthest first: conditions of the relaxed plan, and shares of their gaps.
    fn stepping_stones(&self, plan: &Selection<'_>, target: usize) -> Vec<Condition> {
        let mut nodes: Vec<Node> = plan
            .wanted
            .iter()
            .copied()
            .filter(|node| self.distances.nodes[*node] > 0.0)
            .collect();
        nodes.sort_by(|a, b| self.distances.nodes[*b].total_cmp(&self.distances.nodes[*a]));
        let mut stones = Vec::new();
        // Ever fewer of the near ones.
        for (_, node) in nodes
            .into_iter()
            .enumerate()
            .filter(|(position, _)| (position + 1).is_power_of_two())
        {
            let is_target = self.graph.goals[target] == [node];
            match &self.graph.nodes[node] {
                Meaning::Fact(fact, value) if !is_target => {
                    stones.push(Condition::Fact(*fact, *value))
                }
                Meaning::Threshold(Threshold {
                    form,
                    bound,
                    is_strict,
                }) => {
                    let form = &self.graph.forms[*form];
                    let now = self.state().evaluate(form);
                    for share in [1].into_iter().filter(|_| !is_target).chain(SHARES) {
                        let least: LinearExpr =
                            ((bound - &now) / Rational::from(share) + &now).into();
                        let relation = if *is_strict {
                            Relation::Gt
                        } else {
                            Relation::Ge
                        };
                        stones.push(Condition::Compare(Box::new(Constraint::new(
                            form.clone(),
                            relation,
                            least,
                        ))));
                    }
                }
                _ => {}
            }
        }
        stones
    }
}

/// One pattern from one state.
struct Attempt<'a> {
    unrolling: Unrolling<'a>,
    /// The goals that must hold again at the end.
    kept: Vec<&'a Condition>,
    limits: Limits,
}

impl Attempt<'_> {
    /// A short piece that meets `target`, if the passes so far have one. It is an error if a limit comes first.
    fn reach(&mut self, target: &Condition) -> Result<Option<Steps>, ()> {
        let goal = self
            .unrolling
            .goal(self.kept.iter().copied().chain([target]));
        let length = self.unrolling.encoder.length();
        match self.unrolling.solve(&goal, &length, &self.limits) {
            Outcome::Sat(model) => {
                let best = self
                    .unrolling
                    .shorten(model, &goal, &length, WORK, &self.limits);
                Ok(Some(self.unrolling.encoder.decode(&best)))
            }
            Outcome::Unsat => Ok(None),
            Outcome::Unknown(_) => Err(()),
        }
    }
}
