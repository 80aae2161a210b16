//! Propagation of pseudo-Boolean constraints: bounds on sums of variables that have two values.
//!
//! Each such variable has a literal that says which value it takes. One side of a marker is then a *knapsack*: the
//! literals that push the sum towards that side are its items, and each bound on that side is a capacity. The weights of
//! the true items add up to its load. An item that no longer fits is false, and so is a capacity below the load (the
//! counter method: Chai and Kuehlmann, 2003).
//!
//! Invariant: each load and each active capacity is that of the first `seen` literals of the trail.

use lpsat_rational::Rational;
use lpsat_sat::{Assignment, Check, Lit, Past};
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::interface::{Findings, Lead, News, Node, Reasoner};
use crate::domains::{Domains, Role};
use crate::proof::{AUDITS, Evidence, Step};

/// The weights of a knapsack, and its capacities, stay below this, so that no sum of them overflows.
const MAX_LOAD: i64 = 1 << 60;
/// The position on the trail of a literal that has not been counted.
const UNCOUNTED: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Item {
    /// The bound that holds the variable at its heavy value.
    lit: Lit,
    weight: i64,
    /// The bound that always holds, by which it weighs no less than nothing. Only the audit needs it.
    floor: Lit,
}

/// A bound on a knapsack's load, and its trigger.
#[derive(Clone, Copy, Debug)]
struct Capacity {
    lit: Lit,
    most: i64,
}

#[derive(Clone, Debug)]
struct Knapsack {
    marker: Var,
    /// Heaviest first.
    items: Vec<Item>,
    /// Smallest first.
    capacities: Vec<Capacity>,
    load: i64,
    /// The smallest capacity whose trigger is true.
    active: Option<Capacity>,
    is_queued: bool,
}

/// What a literal means to the knapsacks.
#[derive(Clone, Debug)]
struct Roles {
    /// The knapsacks of which it is an item, with its weight in each.
    items: Vec<(u32, i64)>,
    /// The knapsack whose capacity it triggers, and that capacity.
    capacity: Option<(u32, i64)>,
    /// Where it is on the trail, while it is counted.
    position: u32,
}

/// A literal that has been counted, and what it takes to undo that.
#[derive(Clone, Copy, Debug)]
struct Counted {
    lit: Lit,
    earlier_capacity: Option<Capacity>,
}

/// A capacity that the true items overflow, with one more item if there is one.
#[derive(Clone, Copy, Debug)]
struct Overflow {
    knapsack: u32,
    capacity: Capacity,
    extra: Option<Item>,
    /// The length of the trail when it was found. Only the items before that may explain it.
    seen: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Counting {
    knapsacks: Vec<Knapsack>,
    /// By literal.
    roles: Vec<Roles>,
    counted: Vec<Counted>,
    seen: usize,
    /// How much of the trail holds whatever is decided.
    fixed: usize,
    /// The knapsacks that have changed since they were last looked at.
    queue: Vec<u32>,
    /// For each literal that was implied. Its cause is its position here.
    overflows: Vec<Overflow>,
    /// For a side of a marker: its knapsack, and what the marker, negated for the lower side, comes to with no load.
    sides: FxHashMap<(Var, Side), (u32, i64)>,
    coverage: usize,
    work: u64,
}

impl Reasoner for Counting {
    fn enlist(&mut self, news: &News<'_>, _: &mut Evidence) {
        for trigger in news.triggers {
            if self.take_on(*trigger, news).is_some() {
                self.coverage += usize::from(news.domains.atoms.role(*trigger) == Role::Stated);
            }
        }
    }

    fn coverage(&self) -> usize {
        self.coverage
    }

    #[inline]
    fn backtrack(&mut self, position: usize, _: &Domains) {
        if position < self.seen {
            self.retract_from(position);
        }
    }

    #[inline]
    fn propagate(&mut self, node: &mut Node<'_>, findings: &mut Findings<'_>) -> Check {
        match self.knapsacks.is_empty() {
            true => Check::Consistent,
            false => self.count_new_literals(node, findings),
        }
    }

    fn explain(
        &mut self,
        number: usize,
        _: Past<'_>,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        let overflow = self.overflows[number];
        if overflow.extra.is_some() {
            reasons.push(overflow.capacity.lit);
        }
        self.blame_items(overflow, reasons, evidence);
    }

    #[inline]
    fn work(&self) -> u64 {
        self.work
    }
}

/// The items of one side of a count, and what that side comes to with no load. For the lower side that is about the
/// negated sum. There are none if the numbers are too large.
fn items_of(marker: Var, side: Side, domains: &Domains) -> Option<(Vec<Item>, i64)> {
    let (mut items, mut empty, mut size) = (Vec::new(), 0, 0_i128);
    for (unknown, factor) in domains.forms.of(marker) {
        let factor = (factor * side.sign()).to_i64()?;
        let light_side = Side::Lower.flipped_if(factor < 0);
        let [light, heavy] =
            [light_side, light_side.opposite()].map(|end| domains.bound(*unknown, end));
        let (light_value, heavy_value) = (light?.whole()?, heavy?.whole()?);
        let lit = match heavy_value - light_value {
            // It has one value left, so it is an item that is never taken.
            0 => !heavy?.lit,
            1 => domains.threshold(*unknown, heavy_value)?,
            _ => !domains.threshold(*unknown, light_value)?,
        };
        size += i128::from(factor).abs() * i128::from(light_value.abs() + 2);
        if size >= MAX_LOAD.into() {
            return None;
        }
        items.push(Item {
            lit,
            weight: factor.abs(),
            floor: light?.lit,
        });
        empty += factor * light_value;
    }
    Some((items, empty))
}

impl Counting {
    pub(crate) fn is_used(&self) -> bool {
        !self.knapsacks.is_empty()
    }

    /// Makes a trigger a capacity of a knapsack, if its marker is a count.
    fn take_on(&mut self, trigger: Lit, news: &News<'_>) -> Option<()> {
        let (marker, side, bound) = news.domains.atoms.bound_of(trigger);
        let most = (&bound.real * side.sign()).to_i64();
        let most = most.filter(|most| (-MAX_LOAD..MAX_LOAD).contains(most))?;
        if !self.sides.contains_key(&(marker, side)) {
            let is_count = news.domains.is_count(marker);
            let (items, empty) = is_count.then(|| items_of(marker, side, news.domains))??;
            let knapsack = self.add_knapsack(marker, items);
            self.sides.insert((marker, side), (knapsack, empty));
        }
        let (knapsack, empty) = self.sides[&(marker, side)];
        if self.roles_mut(trigger).capacity.is_none() {
            let is_true = news.assignment.value(trigger).is_some();
            self.add_capacity(knapsack, trigger, most - empty, is_true);
        }
        Some(())
    }

    /// Adds a knapsack with no capacity yet, and gives its number.
    fn add_knapsack(&mut self, marker: Var, mut items: Vec<Item>) -> u32 {
        // Some of its items may have been passed over as meaningless.
        self.retract_from(0);
        let number = self.knapsacks.len() as u32;
        items.sort_by_key(|item| -item.weight);
        for item in &items {
            self.roles_mut(item.lit).items.push((number, item.weight));
        }
        self.knapsacks.push(Knapsack {
            marker,
            items,
            capacities: Vec::new(),
            load: 0,
            active: None,
            is_queued: false,
        });
        number
    }

    /// Makes `lit` the trigger of a capacity. `is_true` says whether it holds already.
    fn add_capacity(&mut self, knapsack: u32, lit: Lit, most: i64, is_true: bool) {
        if is_true {
            self.retract_from(0);
        }
        self.roles_mut(lit).capacity = Some((knapsack, most));
        let capacities = &mut self.knapsacks[knapsack as usize].capacities;
        capacities.insert(
            capacities.partition_point(|other| other.most < most),
            Capacity { lit, most },
        );
        self.enqueue(knapsack);
    }

    fn roles_mut(&mut self, lit: Lit) -> &mut Roles {
        if self.roles.len() <= lit.index() {
            let none = Roles {
                items: Vec::new(),
                capacity: None,
                position: UNCOUNTED,
            };
            self.roles.resize(lit.index() + 1, none);
        }
        &mut self.roles[lit.index()]
    }

    fn enqueue(&mut self, knapsack: u32) {
        if !std::mem::replace(&mut self.knapsacks[knapsack as usize].is_queued, true) {
            self.queue.push(knapsack);
        }
    }

    /// Takes back the literals of the trail from `position` on.
    fn retract_from(&mut self, position: usize) {
        self.seen = self.seen.min(position);
        while self
            .overflows
            .pop_if(|overflow| overflow.seen as usize > position)
            .is_some()
        {}
        while let Some(counted) = self
            .counted
            .pop_if(|counted| self.roles[counted.lit.index()].position as usize >= position)
        {
            let roles = &mut self.roles[counted.lit.index()];
            roles.position = UNCOUNTED;
            for (knapsack, weight) in &roles.items {
                self.knapsacks[*knapsack as usize].load -= weight;
            }
            if let Some((knapsack, _)) = roles.capacity {
                self.knapsacks[knapsack as usize].active = counted.earlier_capacity;
            }
        }
    }

    /// Counts the new literals and draws the consequences.
    fn count_new_literals(&mut self, node: &Node<'_>, findings: &mut Findings<'_>) -> Check {
        let assignment = node.assignment;
        // Reduced costs say more of the cost than counting does, and in fewer words.
        let goal = node.domains.goal.filter(|_| node.lead == Lead::Relaxation);
        let is_spared =
            |knapsack: &Knapsack| goal.is_some_and(|goal| goal.marker == knapsack.marker);
        self.fixed = assignment.fixed;
        for position in self.seen..assignment.trail.len() {
            self.count(assignment.trail[position], position);
        }
        self.seen = assignment.trail.len();
        while let Some(knapsack) = self.queue.pop() {
            self.knapsacks[knapsack as usize].is_queued = false;
            if is_spared(&self.knapsacks[knapsack as usize]) {
                continue;
            }
            if let Err(overflow) = self.look_at(knapsack, assignment, findings) {
                let (conflict_set, evidence) = findings.conflict_parts();
                conflict_set.push(overflow.capacity.lit);
                self.blame_items(overflow, conflict_set, evidence);
                return Check::Conflict;
            }
        }
        findings.outcome()
    }

    #[inline]
    fn count(&mut self, lit: Lit, position: usize) {
        let Some(roles) = self.roles.get_mut(lit.index()) else {
            return;
        };
        if roles.items.is_empty() && roles.capacity.is_none() {
            return;
        }
        roles.position = position as u32;
        self.work += 1 + roles.items.len() as u64;
        for (number, weight) in &roles.items {
            let knapsack = &mut self.knapsacks[*number as usize];
            knapsack.load += weight;
            if !std::mem::replace(&mut knapsack.is_queued, true) {
                self.queue.push(*number);
            }
        }
        let mut earlier_capacity = None;
        if let Some((number, most)) = roles.capacity {
            let active = &mut self.knapsacks[number as usize].active;
            earlier_capacity = *active;
            if active.is_none_or(|other| most < other.most) {
                *active = Some(Capacity { lit, most });
                self.enqueue(number);
            }
        }
        self.counted.push(Counted {
            lit,
            earlier_capacity,
        });
    }

    /// Implies what a knapsack rules out, or gives the overflow of its active capacity.
    fn look_at(
        &mut self,
        number: u32,
        assignment: Assignment<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Overflow> {
        let knapsack = &self.knapsacks[number as usize];
        let overflow = |capacity, extra| Overflow {
            knapsack: number,
            capacity,
            extra,
            seen: self.seen as u32,
        };
        let mut rule_out = |lit: Lit, overflow: Overflow| {
            if assignment.value(lit).is_none() {
                findings.imply(!lit, self.overflows.len());
                self.overflows.push(overflow);
            }
        };
        if let Some(capacity) = knapsack.active {
            let room = capacity.most - knapsack.load;
            if room < 0 {
                return Err(overflow(capacity, None));
            }
            let too_heavy = knapsack.items.partition_point(|item| item.weight > room);
            self.work += too_heavy as u64 / 4;
            for item in &knapsack.items[..too_heavy] {
                rule_out(item.lit, overflow(capacity, Some(*item)));
            }
        }
        // The clauses between the bounds of a marker rule out the smaller capacities.
        let too_small = knapsack
            .capacities
            .partition_point(|capacity| capacity.most < knapsack.load);
        if let Some(capacity) = knapsack.capacities[..too_small].last() {
            rule_out(capacity.lit, overflow(*capacity, None));
        }
        Ok(())
    }

    /// Adds just enough true items to make the overflow.
    fn blame_items(&mut self, overflow: Overflow, reasons: &mut Vec<Lit>, evidence: &mut Evidence) {
        let items = &self.knapsacks[overflow.knapsack as usize].items;
        let position = |item: &Item| self.roles[item.lit.index()].position;
        let is_fixed = |item: &Item| position(item) < overflow.seen.min(self.fixed as u32);
        self.work += items.len() as u64 / 2;

        // The items that always hold cost a learnt clause nothing. Of the rest, the heavy ones go first.
        let fixed_load: i64 = items
            .iter()
            .filter(|item| is_fixed(item))
            .map(|item| item.weight)
            .sum();
        let mut room =
            overflow.capacity.most - fixed_load - overflow.extra.map_or(0, |item| item.weight);
        let mut farkas = Vec::new();
        for item in items {
            let is_blamed = room >= 0 && position(item) < overflow.seen && !is_fixed(item);
            if is_blamed {
                room -= item.weight;
                reasons.push(item.lit);
            }
            if evidence.is_wanted {
                let is_named =
                    is_blamed || overflow.extra.is_some_and(|extra| extra.lit == item.lit);
                let bound = if is_named || is_fixed(item) {
                    item.lit
                } else {
                    item.floor
                };
                if is_named || AUDITS {
                    farkas.push((bound, Rational::from(item.weight)));
                }
            }
        }
        debug_assert!(room < 0, "the items that were true then make the overflow");
        evidence.add(|| {
            farkas.push((overflow.capacity.lit, Rational::ONE));
            Step::abridged(farkas)
        });
    }
}
