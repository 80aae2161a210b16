//! Lists such as `a b - t c`, in which the dash may be joined to the word on either side of it.

use lpsat_lcnf::Mistake;

use super::tree::Node;

/// The type that follows a `-`, which may be joined to it.
#[derive(Clone, Copy)]
pub(super) struct TypeNode<'a>(&'a Node);

impl<'a> TypeNode<'a> {
    /// The alternatives of an `either`, or the one type.
    pub(super) fn names(self) -> Result<Vec<(&'a str, &'a Node)>, Mistake> {
        let nodes = match self.0.as_form() {
            Some(("either", alternatives)) => alternatives,
            _ => std::slice::from_ref(self.0),
        };
        let named = |node: &'a Node| match node.word("a type")?.trim_start_matches('-') {
            name if name.is_empty() || name.starts_with(['?', ':']) => {
                Err(node.unexpected("a type"))
            }
            name => Ok((name, node)),
        };
        nodes.iter().map(named).collect()
    }
}

pub(super) struct Item<'a> {
    pub(super) node: &'a Node,
    /// If the item is a word, that word without the dash that announces its type.
    pub(super) name: Option<&'a str>,
    pub(super) kind: Option<TypeNode<'a>>,
    /// Whether it follows a type or starts the list.
    pub(super) is_first_of_group: bool,
}

impl<'a> Item<'a> {
    /// The name that the item declares, which is no variable.
    pub(super) fn declared_name(&self, expected: &str) -> Result<&'a str, Mistake> {
        match self.name {
            Some(name) if name.starts_with(',') || name.ends_with(',') => Err(self
                .node
                .mistake("names are not separated by commas")
                .help("a space is enough")),
            Some(name) if !name.starts_with(['?', ':']) => Ok(name),
            _ => Err(self.node.unexpected(expected)),
        }
    }
}

/// The items of a list, each with its type.
///
/// A name may end in a dash of its own, so `a- b` gives `a` a type only if `could_be_type` says so of `b`.
pub(super) fn typed_list(
    nodes: &[Node],
    could_be_type: impl Fn(&str) -> bool,
) -> Result<Vec<Item<'_>>, Mistake> {
    let is_type = |node: &Node| match node.as_word() {
        Some(word) => !word.starts_with(['-', '?']) && !word.ends_with('-') && could_be_type(word),
        None => node.head().as_word() == Some("either"),
    };
    let mut items = Vec::new();
    let mut group_start = 0;
    let mut nodes = nodes.iter().peekable();
    while let Some(node) = nodes.next() {
        let mut item = Item {
            node,
            name: node.as_word(),
            kind: None,
            is_first_of_group: items.len() == group_start,
        };
        let word = item.name.unwrap_or_default();
        let stem = word.trim_end_matches('-');
        let kind = if word.starts_with('-') && stem.is_empty() {
            nodes
                .next()
                .ok_or_else(|| node.mistake("expected a type after `-`"))?
        } else if word.starts_with('-') {
            node
        } else if let Some(kind) = nodes.next_if(|next| stem != word && is_type(next)) {
            item.name = Some(stem);
            items.push(item);
            kind
        } else {
            items.push(item);
            continue;
        };
        for item in &mut items[group_start..] {
            item.kind = Some(TypeNode(kind));
        }
        group_start = items.len();
    }
    Ok(items)
}
