//! The planner's tuned values, each with what it trades off.
//!
//! They decide how soon a plan is found, and which one. None can make an answer wrong. The limits past which a task is
//! refused are in the crate's root.
//!
//! *Work* is the solver's count of its elementary steps. It stands in for time, so that a run can be repeated.

/// What is worked out before the search.
pub(crate) mod analysis {
    /// An end of a range that other fluents have pushed out this often is taken to be infinite. More finds more finite
    /// bounds, but adds layers to the relaxed graph.
    pub(crate) const PUSHES_BEFORE_WIDENING: u8 = 8;
    /// A task with more facts goes without mutexes, whose table grows with the square of the facts.
    pub(crate) const MAX_MUTEX_FACTS: usize = 12_000;
    /// The operations on words after which the search for mutexes gives up. More delays the first solve.
    pub(crate) const MAX_MUTEX_WORK: usize = 300_000_000;
}

/// From PDDL to a ground task.
pub(crate) mod grounding {
    /// A precondition is split into at most this many rules, and disjunctions beyond that are ignored. More rules leave
    /// fewer unreachable actions to write out, but each is a join of its own.
    pub(crate) const MAX_RULES: usize = 32;
    /// Derived atoms are replaced by their definitions if that copies at most this many leaves. More gives further tasks
    /// to the strategies that use a formula, but slows the others.
    pub(crate) const MAX_INLINED_BY_CHOICE: usize = 50_000;
    /// The small pieces of work between two looks at the clock. Fewer stop sooner after a limit, but cost more.
    pub(crate) const TICKS_BETWEEN_POLLS: u32 = 1024;
}

/// How the strategies share a thread.
pub(crate) mod portfolio {
    /// The strategies get work in the ratio of these shares. Raising one slows the tasks that only another solves.
    pub(crate) const GOALS_SHARE: u64 = 32;
    pub(crate) const WHOLE_TASK_SHARE: u64 = 8;
    pub(crate) const COUNTS_SHARE: u64 = 8;
    pub(crate) const ENUMERATION_SHARE: u64 = 1;
    pub(crate) const GREEDY_SHARE: u64 = 20;
    pub(crate) const WIDE_SHARE: u64 = 20;
    pub(crate) const ROUTES_SHARE: u64 = 8;
    /// The strategies without a formula wait until the others have had this much work for each share. Their plans have
    /// no parallel steps, and they need a second copy of the task. More delays the tasks that only they solve.
    pub(crate) const LATE_START: u64 = 50_000;
    /// The work that parallel steps get before the others start. More gives more small tasks a plan of few steps, and
    /// delays every large one.
    pub(crate) const STEPS_HEAD_START: u64 = 2_000_000;
}

/// What the planner's own computing counts as. Too low a charge lets a strategy take more than its share of the time.
pub(crate) mod work {
    /// Emitting a literal or an atom, and the solver taking it in.
    pub(crate) const PER_LITERAL: u64 = 8;
    pub(crate) const PER_ATOM: u64 = 200;
    /// A guess at encoding an action, before there is a step to go by.
    pub(crate) const PER_ENCODED_ACTION: u64 = 200;
    /// A node or an operator, in computing distances.
    pub(crate) const PER_GRAPH_ITEM: u64 = 4;
    /// Trying an action in a state.
    pub(crate) const PER_TRIED_ACTION: u64 = 4;
    /// A fact or a fluent, in setting up the formula for a piece.
    pub(crate) const PER_STATE_VARIABLE: u64 = 10;
    /// An action of the task or of the plan, in setting up a neighbourhood.
    pub(crate) const PER_NEIGHBOURHOOD_ACTION: u64 = 20;
    /// An effect, an achiever or an arc, in building the counting model.
    pub(crate) const PER_COUNTED_ITEM: u64 = 40;
    /// Starting a solve of the counting model, and reading its solution.
    pub(crate) const PER_COUNTING_ROUND: u64 = 20_000;
    /// Running an action exactly, where products have made a number long.
    pub(crate) const PER_LONG_ACTION: u64 = 20_000;
    /// Running an action in floating point, running one exactly, and running one in a tour.
    pub(crate) const PER_APPLIED_ACTION: u64 = 2;
    pub(crate) const PER_EXACT_ACTION: u64 = 40;
    pub(crate) const PER_TOUR_ACTION: u64 = 4;
    /// Trying an action at one time in the profiles of its resources.
    pub(crate) const PER_PACKING_TRY: u64 = 12;
    /// Making a tour at all. Without it, a turn on empty tours would never end.
    pub(crate) const PER_TOUR: u64 = 30;
    /// Looking a state up and queueing it, and taking one from a queue.
    pub(crate) const PER_CHILD: u64 = 30;
    pub(crate) const PER_POPPED_NODE: u64 = 20;
    /// Queueing a condition on the way to a relaxed plan.
    pub(crate) const PER_QUEUED_NODE: u64 = 4;
    /// Copying this many words counts as one step, and so does meeting this many needs of relaxed operators.
    pub(crate) const COPIED_WORDS: usize = 16;
    pub(crate) const RELAXED_NEEDS: usize = 3;
    /// Starting a solver counts as this many further items of the last two kinds.
    pub(crate) const SETUP_ITEMS: usize = 100;
}

/// Estimates of memory, and caps on it. A higher cap lets a strategy go on longer before it gives up.
pub(crate) mod memory {
    /// An atom takes as much room as this many literals.
    pub(crate) const LITERALS_PER_ATOM: usize = 20;
    /// The size of an encoding that must leave room for other searches.
    pub(crate) const MAX_SHARED_LITERALS: usize = crate::MAX_LITERALS / 6;
    pub(crate) const BYTES_PER_FLUENT: usize = 16;
    /// What a state in a hash set takes beside its facts and fluents.
    pub(crate) const BYTES_PER_STATE: usize = 100;
    /// For the states of an enumeration.
    pub(crate) const MAX_ENUMERATION_BYTES: usize = 32 << 20;
    /// For the states that the search by goals can backtrack to.
    pub(crate) const MAX_PATH_BYTES: usize = 200 << 20;
    /// For the states of each forward search.
    pub(crate) const MAX_FORWARD_BYTES: usize = 80 << 20;
    /// The most pairs of a form and an effect on it in the relaxed task. More guides better, but slows each relaxed plan.
    pub(crate) const MAX_RAISES: usize = 150_000;
}

/// One formula for the whole task.
pub(crate) mod horizons {
    /// When any plan will do, a horizon is given up after this much work plus a part of all the work before it. More
    /// finds plans of fewer steps, but lingers on horizons that have none.
    pub(crate) const WORK_PER_HORIZON: u64 = 2_000_000;
    pub(crate) const EARLIER_WORK_DIVISOR: u64 = 2;
    /// The horizon grows by one step and one part in this many. Faster growth needs fewer solves, but overshoots.
    pub(crate) const GROWTH_DIVISOR: usize = 4;
    /// Shortening a plan gets as much work as finding it took, within this range. More gives shorter plans later.
    pub(crate) const MIN_SHORTENING_WORK: u64 = 200_000;
    pub(crate) const MAX_SHORTENING_WORK: u64 = 2_000_000;
}

/// Counting the uses of each action.
pub(crate) mod counting {
    /// A task with more actions, or with more effects, facts and fluents, is not counted. More takes more memory.
    pub(crate) const MAX_ACTIONS: usize = 12_000;
    pub(crate) const MAX_SIZE: usize = 100_000;
    /// The work of one solve, which also gets a part of all the work before it. More proves harder optima in one go,
    /// but looks at the solutions later.
    pub(crate) const WORK_PER_SOLVE: u64 = 2_000_000;
    pub(crate) const EARLIER_WORK_DIVISOR: u64 = 8;
    /// The work for each action, and at most, where the number of steps matters. More refutes more tasks, and delays the
    /// word that the steps ran out.
    pub(crate) const BOUNDED_WORK_PER_ACTION: u64 = 50_000;
    pub(crate) const MAX_BOUNDED_WORK: u64 = 20_000_000;
    /// The most rounds with fractional counts. More gives a better bound where whole ones are too hard, and delays them.
    pub(crate) const MAX_FRACTIONAL_ROUNDS: usize = 12;
    /// More landmarks in a round need fewer rounds, but more of them are useless.
    pub(crate) const MAX_CUTS_PER_ROUND: usize = 200;
    /// Once the comparisons have this many achievers together, further ones get no landmarks.
    pub(crate) const MAX_NUMERIC_ACHIEVERS: usize = 200_000;
    /// The values that a fluent may take in a flow, and the arcs of all flows. More sees the trips of larger vehicles,
    /// in a slower model.
    pub(crate) const MAX_FLOW_VALUES: usize = 16;
    pub(crate) const MAX_ARCS: usize = 4000;
    /// The work of one try at ordering a solution, and what it gets for each use of an action. More backtracks further.
    pub(crate) const ORDERING_WORK: u64 = 300_000;
    pub(crate) const ORDERING_WORK_PER_USE: u64 = 400;
    /// The work of visiting all sequences within a solution. More learns from larger solutions, but is mostly wasted.
    pub(crate) const SEQUENCING_WORK: u64 = 2_000_000;
    /// For the states of either search.
    pub(crate) const MAX_SEARCH_BYTES: usize = 16 << 20;
    /// The most counted actions that are tried as a pattern, the passes through it, and the work of each solve.
    pub(crate) const MAX_PATTERN: usize = 300;
    pub(crate) const PATTERN_PASSES: [usize; 3] = [1, 2, 4];
    pub(crate) const PATTERN_WORK: u64 = 1_000_000;
    /// The solutions that are passed over without a proof before the search gives up, and leaves its time to others.
    pub(crate) const MAX_STEERINGS: usize = 6;
    /// The work of naming the resource that falls short, in all and for each suspect. More delays the answer.
    pub(crate) const EXPLANATION_WORK: u64 = 150_000_000;
    pub(crate) const EXPLANATION_WORK_PER_LIMIT: u64 = 50_000_000;
}

/// Visiting every state.
pub(crate) mod enumeration {
    /// The actions tried in one turn. More makes fewer switches, and checks the limits less often.
    pub(crate) const TRIES_PER_TURN: usize = 10_000;
    /// Storing this many bytes of a state counts as one try. Fewer slows the enumeration of large states.
    pub(crate) const BYTES_PER_TRY: usize = 8;
}

/// The search by goals. Its *width* is how often the pattern has been widened.
pub(crate) mod goals {
    /// The work of one solve at width 0, which doubles with the width. More finds harder pieces, but wastes more on a
    /// pattern that lacks an action.
    pub(crate) const WORK_PER_SOLVE: u64 = 400_000;
    /// The width at which a state counts as a dead end, at first. More backtracks less, and leaves true dead ends later.
    pub(crate) const FIRST_DEAD_END_WIDTH: u32 = 4;
    /// Each dead end in the initial state raises that width, and past this one the search gives up.
    pub(crate) const LAST_DEAD_END_WIDTH: u32 = 12;
    /// From this width on, a postponed repair is made before widening further. Sooner undoes more repairs again.
    pub(crate) const REPAIR_WIDTH: u32 = 2;
    /// The most open goals that a piece must meet beside its target. More avoids dead ends, with harder formulas.
    pub(crate) const MAX_PROTECTED: usize = 3;
    /// The passes that a piece may take at width 0, and the further ones for each widening. More finds longer pieces,
    /// but delays the widening that a poor pattern needs.
    pub(crate) const FIRST_PASSES: usize = 3;
    pub(crate) const PASSES_PER_WIDTH: usize = 2;
    /// Between solves, the passes grow by one and one part in this many. Faster growth gives longer pieces.
    pub(crate) const PASS_GROWTH_DIVISOR: usize = 3;
    /// A piece may settle for one part in so many of a numeric gap. A small part is easier, but takes more pieces.
    pub(crate) const GAP_DIVISORS: [i64; 4] = [2, 4, 16, 256];
    /// At width 0, a pattern grows to about twice its relaxed plan and this many further actions. More makes it
    /// likelier to hold a piece, and harder to solve.
    pub(crate) const MAX_EXTRA_ACTIONS: usize = 48;
    /// The achievers that a condition gets in each sweep. Small first sweeps serve every condition before the room is gone.
    pub(crate) const ACHIEVERS_PER_SWEEP: [usize; 4] = [2, 2, 4, 8];
    /// An action's price of 1 is raised by fewer than this many steps of this size. More varies the relaxed plans
    /// further, and makes them longer.
    pub(crate) const JITTER_LEVELS: u64 = 8;
    pub(crate) const JITTER_STEP: f64 = 1.0 / 16.0;
}

/// The task in floating point. What goes wrong there only costs time, since each plan is confirmed exactly.
pub(crate) mod float {
    /// Numbers count as equal if they differ by this much, plus this part of their size. Too much makes false plans, and
    /// too little misses those that meet a bound exactly.
    pub(crate) const ABSOLUTE_NOISE: f64 = 1e-9;
    pub(crate) const RELATIVE_NOISE: f64 = 1e-13;
    /// States count as one if their numbers agree to one part in this many.
    pub(crate) const KEY_RESOLUTION: f64 = (1 << 20) as f64;
    /// With more resources than this, no state is dropped for having less of them than another.
    pub(crate) const MAX_RESOURCES: usize = 4;
}

/// The searches through states.
pub(crate) mod forward {
    /// The children of one state between two looks at the limits. Fewer stop sooner, but the clock is slow to read.
    pub(crate) const CHILDREN_BETWEEN_POLLS: usize = 64;
    pub(crate) const WORK_PER_TURN: u64 = 200_000;
    /// A state is stored once it takes this many actions to replay. More saves memory and costs time.
    pub(crate) const ACTIONS_BETWEEN_SNAPSHOTS: usize = 12;
    /// A new state is compared with at most this many that differ only in resources. More drops more, but slowly.
    pub(crate) const MAX_RIVALS: usize = 32;
    /// The most forced moves in one edge, and the most actions in a lookahead. They keep cycles from running for ever.
    pub(crate) const MAX_FORCED_ACTIONS: usize = 1000;
    pub(crate) const MAX_LOOKAHEAD: usize = 2000;
    /// The turns that the preferred queue gains with each new least estimate. More trusts the relaxed plans further.
    pub(crate) const BOOST: i64 = 200;
    /// The size of the table of features. A smaller one stays in the cache, but mixes more of them up.
    pub(crate) const NOVELTY_COUNTERS: usize = 1 << 20;
    /// Values that agree in this many leading bits are one feature. More makes more states novel.
    pub(crate) const NOVELTY_MANTISSA_BITS: u32 = 5;
    /// The resolution of the cells doubles from the first to the last, and each grid gets this much work for each unit of
    /// it. A coarse grid is soon searched, but may have no way through.
    pub(crate) const FIRST_RESOLUTION: f64 = 4.0;
    pub(crate) const LAST_RESOLUTION: f64 = 256.0;
    pub(crate) const WORK_PER_RESOLUTION: f64 = 2e6;
    /// How often an action is repeated to get out of a cell. More crosses larger cells, and wastes more on standing still.
    pub(crate) const MAX_REPETITIONS_IN_CELL: usize = 64;
    /// What an action's worth of elapsed time counts as beside the estimate. More meets tighter deadlines, later.
    pub(crate) const ELAPSED_WEIGHT: f32 = 1.0;
    /// The weights of the estimate, round by round. A lower one finds better plans, much later.
    pub(crate) const WEIGHTS: [f32; 5] = [5.0, 3.0, 2.0, 1.5, 1.0];
    /// Each action's price is raised by this part of the mean, so that free actions also count as progress.
    pub(crate) const FREE_ACTION_PRICE: f64 = 0.05;
}

/// Annealing the routes of vehicles. Energies, lengths and prices are in units of a typical action or move.
pub(crate) mod routes {
    use std::ops::RangeInclusive;

    pub(crate) const WORK_PER_TURN: u64 = 500_000;
    /// The work of the first cycle, which then grows by one part in this many. Longer cycles end better, but later.
    pub(crate) const FIRST_CYCLE_WORK: u64 = 3_000_000;
    pub(crate) const CYCLE_GROWTH_DIVISOR: u64 = 2;
    /// At the start and at the end of a cycle. Hotter leaves a poor tour sooner, and forgets a good one.
    pub(crate) const FIRST_PLAN_TEMPERATURES: [f64; 2] = [1.2, 0.4];
    pub(crate) const IMPROVING_TEMPERATURES: [f64; 2] = [0.3, 0.02];
    /// The penalty for borrowed fuel, and the factor by which a step changes it. Too high a one bars the way between plans.
    pub(crate) const PENALTY_RANGE: RangeInclusive<f64> = 2.0..=4.0;
    pub(crate) const PENALTY_STEP: f64 = 1.002;
    /// Each loan counts as this much more than it is, so that even the least is worth avoiding.
    pub(crate) const LEAST_LOAN: f64 = 0.05;
    /// The energy of the mileage where any plan will do, and of each errand. They pull towards tours with room to spare.
    pub(crate) const MILEAGE_WEIGHT: f64 = 0.4;
    pub(crate) const ERRAND_WEIGHT: f64 = 0.02;
    /// The energy of the mean end of the actions and of the sum of their durations, beside that of the makespan. They show
    /// progress on the vehicles that do not finish last.
    pub(crate) const MEAN_END_WEIGHT: f64 = 0.5;
    pub(crate) const BUSY_WEIGHT: f64 = 0.1;
    /// What each move adds to the length of a way, so that among equals the one of fewest moves wins.
    pub(crate) const MOVE_WEIGHT: f64 = 0.001;
    /// The most pairs of places whose ways may be stored.
    pub(crate) const MAX_PLACE_PAIRS: usize = 6_000_000;
    /// One small change in this many puts an errand with the same result in the place of another.
    pub(crate) const TWIN_ODDS: u32 = 3;
    /// The most refills in a row.
    pub(crate) const MAX_REFILLS: usize = 64;
    /// The most visits that move together, and the most targets from which they pick the nearest.
    pub(crate) const MAX_MOVED_VISITS: usize = 3;
    pub(crate) const TARGET_DRAWS: usize = 6;
    /// Errands count as close together if they are fewer than this many apart.
    pub(crate) const NEARBY_ERRANDS: usize = 8;
    /// The most errands that a ruin starts from, and the most that recreating adds. Larger changes are seldom kept.
    pub(crate) const MAX_RUINED: usize = 4;
    pub(crate) const MAX_NEW_ERRANDS: usize = 400;
    /// Chance raises a price in a relaxed plan by up to this multiple. More tries longer ways to a goal.
    pub(crate) const PRICE_SPREAD: f32 = 2.0;
    /// What it counts as to insert an errand where it must wait, and how much chance adds to each detour.
    pub(crate) const BLOCKED_DETOUR: f32 = 1000.0;
    pub(crate) const DETOUR_NOISE: f32 = 0.2;
}

/// Tasks with time.
pub(crate) mod timed {
    /// The strategies get work in the ratio of these shares.
    pub(crate) const COMPRESSED_SHARE: u64 = 16;
    pub(crate) const ENVELOPES_SHARE: u64 = 16;
    pub(crate) const ROUTES_SHARE: u64 = 16;
    pub(crate) const ALL_SPLIT_SHARE: u64 = 1;
    pub(crate) const HAPPENINGS_SHARE: u64 = 1;
    pub(crate) const REFUTATION_SHARE: u64 = 1;
    /// A task with more actions is not encoded, and the formula stops growing at this many literals.
    pub(crate) const MAX_ENCODED_ACTIONS: usize = 3000;
    pub(crate) const MAX_ENCODED_SIZE: usize = 2_000_000;
    /// A task with more actions is refuted by the earliest times alone.
    pub(crate) const MAX_RELAXED_ACTIONS: usize = 5000;
    /// The actions that may be replayed in order to drop the needless ones from a model.
    pub(crate) const MAX_TIDYING_WORK: usize = 100_000;
    /// A task with more actions does not have them all split, which would take too much memory.
    pub(crate) const MAX_SPLIT_ACTIONS: usize = 30_000;
    /// The ticks in a unit of time, and those for an epsilon that needs more. More rounds durations less, in longer plans.
    pub(crate) const TICKS_PER_UNIT: [i64; 2] = [1_000_000, 1_000_000_000];
    /// A duration this near to a whole number of ticks is taken to be it.
    pub(crate) const TICK_NOISE: f64 = 1e-3;
    /// The part of a deadline by which relaxed plans may pass it.
    pub(crate) const DEADLINE_NOISE: f32 = 1e-5;
    /// How often one step may push a start before that counts as a cycle. More schedules deeper nests of envelopes.
    pub(crate) const MAX_PUSHES: usize = 3;
    /// The coming timed literals for which a search checks that it is not too late. More sees dead ends sooner.
    pub(crate) const MAX_PROBED_EVENTS: usize = 16;
    /// For packing one sequence.
    pub(crate) const MAX_PACKING_WORK: u64 = 20_000_000;
    /// The loss that a change in the order of packing may typically bring, as a part of the mean duration.
    pub(crate) const REPACKING_TEMPERATURE: f64 = 0.03;
    /// The optimisers get work in the ratio of these shares.
    pub(crate) const ANNEALING_SHARE: u64 = 4;
    pub(crate) const SHORTENING_SHARE: u64 = 2;
    pub(crate) const FORMULA_SHARE: u64 = 1;
    /// A first plan is polished with this much work for each pair of its moves, up to a cap. More gives better plans later.
    pub(crate) const POLISHING_WORK_PER_PAIR: u64 = 4000;
    pub(crate) const MAX_POLISHING_WORK: u64 = 30_000_000;
}

/// Shortening a plan that has been found. In each case, more effort gives a shorter plan later.
pub(crate) mod tidying {
    /// The actions and steps that action elimination may replay.
    pub(crate) const MAX_REPLAYED: usize = 2_000_000;
    /// The most replays that may end with a number too long to go on.
    pub(crate) const MAX_OUTGROWN: usize = 4;
    /// A step counts as this many more where the numbers have grown long.
    pub(crate) const LONG_NUMBER_FACTOR: usize = 300;
    /// Running rules of this size, as each step does, counts as one more action.
    pub(crate) const RULE_LEAVES_PER_ACTION: usize = 20;
    /// The work of lowering the numbers of repetitions, and the longest pattern on which that is tried.
    pub(crate) const RECOUNT_WORK: u64 = 5_000_000;
    pub(crate) const MAX_RECOUNTED_RUNS: usize = 5000;
    /// The solver is asked for a shorter plan only if it saves one part in this many.
    pub(crate) const LEAST_SAVING_DIVISOR: i64 = 16;
}

/// Improving the metric.
pub(crate) mod improving {
    /// The work of one turn. More solves harder neighbourhoods, but tries fewer.
    pub(crate) const WORK_PER_TURN: u64 = 3_000_000;
    /// The whole encoding also gets this part of its earlier work, so that a hard proof ends at last.
    pub(crate) const EARLIER_WORK_DIVISOR: u64 = 4;
    /// The optimisers get work in the ratio of these shares. More for the whole encoding gives earlier proofs.
    pub(crate) const WHOLE_TASK_SHARE: u64 = 1;
    pub(crate) const STRETCHES_SHARE: u64 = 2;
    pub(crate) const COUNTING_SHARE: u64 = 2;
    pub(crate) const ROUTES_SHARE: u64 = 4;
    pub(crate) const FORWARD_SHARE: u64 = 1;
    /// An optimiser gets this much back of the work that led to a better plan. More lets small gains hold the others up.
    pub(crate) const REFUND_PERCENT: u64 = 75;
    /// A stretch has at most this many runs of one action. A longer one allows larger gains, in a harder formula.
    pub(crate) const MAX_STRETCH: usize = 40;
    /// The other actions on offer after each round of choosing them, with the same trade.
    pub(crate) const NEW_ACTIONS_BY_ROUND: [usize; 2] = [100, 150];
    /// Rewriting asks for a gain of one part in this many. Smaller gains could go on for ever.
    pub(crate) const LEAST_GAIN_DIVISOR: i64 = 100_000;
    /// The search for a cycle that gains for ever: its share, its turns and the work of each. More finds rarer cycles,
    /// at the expense of the tasks that have none.
    pub(crate) const CYCLES_SHARE: u64 = 1;
    pub(crate) const CYCLE_TURNS: u64 = 32;
    pub(crate) const CYCLE_WORK_PER_TURN: u64 = 300_000;
    /// The most actions in a cycle that is taken from the plan, and in one that is a random walk, with the same trade.
    pub(crate) const MAX_CYCLE: usize = 64;
    pub(crate) const MAX_WALK: usize = 8;
    /// Where actions gain, a better plan has at most so many actions more than twice the first: at the start, while
    /// the cost has no known bound, and once it has one. More allows better plans, which take more memory.
    pub(crate) const FIRST_GROWTH: usize = 16;
    pub(crate) const MAX_GROWTH_WITHOUT_BOUND: usize = 10_000;
    pub(crate) const MAX_GROWTH: usize = 100_000;
    /// Each turn that finds no cycle multiplies that allowance by this. Less ends an endless task with a shorter plan.
    pub(crate) const GROWTH_FACTOR: usize = 3;
}

/// The shape of the formulas.
pub(crate) mod encoding {
    /// A member of an exclusion gets a binary clause with each of at most this many earlier ones, and beyond that one
    /// auxiliary variable stands for them all. More propagates faster, but the clauses grow quadratically.
    pub(crate) const MAX_PAIRED: usize = 6;
    /// In a pattern, a value that is a longer sum than this gets a variable. More saves rows, but makes them denser.
    pub(crate) const MAX_TERMS: usize = 12;
    /// The repetitions that the copies of an action stand for, where its increment varies. Each further copy doubles
    /// what one pass can do, and costs a Boolean choice.
    pub(crate) const SCALES: [i64; 7] = [1, 2, 4, 8, 16, 32, 64];
}
