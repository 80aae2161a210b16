//! Reads the sections of a domain and a problem. They may come in any order, and `:requirements` is not needed.

use lpsat_lcnf::{Diagnostic, Mistake, Source, Span, nearest_name};
use lpsat_rational::Rational;

use super::formulas::{Scope, target_and_amount};
use super::names::Table;
use super::tree::{self, Node};
use super::{Condition, Effect, Key, KeyMap, KeySet, Metric, Pddl, Schema, Vocabulary};

const DOMAIN_SECTIONS: [&str; 6] = [":requirements", ":types", ":constants", ":predicates", ":functions", ":action"];
const PROBLEM_SECTIONS: [&str; 7] = [":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length"];
const ACTION_PARTS: [&str; 3] = [":parameters", ":precondition", ":effect"];
const REFUSED_SECTIONS: [(&str, &str); 6] = [
    (":durative-action", "durative actions"),
    (":process", "processes"),
    (":event", "events"),
    (":derived", "derived predicates"),
    (":axiom", "derived predicates"),
    (":constraints", "trajectory constraints"),
];
/// Past this many, an initial value for a function that is not declared is an error and no warning.
const MAX_STRAY_FUNCTIONS: usize = 20;

/// A `(define ...)`.
struct Definition<'a> {
    source: &'a Source,
    name: &'a Node,
    sections: &'a [Node],
}

impl<'a> Definition<'a> {
    /// Finds the definition of a `kind`, which is "domain" or "problem".
    fn find(source: &'a Source, nodes: &'a [Node], kind: &str, known: &[&str]) -> Result<Definition<'a>, Mistake> {
        let expected: String = format!("`(define ({kind} NAME) ...)`");
        let mut found: Option<Definition<'a>> = None;
        let mut other: Option<&Node> = None;
        for node in nodes {
            match node.as_form() {
                Some(("in-package", _)) => {}
                Some(("define", [title, sections @ ..])) => match title.as_form() {
                    Some((word, [_])) if word == kind && found.is_some() => {
                        return Err(title.mistake(format!("the file has a second {kind}")));
                    }
                    Some((word, [name])) if word == kind => found = Some(Definition { source, name, sections }),
                    Some(("domain" | "problem", [_])) => other = Some(title),
                    _ => return Err(title.unexpected(&format!("`({kind} NAME)`"))),
                },
                _ if found.is_some() => {
                    return Err(node.unexpected("the end of the file").help("is there a `)` too many?"));
                }
                _ => return Err(node.unexpected(&expected)),
            }
        }
        let definition: Definition<'a> = found.ok_or_else(|| match other {
            Some(title) => {
                let other: &str = title.head().as_word().unwrap_or_default();
                title
                    .mistake(format!(
                        "this is a {other}, but the {kind} was expected: the files are in the wrong order"
                    ))
                    .help("give the domain first, and then the problem")
            }
            None => Mistake::new(Span::at(0), format!("expected {expected}")),
        })?;
        definition.sections.iter().try_for_each(|section: &Node| check_section(section, kind, known))?;
        Ok(definition)
    }

    fn named(&self, keyword: &'static str) -> impl Iterator<Item = &'a Node> + use<'a> {
        self.sections.iter().filter(move |section: &&Node| section.head().as_word() == Some(keyword))
    }

    /// Hands `read` the items of every section that has this keyword.
    fn read_all(
        &self,
        keyword: &'static str,
        mut read: impl FnMut(&'a Node, &'a [Node]) -> Result<(), Mistake>,
    ) -> Result<(), Diagnostic> {
        let mut sections = self.named(keyword);
        let result: Result<(), Mistake> = sections.try_for_each(|node: &Node| read(node, node.form("a section")?.1));
        result.map_err(|mistake: Mistake| self.source.locate(mistake))
    }

    /// Reads the section that has this keyword, of which there may be only one.
    fn read_one<T>(
        &self,
        keyword: &'static str,
        read: impl FnOnce(&'a Node) -> Result<T, Mistake>,
    ) -> Result<Option<T>, Diagnostic> {
        let result: Result<Option<T>, Mistake> = match self.named(keyword).nth(1) {
            Some(second) => Err(second.head().mistake(format!("there is a second `{keyword}`"))),
            None => self.named(keyword).next().map(read).transpose(),
        };
        result.map_err(|mistake: Mistake| self.source.locate(mistake))
    }
}

fn check_section(section: &Node, kind: &str, known: &[&str]) -> Result<(), Mistake> {
    let (keyword, _): (&str, &[Node]) = section.form("a section such as `(:action ...)` or `(:init ...)`")?;
    match REFUSED_SECTIONS.iter().find(|(refused, _)| *refused == keyword) {
        Some((_, construct)) => Err(section.head().mistake(format!("{construct} (`{keyword}`) are not supported"))),
        None if known.contains(&keyword) => Ok(()),
        None => Err((section.head().mistake(format!("`{keyword}` is not a section of a {kind}")))
            .suggest(nearest_name(keyword, known.iter().copied()))),
    }
}

impl Pddl {
    /// Reads a domain and a problem.
    pub fn read(domain_source: Source, problem_source: Source) -> Result<Pddl, Diagnostic> {
        let in_domain = |mistake: Mistake| domain_source.locate(mistake);
        let in_problem = |mistake: Mistake| problem_source.locate(mistake);
        let domain_nodes: Vec<Node> = tree::parse(domain_source.text()).map_err(in_domain)?;
        let domain: Definition<'_> =
            Definition::find(&domain_source, &domain_nodes, "domain", &DOMAIN_SECTIONS).map_err(in_domain)?;
        let problem_nodes: Vec<Node> = tree::parse(problem_source.text()).map_err(in_problem)?;
        let problem: Definition<'_> =
            Definition::find(&problem_source, &problem_nodes, "problem", &PROBLEM_SECTIONS).map_err(in_problem)?;

        let mut vocabulary: Vocabulary = read_vocabulary(&domain, &problem)?;
        let mut schemas: Table<Schema> = Table::default();
        domain.read_all(":action", |node: &Node, items: &[Node]| {
            let (name, parts): (&Node, &[Node]) = items.split_first().ok_or_else(|| node.unexpected("a name"))?;
            let word: &str =
                name.as_word().filter(|word| !word.starts_with(':')).ok_or_else(|| name.unexpected("a name"))?;
            let earlier: Option<Schema> = schemas.insert(word.into(), read_schema(name, parts, &mut vocabulary)?);
            earlier.map_or(Ok(()), |_| Err(name.mistake(format!("there is a second action `{word}`"))))
        })?;

        let mut warnings: Vec<Diagnostic> = Vec::new();
        problem.read_all(":init", |_, items: &[Node]| {
            let strays = items.iter().filter_map(|item: &Node| vocabulary.declare_stray_function(item));
            warnings.extend(strays.take(MAX_STRAY_FUNCTIONS).map(in_problem));
            Ok(())
        })?;
        let mut scope: Scope<'_> = Scope::new(&mut vocabulary);
        let (initial_facts, initial_values): (KeySet, KeyMap<Rational>) = read_initial_state(&problem, &scope)?;
        let (goal, goal_span): (Condition, Span) = problem
            .read_one(":goal", |node: &Node| {
                Ok((scope.condition(&node.arguments::<1>()?[0], true)?, node.head().span))
            })?
            .ok_or_else(|| in_problem(problem.name.mistake("the problem has no `:goal`")))?;
        scope.is_metric = true;
        let metric: Option<Metric> = problem.read_one(":metric", |node: &Node| read_metric(node, &scope))?;
        let goal_slots: usize = scope.variables.len();

        let named: Option<&Node> = problem.read_one(":domain", |node: &Node| Ok(&node.arguments::<1>()?[0]))?;
        let other_domain = named.filter(|name: &&Node| name.as_word() != domain.name.as_word()).map(|name: &Node| {
            let given: &str = domain.name.as_word().unwrap_or_default();
            in_problem(name.mistake(format!("the problem is for another domain than `{given}`")))
        });
        warnings.extend(other_domain);
        Ok(Pddl {
            domain: domain_source,
            problem: problem_source,
            vocabulary,
            schemas,
            initial_facts,
            initial_values,
            goal,
            goal_span,
            goal_slots,
            metric,
            warnings,
        })
    }
}

/// The problem's objects are read before the actions, since some domains name them without declaring them.
fn read_vocabulary(domain: &Definition<'_>, problem: &Definition<'_>) -> Result<Vocabulary, Diagnostic> {
    let mut vocabulary: Vocabulary = Vocabulary::new();
    domain.read_all(":types", |_, items: &[Node]| vocabulary.declare_types(items))?;
    domain.read_all(":constants", |_, items: &[Node]| vocabulary.declare_objects(items))?;
    domain.read_all(":predicates", |_, items: &[Node]| vocabulary.declare_predicates(items))?;
    domain.read_all(":functions", |_, items: &[Node]| vocabulary.declare_functions(items))?;
    problem.read_all(":objects", |_, items: &[Node]| vocabulary.declare_objects(items))?;
    Ok(vocabulary)
}

fn read_schema(name: &Node, items: &[Node], vocabulary: &mut Vocabulary) -> Result<Schema, Mistake> {
    let mut parts: [Option<&Node>; 3] = [None; 3];
    for pair in items.chunks(2) {
        let keyword: &str = pair[0].as_word().unwrap_or_default();
        let position: usize = ACTION_PARTS.iter().position(|part: &&str| *part == keyword).ok_or_else(|| {
            pair[0]
                .unexpected("`:parameters`, `:precondition` or `:effect`")
                .suggest(nearest_name(keyword, ACTION_PARTS))
        })?;
        let value: &Node = pair.get(1).ok_or_else(|| pair[0].mistake(format!("nothing follows `{keyword}`")))?;
        if parts[position].replace(value).is_some() {
            return Err(pair[0].mistake(format!("the action has a second `{keyword}`")));
        }
    }
    let [parameters, precondition, effect]: [Option<&Node>; 3] = parts;
    let mut scope: Scope<'_> = Scope::new(vocabulary);
    let arity: usize = parameters.map_or(Ok(Vec::new()), |list: &Node| scope.bind(list))?.len();
    let precondition: Condition =
        precondition.map_or(Ok(Condition::TRUE), |node: &Node| scope.condition(node, true))?;
    let mut effects: Vec<Effect> = Vec::new();
    effect.map_or(Ok(()), |node: &Node| scope.nested_effect(node, Vec::new(), Condition::TRUE, &mut effects))?;
    Ok(Schema { span: name.span, variables: scope.variables, arity, precondition, effects })
}

fn read_initial_state(problem: &Definition<'_>, scope: &Scope<'_>) -> Result<(KeySet, KeyMap<Rational>), Diagnostic> {
    let mut truths: KeyMap<bool> = KeyMap::default();
    let mut values: KeyMap<Rational> = KeyMap::default();
    let mut state = |node: &Node| {
        let agrees: bool = match scope.keyword(node) {
            "=" | "set" | "assign" => {
                let [target, amount]: [&Node; 2] = target_and_amount(node)?;
                let key: Key = scope.fluent(target)?.0.key(&[]);
                let value: Option<Rational> = scope.expr(amount)?.evaluate(&[], &KeyMap::default());
                let value: Rational = value.ok_or_else(|| amount.unexpected("a number"))?;
                *values.entry(key).or_insert_with(|| value.clone()) == value
            }
            "not" => !*truths.entry(scope.atom(&node.arguments::<1>()?[0])?.key(&[])).or_insert(false),
            _ if matches!(node.as_form(), Some(("at", [_, later])) if later.as_list().is_some()) => {
                return Err(node.mistake("timed initial literals are not supported"));
            }
            _ => *truths
                .entry(node.list("a fact in parentheses").and_then(|_| scope.atom(node))?.key(&[]))
                .or_insert(true),
        };
        if agrees { Ok(()) } else { Err(node.mistake("this contradicts an earlier part of the initial state")) }
    };
    problem.read_all(":init", |_, items: &[Node]| match items {
        [only] if scope.keyword(only) == "and" => only.form("facts")?.1.iter().try_for_each(&mut state),
        _ => items.iter().try_for_each(&mut state),
    })?;
    values.entry([Vocabulary::TOTAL_COST].into()).or_default();
    Ok((truths.into_iter().filter(|(_, holds)| *holds).map(|(key, _)| key).collect(), values))
}

fn read_metric(node: &Node, scope: &Scope<'_>) -> Result<Metric, Mistake> {
    let [direction, expr]: &[Node; 2] = node.arguments()?;
    let maximize: bool = match direction.as_word() {
        Some("minimize" | "minimise") => false,
        Some("maximize" | "maximise") => true,
        _ => return Err(direction.unexpected("`minimize` or `maximize`")),
    };
    Ok(Metric { expr: scope.expr(expr)?, maximize, span: expr.span })
}
