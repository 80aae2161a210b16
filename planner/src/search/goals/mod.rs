//! The search by goals: a plan in pieces, each from one small formula.
//!
//! A *piece* leads from the current state to one that meets a further goal, the *target*, or is nearer to it. One turn
//! tries for one piece:
//!
//! 1. `agenda` picks the target, by the `distances` in the relaxed task (`analysis/graph.rs`).
//! 2. `selection` picks a short pattern of actions for it.
//! 3. `piece` asks the solver for passes through that pattern which meet the target and keep the goals that hold.
//!    Failing that it settles for one of the `subgoals`.
//! 4. A piece that is progress goes on the `path`. Otherwise the pattern is widened for the next turn. At a dead end
//!    the search backtracks, and the goal that was to blame goes first.
//!
//! A *pattern* is a sequence of actions, and a *pass* through it takes each any number of times (`encode/patterns.rs`).
//!
//! The search is greedy and incomplete. It may give up, but never claims that there is no plan.

mod agenda;
mod distances;
mod path;
mod piece;
mod selection;
mod subgoals;

use std::hash::BuildHasher;

use lpsat_engine::{Limits, Options, Stats};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxBuildHasher;

use super::{Strategy, Turn};
use crate::analysis::Analysis;
use crate::analysis::graph::{Graph, Meaning};
use crate::encode::patterns::PatternEncoder;
use crate::task::{ActionId, Condition, State, Steps};
use crate::tuning::goals::{
    FIRST_DEAD_END_WIDTH, JITTER_LEVELS, JITTER_STEP, LAST_DEAD_END_WIDTH, MAX_PROTECTED,
    REPAIR_WIDTH,
};
use crate::tuning::work;
use agenda::Agenda;
use distances::Distances;
use path::{Path, Stage};
use piece::PieceSearch;
use selection::Selection;

/// The position of a conjunct of the task's goal.
type GoalId = usize;

/// Where the search stands at the start of a turn.
enum Situation {
    /// Every goal holds at the end of the path.
    Solved,
    /// There is nowhere left to backtrack to, or no room to go on.
    Hopeless,
    /// Not even the relaxed task reaches this goal from here.
    OutOfReach(GoalId),
    /// The next piece should meet `target` and keep the goals that are `met`.
    Underway { target: GoalId, met: Vec<GoalId> },
}

/// What came of trying for a piece.
enum Attempt {
    /// The path is one piece longer.
    Advanced,
    /// The piece was dropped, because it put this goal out of reach.
    Stranded(GoalId),
    /// There was no piece, or it came no nearer to the target.
    NoProgress,
}

pub(super) struct GoalSearch<'a> {
    analysis: &'a Analysis,
    options: Options,
    goals: Vec<&'a Condition>,
    graph: Graph,
    agenda: Agenda,
    path: Path,
    /// Always from the state at the end of the path.
    distances: Distances,
    /// Open goals that earlier tries at the next piece put out of reach. The piece must meet them too.
    protected: Vec<GoalId>,
    /// Rises by one with each failed try. It sets the size of the next formula, and the work spent on it.
    width: u32,
    /// The width at which the current state counts as a dead end.
    dead_end_width: u32,
    /// How many pieces the next dead end takes back. It doubles until more goals hold than before.
    backtrack_depth: usize,
    /// The most goals that have held together since the search last went back to the initial state.
    most_met: Option<usize>,
    /// Varies the prices of actions, unless it is 0. It starts as the user's seed and is drawn anew at each dead end.
    jitter_seed: u64,
    random: Xoshiro256PlusPlus,
    stats: Stats,
}

impl Strategy for GoalSearch<'_> {
    fn stats(&self) -> Stats {
        self.stats
    }

    /// Tries for one piece.
    fn take_turn(&mut self, limits: &Limits) -> Turn {
        match self.situation() {
            Situation::Solved => return Turn::Found(self.path.plan()),
            Situation::Hopeless => return Turn::GaveUp,
            Situation::OutOfReach(goal) => self.widen_or_backtrack(goal),
            Situation::Underway { target, met } => {
                // More goals hold than ever before, so the last dead end is behind us. `None` is below every count.
                if Some(met.len()) > self.most_met {
                    self.most_met = Some(met.len());
                    self.backtrack_depth = 1;
                }
                match self.try_to_reach(target, &met, limits) {
                    Attempt::Advanced => {}
                    // The piece spent something that another goal needs, so the next try must meet both.
                    Attempt::Stranded(goal) if self.can_protect(goal, target) => {
                        self.protected.push(goal)
                    }
                    Attempt::Stranded(goal) => self.widen_or_backtrack(goal),
                    Attempt::NoProgress => self.widen_or_backtrack(target),
                }
            }
        }
        Turn::Unfinished
    }
}

impl<'a> GoalSearch<'a> {
    pub(super) fn new(analysis: &'a Analysis, options: Options) -> GoalSearch<'a> {
        let graph = Graph::new(analysis);
        let mut search = GoalSearch {
            analysis,
            goals: analysis.task.goal_parts().collect(),
            agenda: Agenda::new(analysis, &graph),
            graph,
            path: Path::new(analysis.task.initial.clone()),
            distances: Distances::default(),
            protected: Vec::new(),
            width: 0,
            dead_end_width: FIRST_DEAD_END_WIDTH,
            backtrack_depth: 1,
            most_met: None,
            jitter_seed: options.seed,
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
            stats: Stats::default(),
            options,
        };
        debug_assert_eq!(search.goals.len(), search.graph.goals.len());
        search.start_from_end_of_path();
        search
    }

    fn situation(&self) -> Situation {
        // The last piece may end in a repair, which restores earlier goals and is postponed (see `path`). Those goals
        // count as met, so every later piece must restore them too.
        let repaired = self.path.repaired_state(&self.analysis.task);
        let (met, open): (Vec<GoalId>, Vec<GoalId>) =
            (0..self.goals.len()).partition(|goal| repaired.holds(self.goals[*goal]));
        let Some(target) = self.agenda.choose(&open, &self.graph, &self.distances) else {
            return Situation::Solved;
        };
        if self.dead_end_width > LAST_DEAD_END_WIDTH || self.path.is_too_long() {
            return Situation::Hopeless;
        }
        match self.goal_out_of_reach(&self.distances) {
            Some(_) if self.path.is_at_start() => Situation::Hopeless,
            Some(goal) => Situation::OutOfReach(goal),
            None => Situation::Underway { target, met },
        }
    }

    fn can_protect(&self, goal: GoalId, target: GoalId) -> bool {
        goal != target && self.protected.len() < MAX_PROTECTED
    }

    /// Looks for a piece, and puts it on the path if it is progress.
    fn try_to_reach(&mut self, target: GoalId, met: &[GoalId], limits: &Limits) -> Attempt {
        let kept = [met, &self.protected].concat();
        let Some(piece) = self.find_piece(target, &kept, limits) else {
            return Attempt::NoProgress;
        };
        let stage = Stage::new(
            piece,
            self.path.state(),
            self.goals[target],
            &self.analysis.task,
        );
        let distances = self.distances_from(&stage.state);
        if let Some(goal) = self.goal_out_of_reach(&distances) {
            return Attempt::Stranded(goal);
        }
        // Pieces that each gain less than the last might never reach the target. Their numbers become ever longer
        // fractions, so a state with a long one does not count as progress.
        if !self.is_nearer(target, &stage.state, &distances) || stage.state.has_long_number() {
            return Attempt::NoProgress;
        }
        // The next piece is likely to be about as hard, so the width falls only by one.
        self.width = self.width.saturating_sub(1);
        self.protected.clear();
        self.distances = distances;
        self.path.push(stage);
        Attempt::Advanced
    }

    /// A piece after which the `kept` goals hold, and `target` or a subgoal of it.
    fn find_piece(&mut self, target: GoalId, kept: &[GoalId], limits: &Limits) -> Option<Steps> {
        let task = &self.analysis.task;
        let start = self.path.state();
        let target_nodes = &self.graph.goals[target];

        let mut selection = Selection::new(task, &self.graph, &self.distances);
        selection.add_relaxed_plan(target_nodes);
        // Settling for a subgoal gives longer plans, so a try at width 0 has none. They are taken before the kept goals
        // join the selection, so that each is on the way to the target.
        let subgoals = match self.width {
            0 => Vec::new(),
            _ => subgoals::on_the_way(
                target_nodes,
                selection.conditions(),
                &self.graph,
                &self.distances,
                start,
            ),
        };
        for goal in kept {
            selection.add_relaxed_plan(&self.graph.goals[*goal]);
        }
        selection.widen(self.width);

        let encoder = PatternEncoder::new(self.analysis, start, selection.pattern());
        let kept = kept.iter().map(|goal| self.goals[*goal]).collect();
        let mut search = PieceSearch::new(encoder, kept, self.width, &self.options, limits);
        let piece = search.find(self.goals[target], &subgoals, task, start);

        // The solver does not count the setting up of the encoder, which goes over the whole state.
        let setup_items = task.facts.len() + task.fluents.len() + work::SETUP_ITEMS;
        self.stats = self.stats + search.stats();
        self.stats.work += work::PER_STATE_VARIABLE * setup_items as u64;
        piece
    }

    /// Whether `state`, which has these `distances`, is nearer to `target` than the end of the path is.
    fn is_nearer(&self, target: GoalId, state: &State, distances: &Distances) -> bool {
        let nodes = &self.graph.goals[target];
        if state.holds(self.goals[target]) || distances.sum(nodes) < self.distances.sum(nodes) {
            return true;
        }
        // A smaller numeric gap is a lasting gain, even if the next gain takes more actions to prepare.
        let [node] = nodes[..] else { return false };
        let Meaning::Threshold(threshold) = &self.graph.nodes[node] else {
            return false;
        };
        let form = &self.graph.forms[threshold.form];
        state.evaluate(form) > self.path.state().evaluate(form)
    }

    /// Prepares the next turn after a failure for which `goal` is to blame.
    fn widen_or_backtrack(&mut self, goal: GoalId) {
        self.width += 1;
        if self.width >= REPAIR_WIDTH && self.path.has_postponed_repair() {
            // Restoring the earlier goals and meeting a new one may be too much for one piece.
            self.path.make_repair(&self.analysis.task);
            self.start_from_end_of_path();
        } else if self.width >= self.dead_end_width {
            self.agenda.blame(goal);
            self.backtrack();
        }
    }

    /// Leaves a dead end.
    fn backtrack(&mut self) {
        // In the initial state, all that is left is to try harder.
        if self.path.is_at_start() {
            self.dead_end_width += 1;
        }
        // Going back beyond the first piece starts the search over, so the count of goals to beat is forgotten.
        if self.backtrack_depth > self.path.piece_count() {
            self.backtrack_depth = self.path.piece_count() + 1;
            self.most_met = None;
        }
        self.path.take_back(self.backtrack_depth);
        self.backtrack_depth *= 2;
        self.protected.clear();
        // With the old prices, the same relaxed plans would lead to the same dead end.
        self.jitter_seed = self.random.random();
        self.start_from_end_of_path();
    }

    fn start_from_end_of_path(&mut self) {
        self.width = 0;
        self.distances = self.distances_from(&self.path.state().clone());
    }

    fn distances_from(&mut self, state: &State) -> Distances {
        let items = self.graph.operators.len() + self.graph.nodes.len();
        self.stats.work += work::PER_GRAPH_ITEM * items as u64;
        Distances::new(&self.graph, state, |id| self.price(id))
    }

    /// What an action costs in the relaxed task: 1, plus a little that depends on the seed.
    fn price(&self, action: ActionId) -> f64 {
        if self.jitter_seed == 0 {
            return 1.0;
        }
        let level = FxBuildHasher.hash_one((action, self.jitter_seed)) % JITTER_LEVELS;
        1.0 + level as f64 * JITTER_STEP
    }

    fn goal_out_of_reach(&self, distances: &Distances) -> Option<GoalId> {
        let is_out_of_reach = |node: &usize| distances.nodes[*node].is_infinite();
        self.graph
            .goals
            .iter()
            .position(|nodes| nodes.iter().any(is_out_of_reach))
    }
}
