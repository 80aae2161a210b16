//! Distinct names that a format can hold, for the columns, rows or sets that a writer prints.

use rustc_hash::FxHashSet;

/// Keeps each name that the format can hold. In any other, `_` replaces the characters that are not allowed, and
/// goes before a reserved name. A number at the end tells apart those that come out the same.
pub(crate) fn labels(
    names: impl IntoIterator<Item = impl AsRef<str>>,
    is_allowed: fn(char) -> bool,
    is_reserved: fn(&str) -> bool,
) -> Vec<String> {
    let names: Vec<_> = names.into_iter().collect();
    let originals: FxHashSet<&str> = names.iter().map(AsRef::as_ref).collect();
    let mut taken = FxHashSet::default();
    let mut labels = Vec::new();
    for (name, number) in names.iter().map(AsRef::as_ref).zip(1..) {
        let mut label = name.replace(|character| !is_allowed(character), "_");
        if label.is_empty() || is_reserved(&label) {
            label.insert(0, '_');
        }
        while taken.contains(&label) || (label != name && originals.contains(&*label)) {
            label += &format!("_{number}");
        }
        taken.insert(label.clone());
        labels.push(label);
    }
    labels
}
