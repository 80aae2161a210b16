//! The tuned values of the engine, each with what it trades off. None of them can change a verdict or an optimum.

/// The terms on which a dear reasoner runs. All amounts are in ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rates {
    /// What it may spend at the start, and the most that it can save up.
    pub(crate) savings: i64,
    /// It earns one tick for this many of the rest of the search.
    pub(crate) ticks_per_earned_tick: u64,
    /// What each conflict earns it.
    pub(crate) reward: i64,
}

// Limits

/// A loop of short steps looks at the limits once in this many. Each look reads a clock.
pub(crate) const ITEMS_BETWEEN_POLLS: usize = 256;
/// Presolve looks at them once for this many clauses or rows. Each batch also costs a pass over the fixed bounds.
pub(crate) const PRESOLVE_BATCH: usize = 20_000;

// The tableau

/// The limits are looked at after this many steps of the simplex. Each look reads a clock.
pub(crate) const STEPS_BETWEEN_POLLS: u32 = 16;

/// The tableau runs at every step unless the cheaper reasoners see more than this many constraints for each that they do not.
pub(crate) const SEEN_PER_UNSEEN_CONSTRAINT: usize = 8;
/// Where they do, the terms on which the tableau also runs. More settles counting arguments
/// sooner, and slows the searches that clauses alone would settle.
pub(crate) const TABLEAU_RATES: Rates = Rates {
    savings: 2_000_000,
    ticks_per_earned_tick: 4,
    reward: 5_000,
};

// Bounds and schedules

/// Bounds are propagated when the differences and the sums of bounded integers are more than this many times the other
/// constraints, counts aside. With fewer, the bounds say little and the tableau has to do the work anyway.
pub(crate) const PROPAGATED_PER_OTHER_CONSTRAINT: usize = 8;
/// With up to this many other constraints for each, it still runs if they make a resource. The search for one costs a pass.
pub(crate) const OTHER_CONSTRAINTS_PER_DIFFERENCE: usize = 8;
/// A larger common denominator would leave too few digits for the lengths themselves.
pub(crate) const MAX_COMMON_DENOMINATOR: i64 = 1 << 20;
/// This many edges or more are sorted before they are activated. Fewer cannot make enough raises to pay for that.
pub(crate) const MIN_SORTED_EDGES: usize = 256;
/// The network gives up beyond this many raises, which take 32 bytes each.
pub(crate) const MAX_RAISES: u32 = 1 << 23;
/// Propagators stop after this many raises without a new literal, and this many more for each node. By then they are
/// likely to be going round in a circle.
pub(crate) const FREE_RAISES: usize = 1000;
pub(crate) const RAISES_PER_NODE: usize = 50;
/// After that has happened, a row narrows a domain only by at least one part in this many.
pub(crate) const COARSE_STEPS: i64 = 8;
/// A bound gets a literal once explanations have needed it this often, and once more for each that its variable has.
/// More literals make for shorter clauses, and for more to propagate.
pub(crate) const USES_BEFORE_LITERAL: u32 = 4;
/// Those uses are counted for at most this many bounds at a time.
pub(crate) const MAX_COUNTED_BOUNDS: usize = 100_000;
/// New literals wait for this many more explanations each time, since making them is a restart.
pub(crate) const EXPLANATIONS_PER_PAUSE: u32 = 50;
/// Between two models, a variable is tried at its lower bound this often before it is left to the tableau. For the sake of
/// a row that is done only if it has fewer values than this, since the tableau's splits are much the better among many.
pub(crate) const MAX_SPLITS: u32 = 200;
pub(crate) const MAX_SPLIT_WIDTH: i64 = 64;
/// The search for heads and tails follows this many edges for each that there is. A cycle would keep it going for ever.
pub(crate) const PATH_STEPS_PER_EDGE: usize = 100;
/// A resource with this many tasks gets its first order from a list. With fewer, time-tabling finds a better one in time.
pub(crate) const MIN_SEQUENCED_TASKS: usize = 1000;
/// A task moves past a step of the profile by its own length at a time, if that takes at most this many moves.
pub(crate) const MAX_POINTWISE_STEPS: i64 = 8;
/// A global constraint with at most this many members has a clause from the start for each pair that exclude each other,
/// until there are this many in all. The search learns well about orders, but they take quadratic space.
pub(crate) const MAX_PAIRED_MEMBERS: usize = 200;
pub(crate) const MAX_PAIRS: usize = 100_000;
/// Fewer tasks than this are left to the clauses, which need only a few conflicts for them.
pub(crate) const MIN_RESOURCE_TASKS: usize = 4;
/// Longer clauses are not searched for resources. This leaves room for a guard and a condition of each task.
pub(crate) const MAX_EXCLUSION_LEN: usize = 5;
/// Only this many of the edges that one literal triggers are tried as halves of an exclusion.
pub(crate) const MAX_EDGES_PER_BOOLEAN: usize = 4;
/// The terms on which resources are looked at. More cuts off overloaded branches sooner, and slows the schedules in
/// which the order of the jobs is what matters.
pub(crate) const RESOURCE_RATES: Rates = Rates {
    savings: 200_000,
    ticks_per_earned_tick: 8,
    reward: 1_000,
};
/// The conflicts after which the dispatcher leaves the first schedule to the search.
pub(crate) const DISPATCH_CONFLICTS: u32 = 10;

// The relaxation and the exact solver

/// The work that one check gets in the tableau before the exact solver takes over. That starts from nothing each time and
/// leaves the tableau without its basis, so it pays only on the rare check that goes on and on.
pub(crate) const HANDOVER_WORK: u64 = 30_000_000;
/// The same when optimising, where the exact solver finds the optimum in the same go.
pub(crate) const HANDOVER_WORK_WITH_GOAL: u64 = 100_000;
/// With fewer variables than this, a cost is simply left to the tableau.
pub(crate) const MIN_EXPECTED_VARIABLES: usize = 10;
/// With fewer integers and triggers than this, the tableau and the methods of `integers/` do better than the relaxation.
pub(crate) const MIN_RELAXED_CHOICES: usize = 10;
/// The relaxation is given up when its conflicts that take the exact solver outnumber the others by this many.
pub(crate) const MAX_DOUBTS: u64 = 300;
/// With at most this many rows times columns, it is also given up when the exact solver has had this much work, and this
/// much more for each tick of the relaxation's.
pub(crate) const SMALL_PROGRAM_CELLS: usize = 4_000;
pub(crate) const FREE_EXACT_WORK: u64 = 1_000_000;
pub(crate) const EXACT_WORK_PER_RELAXED_TICK: u64 = 4;
/// A row of the pool joins the program once the point misses it by this share. The exact check sees a smaller miss.
pub(crate) const POOL_TOLERANCE: f64 = 1e-7;
/// Evaluating this many terms of the pool takes one tick.
pub(crate) const TERMS_PER_POOL_TICK: u64 = 4;
/// Slack rows go back to the pool after this much work for each term of the problem. Each time costs a factorisation.
pub(crate) const WORK_PER_CLEARED_TERM: u64 = 200;
/// The fewest conflicts between restarts. Each restart solves the nodes of a whole path again, and lets the first
/// decisions be made with better pseudo-costs.
pub(crate) const RELAXED_RUN: u64 = 500;
/// A point is taken to meet a bound that it misses by this share. A wrong guess costs only time.
pub(crate) const FEASIBILITY_TOLERANCE: f64 = 1e-9;
/// A value this near to a whole number is not branched on. The exact check still sees it.
pub(crate) const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// An objective within this share of the cutoff is too close to call in floating point.
pub(crate) const CUTOFF_TOLERANCE: f64 = 1e-9;
/// An integer without bounds is split this often before it is left to `integers/`.
pub(crate) const MAX_SPLITS_OF_UNBOUNDED: u32 = 200;
/// After the cuts the relaxation dives until it has a solution, but not beyond this many conflicts, after which good branches matter more.
pub(crate) const FIRST_DIVE_CONFLICTS: u64 = 30;
/// Pseudo-costs are trusted after this many samples on each side. More makes smaller trees of dearer nodes.
pub(crate) const RELIABLE_SAMPLES: u32 = 4;
/// The iterations for each side of a strong branching.
pub(crate) const STRONG_BRANCHING_ITERATIONS: u64 = 50;
/// The search for a branch ends after this many candidates in a row that are no better.
pub(crate) const STRONG_BRANCHING_LOOKAHEAD: u32 = 8;
/// The work that strong branching may have beyond its share, since the first decisions matter most.
pub(crate) const FREE_STRONG_BRANCHING_WORK: u64 = 10_000_000;
/// Bounds are passed on through at most this many rows in a chain.
pub(crate) const IMPLIED_BOUND_PASSES: u32 = 10;
/// A bound replaces one that there is only if it is tighter by this much: by this share for a real.
pub(crate) const LEAST_BOUND_GAIN: f64 = 0.01;
/// A larger implied bound or big-M would do the floating-point simplex more harm than having none.
pub(crate) const MAX_IMPLIED_BOUND: f64 = 1e9;
/// Cutting stops when this many rounds have gained less than this share of what all rounds have.
pub(crate) const CUT_STALL_ROUNDS: usize = 3;
pub(crate) const LEAST_CUT_PROGRESS: f64 = 0.02;
/// It also stops after this many rounds, or this much work.
pub(crate) const MAX_CUT_ROUNDS: usize = 50;
pub(crate) const MAX_CUT_WORK: u64 = 100_000_000;
/// In a neighbourhood the cuts get one part in this many of all work.
pub(crate) const HORIZON_PER_CUT_TICK: u64 = 5;
/// A cut against cycles must be violated by this much, and there are at most this many rounds of them.
pub(crate) const LEAST_CYCLE_VIOLATION: f64 = 0.01;
pub(crate) const MAX_CYCLE_ROUNDS: usize = 200;
/// After a decision, subtours are looked for whenever the work has grown by one part in this many.
pub(crate) const WORK_PER_SUBTOUR_WAIT: u64 = 20;
/// A cut that is slack for more rounds than this is dropped. Keeping it longer saves finding it again.
pub(crate) const IDLE_CUT_ROUNDS: u32 = 2;

// Turns

/// The first search for a model pays no heed to the cost for this much work, and this much more for each term and literal
/// of the problem. That is this many times more where the tableau has little to do, since such a search is then quick.
pub(crate) const FIRST_TURN_WORK: u64 = 100_000;
pub(crate) const FIRST_TURN_WORK_PER_TERM: u64 = 30;
pub(crate) const PROPAGATED_TURN_FACTOR: u64 = 8;
/// Local search gets this much work for each term and literal, and later one tick for this many of the leader's. The search
/// then has this many conflicts to complete its proposal.
pub(crate) const WALK_WORK_PER_TERM: u64 = 150;
pub(crate) const WORK_PER_WALK_TICK: u64 = 4;
pub(crate) const PROPOSAL_CONFLICTS: u64 = 30;
/// That may take as much work as local search first had, and this much more.
pub(crate) const FREE_PROPOSAL_WORK: u64 = 10_000_000;
/// A turn of the relaxation is put off while it would have less work than this for each term, which its set-up takes.
pub(crate) const SETUP_WORK_PER_TERM: u64 = 30;
/// The trailing lead starts with the leader's work halved this many times. A turn that gains something takes back this
/// many halvings, and any other adds one, up to this many.
pub(crate) const FIRST_HANDICAP: u32 = 3;
pub(crate) const HANDICAP_PER_GAIN: u32 = 2;
pub(crate) const MAX_HANDICAP: u32 = 6;

/// A model's advice is followed for this many conflicts at a time, with ever longer breaks.
pub(crate) const ADVISED_CONFLICTS: u64 = 100;
/// A bound counts as a gain there if it closes this share of the gap.
pub(crate) const LEAST_GAP_CLOSED: f64 = 0.1;
/// Where the shape favours neither lead, the relaxation starts with the clauses' work halved this many times, and never
/// gets less than by the second number. A turn of the clauses then ends after this much work for each conflict that it may have.
pub(crate) const EVEN_HANDICAPS: [u32; 2] = [1, 2];
pub(crate) const EVEN_WORK_PER_CONFLICT: u64 = 300;

// Presolve

/// A variable is shifted if its values are this far from zero, where floating point starts to lose whole units in sums.
pub(crate) const FAR_FROM_ZERO: f64 = 1e12;
/// A row with up to this many flags is split by their values, if that takes at most this many triggers.
pub(crate) const MAX_FREE_FLAGS: usize = 4;
pub(crate) const MAX_CASES_OF_ROW: usize = 8;
/// Clauses get rows only if that makes at most this many for each integer. More slow the relaxation beyond use.
pub(crate) const MAX_CLAUSE_ROWS_PER_INTEGER: usize = 10;
/// The Booleans that are only in clauses get numbers if they are at most this many for each flag. More are a problem for
/// the clauses, of which rows say little.
pub(crate) const HELPERS_PER_FLAG: usize = 2;
/// In a choice with up to this many cases, the hull uses the bounds of each case for each amount. That is quadratic.
pub(crate) const SMALL_CHOICE: usize = 16;

/// Eliminating an equality may add this many terms to the forms and the other definitions. More leaves fewer rows, but
/// denser ones.
pub(crate) const MAX_ELIMINATION_GROWTH: usize = 200;
/// An equality with a longer coefficient is not eliminated, since its length would spread to other forms.
pub(crate) const MAX_ELIMINATION_BITS: usize = 64;

// Integers

/// A variable with fewer values left than this is simply branched on, since that soon runs out of values.
pub(crate) const NARROW: i64 = 16;
/// So is one that has been chosen no more often than this. A lattice is dear, and most variables never need one.
pub(crate) const PLAIN_BRANCHES: u32 = 2;
/// The operations on lattices that each branch earns. More finds better splits, and slows searches that need none.
pub(crate) const LATTICE_WORK_PER_BRANCH: i64 = 2000;
/// How far the work on lattices may run ahead of what was earned.
pub(crate) const MAX_LATTICE_DEBT: i64 = 200_000;
/// Only this much of the tableau around a variable goes into a lattice. Its reduction is cubic.
pub(crate) const MAX_LATTICE_ROWS: usize = 40;
pub(crate) const MAX_LATTICE_COLUMNS: usize = 60;
/// A reduction whose numbers get longer than this is given up.
pub(crate) const MAX_LATTICE_BITS: usize = 1000;
/// A cut with a larger coefficient would slow the tableau more than it helps.
pub(crate) const MAX_CUT_COEFFICIENT: i64 = 1000;
/// The splits before the first frame is fitted. Fewer would spend a reduction on problems that are nearly done.
pub(crate) const SPLITS_BEFORE_FRAME: u64 = 16;
/// The splits in one slice of a frame before that gets a frame of its own. Fewer fit the slices better, and make more
/// forms, between which nothing that is learnt carries over.
pub(crate) const SPLITS_BEFORE_SECTION: u32 = 8;
/// A frame has at most this many unknowns, since its matrices are dense.
pub(crate) const MAX_FRAME_COLUMNS: usize = 160;
/// How far the first frame looks into an unbounded region. Further finds room for rounding in narrower cones, and gives
/// models with longer numbers.
pub(crate) const FIRST_REACH: f64 = 1000.0;
/// Each further frame looks this many times as far.
pub(crate) const REACH_GROWTH: f64 = 100.0;
/// After this many frames the reach starts over, since floating point could follow it no further.
pub(crate) const REACHES: u32 = 5;
/// Each bound is moved out by this much for the ellipsoid. Less sets equalities further apart from thin strips, and
/// takes more steps to the centre.
pub(crate) const BOUND_MARGIN: f64 = 0.1;
/// The search for the centre ends when the square of Newton's step, measured by the ellipsoid, is below this.
pub(crate) const CENTRED_ENOUGH: f64 = 0.05;
/// It also ends after this many steps. A point that is off centre only makes for a worse frame.
pub(crate) const MAX_NEWTON_STEPS: usize = 60;
/// An ellipsoid is at most the inverse of this times as long along a coordinate as it is across it. Less lets each
/// reduction gain more, until rounding errors take over.
pub(crate) const DAMPING: f64 = 1e-9;
/// Two forms change places if that shrinks the squared width of the first to this share. Nearer to one gives thinner
/// forms, and takes more swaps.
pub(crate) const LOVASZ_FACTOR: f64 = 0.9;
/// A reduction ends after this many swaps for each pair of forms, in case rounding errors make it cycle.
pub(crate) const MAX_SWAPS_PER_PAIR: usize = 50;
/// A basis is reduced at most this often. Each time makes up for the rounding errors of the last.
pub(crate) const MAX_REDUCTIONS: usize = 40;
/// No coefficient of a basis gets larger than this, so that it fits a machine word.
pub(crate) const MAX_BASIS_ENTRY: i64 = 1 << 60;
/// This many operations in floating point take as long as one tick of the tableau's clock.
pub(crate) const FLOPS_PER_TICK: u64 = 8;

// Optimisation

/// The first round of an optimisation is as long as this many early reductions of the clauses, and each later one twice
/// as long as the last. Short rounds give a bound early, and cost easy problems some restarts.
pub(crate) const REDUCTIONS_IN_FIRST_ROUND: u64 = 2;
/// The bound gets one conflict for this many of the search for models. What it learns is of no use to that search.
pub(crate) const CONFLICTS_PER_BISECTION_CONFLICT: u64 = 16;
/// Bisections that are refuted at once take no conflicts, so their number is limited too.
pub(crate) const BISECTIONS_PER_ROUND: usize = 16;
/// A conflict counts as this many when the search has the relaxation, which makes it that much dearer.
pub(crate) const RELAXED_CONFLICT_WEIGHT: u64 = 10;
/// Its turn also ends after this much work for each conflict that it may have, so that a slow one does not keep the
/// improvers waiting.
pub(crate) const RELAXED_WORK_PER_CONFLICT: u64 = 100_000;
/// The improvers get the search's work, halved once for each round in which they have gained nothing. It is halved this many
/// times more unless a branch and bound has a poor model, and at most this many times in all. Fewer find good models sooner, and delay
/// the proof that one is the best.
pub(crate) const GOOD_MODEL_HALVINGS: u32 = 2;
pub(crate) const MAX_IMPROVER_HALVINGS: u32 = 4;
/// Whatever they gain, they get at most this much work, and this much more for each tick of the search.
pub(crate) const FREE_IMPROVER_WORK: u64 = 20_000_000;
pub(crate) const IMPROVER_WORK_PER_TICK: u64 = 4;
/// A dive ends after this many conflicts. Beyond what a neighbourhood has at any size it may take this much work for each
/// term, or else one part in this many of all so far.
pub(crate) const DIVE_CONFLICTS: u64 = 10;
pub(crate) const DIVE_WORK_PER_TERM: u64 = 300;
pub(crate) const WORK_PER_DIVE_TICK: u64 = 10;
/// A model whose gap is above this is poor. A new one that is has its neighbourhoods searched at once.
pub(crate) const POOR_MODEL_GAP: f64 = 0.02;
/// The work for a neighbourhood with a solver of its own, and how much more for each term of the problem. Later it may
/// have one part in this many of what the improvers have had in all.
pub(crate) const NEIGHBOURHOOD_WORK: u64 = 3_000_000;
pub(crate) const NEIGHBOURHOOD_WORK_PER_TERM: u64 = 30;
pub(crate) const TRIES_AT_FULL_SIZE: u64 = 20;
/// A neighbourhood gets no solver of its own if presolve leaves more than half of the problem, and more than this size. It
/// would take much memory, and start its relaxation from nothing.
pub(crate) const MAX_HARDLY_SMALLER_COPY: usize = 30_000;
/// What it takes for each term to choose a neighbourhood, and to give a program to a solver.
pub(crate) const SELECTION_WORK_PER_TERM: u64 = 4;
pub(crate) const INTAKE_WORK_PER_TERM: u64 = 60;
/// A better model is a gain if it closes this share of the gap. Only one part in this many of its work is then counted.
pub(crate) const LEAST_IMPROVEMENT: f64 = 0.005;
pub(crate) const GAINFUL_WORK_DISCOUNT: u64 = 8;
/// The conflicts for a neighbourhood that the solver itself searches.
pub(crate) const NEIGHBOURHOOD_CONFLICTS: u64 = 100;
/// The share of the integers that may change in the first one, and the factor by which that adapts.
pub(crate) const FIRST_FREE_SHARE: f64 = 0.3;
pub(crate) const FREE_SHARE_FACTOR: f64 = 1.2;
/// The first share is smaller where the other integers may be rounded either way.
pub(crate) const FIRST_ROUNDED_SHARE: f64 = 0.05;
/// A problem that was not presolved is, after this much work for each term. One that was is presolved again once this
/// share of its integers is fixed. Each restart loses the cuts and the learnt clauses.
pub(crate) const WORK_PER_TERM_BEFORE_PRESOLVE: u64 = 2000;
pub(crate) const FIXED_SHARE_FOR_RESTART: f64 = 0.75;
/// A neighbourhood of a tour frees at most this many nodes in a row.
pub(crate) const MAX_FREE_STRETCH: usize = 6;
/// A model within this many conflicts came easily, and a leap may take as many.
pub(crate) const EASY_CONFLICTS: u64 = 30;
/// Leaps start after this many such models in a row. Fewer would waste probes on problems that are nearly done.
pub(crate) const EASY_MODELS_BEFORE_LEAP: u32 = 3;
/// Where a least cost can only be approached, the model that is shown comes within one part in this many of it. A
/// nearer model has longer numbers. The optimum itself is exact.
pub(crate) const NEARNESS: i64 = 1000;
/// The conflicts for each try at shrinking a core of soft literals. Smaller cores make for fewer new literals, but are
/// not worth much search.
pub(crate) const CONFLICTS_TO_SHRINK: u64 = 100;
/// A larger core is not shrunk, since each member takes a search.
pub(crate) const MAX_SHRUNK_CORE: usize = 200;

// Values and tables

/// An integer that must differ from others gets a literal for each value if it has at most this many values, and so many
/// more for each disequality. The literals propagate, but among many values a disequality seldom matters.
pub(crate) const FEW_VALUES: i64 = 8;
pub(crate) const VALUES_PER_DISEQUALITY: i64 = 3;
/// The most clauses against pairs of values in one intake. More would encode larger problems, at a cost in memory.
pub(crate) const MAX_VALUE_CLAUSES: i64 = 4_000_000;
/// The most Booleans by which a table may choose a number. Each doubles the rows to look at, and the steps of the proof.
pub(crate) const MAX_TABLE_INPUTS: usize = 8;

// Proofs

/// A Farkas step with this many bounds on single variables is written in two parts. That is shorter, and dearer to check.
pub(crate) const MIN_SHORTENED_STEP: usize = 6;
/// A proof has at most this many sums at a time. More are written again less often, and take memory in the checker.
pub(crate) const LIVE_SUMS: usize = 200;

// Threads

/// A search is left to one thread for this many ticks for each conflict before its first reduction, so that short
/// searches pay nothing for copies.
pub(crate) const SOLO_WORK_PER_CONFLICT: u64 = 2000;
/// Clauses are exchanged this many times between two early reductions. Each exchange is a restart.
pub(crate) const EXCHANGES_PER_REDUCTION: u64 = 3;
/// Only clauses up to this glue and length are shared. Others would slow their receivers more than they prune.
pub(crate) const MAX_SHARED_GLUE: u32 = 15;
pub(crate) const MAX_SHARED_LEN: usize = 80;

/// A helper changes between the tree and the improvers after this much work, or after one part in this many of all so far.
/// Each change is a restart.
pub(crate) const HELPER_SLICE: u64 = 10_000_000;
pub(crate) const SLICES_AT_FULL_SIZE: u64 = 8;
/// A thread that has no part of the tree asks this often for one before it turns to the improvers.
pub(crate) const WAITS_FOR_CUBE: u32 = 100;

// Contexts

/// A context's solver is not rebuilt for less garbage than this, in clauses and variables. Less would keep the search
/// leaner, and rebuild small problems at almost every check.
pub(crate) const TOLERATED_GARBAGE: usize = 200;

/// A rebuild loses what was learnt, so each conflict so far excuses one more piece of garbage, up to this many.
/// More would keep lemmas for longer, and let memory grow further.
pub(crate) const MAX_EXCUSED_GARBAGE: u64 = 20_000;

/// A scope is stated as facts if it has this many terms, and is at least one part in so many of the whole. Assumptions
/// count by their clauses. An optimisation has more to gain from presolve, and takes longer than a rebuild anyway.
pub(crate) const MIN_FACT_SIZE: usize = 200;
pub(crate) const SIZE_PER_FACT: usize = 2;
pub(crate) const SIZE_PER_FACT_WITH_COSTS: usize = 8;

/// The last model is extended to new variables if there are this many old assertions for each new one, within this many
/// conflicts. A failure is work lost.
pub(crate) const ASSERTIONS_PER_EXTENSION: usize = 16;
pub(crate) const EXTENSION_CONFLICTS: u64 = 20;
