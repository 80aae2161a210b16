//! Types, objects, predicates and functions: how they are declared and looked up.

use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use lpsat_lcnf::{Mistake, nearest_name};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::tree::Node;
use super::{Object, Variable};

pub(crate) type Table<V> = IndexMap<Box<str>, V, FxBuildHasher>;
/// The alternatives of an `either`, or one type.
type Types = Vec<usize>;

/// `fluent` and `float` are the LPSAT paper's types of numbers that may and may not change.
const BUILT_IN_TYPES: [&str; 3] = ["object", "fluent", "float"];
const OBJECT: usize = 0;
const FLUENT: usize = 1;
const FLOAT: usize = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Signature {
    pub(crate) arity: usize,
    pub(crate) is_float: bool,
}

#[derive(Debug)]
pub(crate) struct Vocabulary {
    /// With the direct subtypes of each.
    types: Table<Vec<usize>>,
    /// With the types that each was declared to have.
    pub(crate) objects: Table<Types>,
    pub(crate) predicates: Table<Signature>,
    pub(crate) functions: Table<Signature>,
    /// The objects, in order, of each type that a variable has.
    ranges: IndexMap<Types, Vec<Object>, FxBuildHasher>,
}

/// The type that follows a `-`, which may be attached to it.
#[derive(Clone, Copy)]
pub(super) struct TypeNode<'a>(&'a Node);

impl<'a> TypeNode<'a> {
    fn names(self) -> Result<Vec<(&'a str, &'a Node)>, Mistake> {
        let nodes: &[Node] = match self.0.as_form() {
            Some(("either", alternatives)) => alternatives,
            _ => std::slice::from_ref(self.0),
        };
        nodes.iter().map(|node: &Node| Ok((node.word("a type")?.trim_start_matches('-'), node))).collect()
    }
}

/// The items of a list such as `a b - t c`, each with its type.
pub(super) fn typed_list(nodes: &[Node]) -> Result<Vec<(&Node, Option<TypeNode<'_>>)>, Mistake> {
    let mut items: Vec<(&Node, Option<TypeNode<'_>>)> = Vec::new();
    let mut untyped_from: usize = 0;
    let mut nodes = nodes.iter();
    while let Some(node) = nodes.next() {
        let kind: &Node = match node.as_word() {
            Some("-") => nodes.next().ok_or_else(|| node.mistake("expected a type after `-`"))?,
            Some(word) if word.starts_with('-') => node,
            _ => {
                items.push((node, None));
                continue;
            }
        };
        items[untyped_from..].iter_mut().for_each(|item| item.1 = Some(TypeNode(kind)));
        untyped_from = items.len();
    }
    Ok(items)
}

/// The position of `name` in `table`, or a mistake at `node` that suggests the nearest name.
pub(super) fn look_up<V>(table: &Table<V>, kind: &str, name: &str, node: &Node) -> Result<usize, Mistake> {
    table.get_index_of(name).ok_or_else(|| {
        node.mistake(format!("there is no {kind} `{name}`")).suggest(nearest_name(name, table.keys().map(|key| &**key)))
    })
}

fn declared_name<'a>(node: &'a Node, kind: &str) -> Result<&'a str, Mistake> {
    node.as_word().filter(|name: &&str| !name.starts_with(['?', ':'])).ok_or_else(|| node.unexpected(kind))
}

impl Vocabulary {
    /// The function that gives the number which an object of type `fluent` or `float` stands for.
    pub(crate) const VALUE_OF: u32 = 0;
    pub(crate) const TOTAL_COST: u32 = 1;
    pub(crate) const TOTAL_TIME: u32 = 2;

    pub(super) fn new() -> Vocabulary {
        let function = |(name, arity): (&str, usize)| (name.into(), Signature { arity, is_float: false });
        Vocabulary {
            types: BUILT_IN_TYPES.into_iter().map(|name: &str| (name.into(), Vec::new())).collect(),
            objects: Table::default(),
            predicates: Table::default(),
            functions: [("", 1), ("total-cost", 0), ("total-time", 0)].into_iter().map(function).collect(),
            ranges: IndexMap::default(),
        }
    }

    /// Naming a type as a parent declares it too.
    pub(super) fn declare_types(&mut self, nodes: &[Node]) -> Result<(), Mistake> {
        for (node, parents) in typed_list(nodes)? {
            let entry: Entry<'_, Box<str>, Vec<usize>> = self.types.entry(declared_name(node, "a type")?.into());
            let child: usize = entry.index();
            entry.or_default();
            for (parent, _) in parents.map_or(Ok(Vec::new()), TypeNode::names)? {
                self.types.entry(parent.into()).or_default().push(child);
            }
        }
        Ok(())
    }

    fn types_of(&self, kind: Option<TypeNode<'_>>) -> Result<Types, Mistake> {
        let Some(kind) = kind else { return Ok(vec![OBJECT]) };
        kind.names()?.into_iter().map(|(name, node)| look_up(&self.types, "type", name, node)).collect()
    }

    /// An object that is declared twice has both types.
    pub(super) fn declare_objects(&mut self, nodes: &[Node]) -> Result<(), Mistake> {
        for (node, kind) in typed_list(nodes)? {
            let types: Types = self.types_of(kind)?;
            self.objects.entry(declared_name(node, "an object")?.into()).or_default().extend(types);
        }
        Ok(())
    }

    pub(super) fn declare_predicates(&mut self, nodes: &[Node]) -> Result<(), Mistake> {
        nodes.iter().try_for_each(|node: &Node| {
            let (name, signature): (&str, Signature) = self.signature(node, "a predicate such as `(at ?x ?y)`")?;
            declare(&mut self.predicates, name, signature, node)
        })
    }

    pub(super) fn declare_functions(&mut self, nodes: &[Node]) -> Result<(), Mistake> {
        for (node, kind) in typed_list(nodes)? {
            let (name, mut signature): (&str, Signature) = match node.as_word() {
                Some(name) => (name, Signature::default()),
                None => self.signature(node, "a function such as `(fuel ?x)`")?,
            };
            for (result, node) in kind.map_or(Ok(Vec::new()), TypeNode::names)? {
                signature.is_float = result == "float";
                if !matches!(result, "number" | "float" | "fluent") {
                    return Err(node.mistake("object fluents are not supported").help("a function must be a `number`"));
                }
            }
            declare(&mut self.functions, name, signature, node)?;
        }
        Ok(())
    }

    /// If a part of the initial state sets a function that the domain has nothing like, declares it and warns.
    /// Published problems do that. A name that is close to a declared one is more likely a mistake.
    pub(super) fn declare_stray_function(&mut self, item: &Node) -> Option<Mistake> {
        let ("=", [target, _]) = item.as_form()? else { return None };
        let (name, arguments): (&str, &[Node]) = target.as_form()?;
        let is_known: bool = self.functions.contains_key(name) || self.objects.contains_key(name);
        if is_known || nearest_name(name, self.functions.keys().map(|key| &**key)).is_some() {
            return None;
        }
        self.functions.insert(name.into(), Signature { arity: arguments.len(), is_float: false });
        Some(target.head().mistake(format!("the domain has no function `{name}`, so no action uses this value")))
    }

    fn signature<'a>(&self, node: &'a Node, expected: &str) -> Result<(&'a str, Signature), Mistake> {
        let (name, parameters): (&str, &[Node]) = node.form(expected)?;
        let arity: usize = self.variable_list(parameters)?.len();
        Ok((name, Signature { arity, is_float: false }))
    }

    fn variable_list<'a>(&self, nodes: &'a [Node]) -> Result<Vec<(&'a str, &'a Node, Types)>, Mistake> {
        let variable = |(node, kind): (&'a Node, Option<TypeNode<'_>>)| match node.as_word() {
            Some(name) if name.starts_with('?') => Ok((name, node, self.types_of(kind)?)),
            _ => Err(node.unexpected("a variable such as `?x`")),
        };
        typed_list(nodes)?.into_iter().map(variable).collect()
    }

    /// Reads variables and gives them slots from `first_slot` on. All objects must have been declared.
    pub(super) fn variables(&mut self, list: &Node, first_slot: usize) -> Result<Vec<Variable>, Mistake> {
        let mut variables: Vec<Variable> = Vec::new();
        let mut seen: FxHashSet<&str> = FxHashSet::default();
        for (name, node, types) in self.variable_list(list.list("a list of variables")?)? {
            if !seen.insert(name) {
                return Err(node.mistake(format!("`{name}` is in this list twice")));
            }
            let range: usize = match self.ranges.get_index_of(&types) {
                Some(range) => range,
                None => self.ranges.insert_full(types.clone(), self.objects_of(&types)).0,
            };
            variables.push(Variable { name: name.into(), slot: first_slot + variables.len(), range });
        }
        Ok(variables)
    }

    fn with_subtypes(&self, types: &[usize]) -> IndexSet<usize, FxBuildHasher> {
        let mut all: IndexSet<usize, FxBuildHasher> = types.iter().copied().collect();
        let mut done: usize = 0;
        while let Some(kind) = all.get_index(done).copied() {
            all.extend(&self.types[kind]);
            done += 1;
        }
        all
    }

    fn objects_of(&self, types: &[usize]) -> Vec<Object> {
        let types: IndexSet<usize, FxBuildHasher> = self.with_subtypes(types);
        let fits = |own: &Types| types.contains(&OBJECT) || own.iter().any(|kind: &usize| types.contains(kind));
        self.objects.values().zip(0..).filter(|(own, _)| fits(own)).map(|(_, object)| object).collect()
    }

    /// The objects that a variable can stand for, in order.
    pub(crate) fn range(&self, variable: &Variable) -> &[Object] {
        &self.ranges[variable.range]
    }

    pub(crate) fn admits(&self, variable: &Variable, object: Object) -> bool {
        self.range(variable).binary_search(&object).is_ok()
    }

    pub(super) fn types_of_variable(&self, variable: &Variable) -> &[usize] {
        self.ranges.get_index(variable.range).map_or(&[], |(types, _)| types)
    }

    pub(crate) fn type_name(&self, variable: &Variable) -> String {
        let name = |kind: &usize| self.types.get_index(*kind).map_or("", |(name, _)| name);
        match self.types_of_variable(variable) {
            [only] => name(only).to_owned(),
            several => format!("(either {})", several.iter().map(name).collect::<Vec<&str>>().join(" ")),
        }
    }

    /// If one of `types` is a number, whether it is a `float`.
    pub(super) fn number_kind(&self, types: &[usize]) -> Option<bool> {
        let is_a = |kind: &usize| self.with_subtypes(&[*kind]).iter().any(|sub: &usize| types.contains(sub));
        [FLUENT, FLOAT].into_iter().find(is_a).map(|kind: usize| kind == FLOAT)
    }
}

fn declare(table: &mut Table<Signature>, name: &str, signature: Signature, node: &Node) -> Result<(), Mistake> {
    let arity: usize = signature.arity;
    match table.insert(name.into(), signature) {
        Some(old) if old.arity != arity => {
            Err(node.mistake(format!("`{name}` is already declared with another number of arguments")))
        }
        _ => Ok(()),
    }
}
