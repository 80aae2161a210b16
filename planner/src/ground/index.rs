//! An index of the facts that were reached, so that a join looks only at those that may fit.

use rustc_hash::FxHashMap;

use crate::pddl::{Call, KeySet, Object};

/// In a binding, a slot that has no object yet.
pub(super) const UNBOUND: Object = Object::MAX;

/// What the facts of one list have in common.
#[derive(PartialEq, Eq, Hash)]
enum Heading {
    Predicate(u32),
    Argument {
        predicate: u32,
        position: usize,
        object: Object,
    },
}

/// Lists of facts, by their positions among the reached facts and in the order in which they were inserted.
#[derive(Default)]
pub(super) struct Index {
    lists: FxHashMap<Heading, Vec<u32>>,
}

impl Index {
    /// Files a fact under its predicate and under each of its arguments. Gives the bytes that this takes.
    pub(super) fn insert(&mut self, fact: usize, facts: &KeySet) -> usize {
        let key = &facts[fact];
        let old_lists = self.lists.len();
        for heading in headings(key[0], key[1..].iter().copied()) {
            self.lists.entry(heading).or_default().push(fact as u32);
        }
        size_of_val(&**key) + (self.lists.len() - old_lists) * size_of::<(Heading, Vec<u32>)>()
    }

    /// The shortest list that has every fact that `atom` can be. It may have others too.
    pub(super) fn candidates(&self, atom: &Call, binding: &[Object]) -> &[u32] {
        let objects = atom
            .arguments
            .iter()
            .map(|argument| argument.object(binding));
        headings(atom.symbol, objects)
            .map(|heading| self.lists.get(&heading).map_or(&[][..], Vec::as_slice))
            .min_by_key(|list| list.len())
            .unwrap_or_default()
    }
}

/// A heading for each argument that is bound, and one for the predicate.
fn headings(
    predicate: u32,
    objects: impl Iterator<Item = Object>,
) -> impl Iterator<Item = Heading> {
    objects
        .enumerate()
        .filter(|(_, object)| *object != UNBOUND)
        .map(move |(position, object)| Heading::Argument {
            predicate,
            position,
            object,
        })
        .chain([Heading::Predicate(predicate)])
}
