//! Declares objects and constants.
//!
//! Any word may be the name of an object, so a slip in such a list is still a legal list. It would quietly change
//! what the quantifiers range over, which is why the lists are searched for the signs of one.

use lpsat_lcnf::{Mistake, nearest_name};
use rustc_hash::FxHashSet;

use super::Vocabulary;
use super::names::{BUILT_IN_TYPES, OBJECT, Types};
use super::tree::Node;
use super::typed_list::{Item, typed_list};
use super::warnings::{Oddity, Warnings};

impl Vocabulary {
    /// An object that is declared twice has both types. `used_types` are those of the domain's variables.
    pub(super) fn declare_objects(
        &mut self,
        nodes: &[Node],
        used_types: &FxHashSet<&str>,
        warnings: &mut Warnings,
    ) -> Result<(), Mistake> {
        let could_be_type = |word: &str| {
            used_types.contains(word) || nearest_name(word, self.type_names()).is_some()
        };
        let mut listed = FxHashSet::default();
        for item in typed_list(nodes, could_be_type)? {
            let name = item.declared_name("an object")?;
            if let Some(written) = item.node.as_word().filter(|written| *written != name) {
                // Unlike a variable, an object may well be called `a-`, so this is not guessed.
                let message = format!(
                    "`{written}` is either one name, or `{name}` and the dash before a type"
                );
                return Err(item
                    .node
                    .mistake(message)
                    .help(format!("put a space before the dash: `{name} - type`")));
            }
            let types = self.types_of(item.kind, |name| used_types.contains(name), warnings)?;
            self.check_for_slips(name, &item, &types, warnings)?;
            let is_repeated = !listed.insert(name);
            if let Some(message) = self.second_declaration(name, &types, is_repeated) {
                warnings.add(Oddity::DeclaredTwice, name, item.node, |node| {
                    node.mistake(message)
                        .help("letter case is ignored, so each object needs a name of its own")
                });
            }
            self.objects.entry(name.into()).or_default().extend(types);
        }
        Ok(())
    }

    /// What to say if `name` is known already. Problems often list the domain's constants again, which is harmless.
    fn second_declaration(&self, name: &str, types: &[usize], is_repeated: bool) -> Option<String> {
        let earlier = self.objects.get(name)?;
        if types.iter().all(|kind| earlier.contains(kind)) {
            return is_repeated.then(|| format!("`{name}` is listed twice, and is one object"));
        }
        let (first, second) = (self.show_types(earlier), self.show_types(types));
        Some(format!(
            "`{name}` is declared with two types, {first} and {second}, and is one object of both"
        ))
    }

    fn check_for_slips(
        &self,
        name: &str,
        item: &Item<'_>,
        types: &Types,
        warnings: &mut Warnings,
    ) -> Result<(), Mistake> {
        // `depot - depot` is common, but in `box parcel` a dash has been forgotten.
        let namesake = self
            .types
            .get_index_of(name)
            .filter(|kind| *kind >= BUILT_IN_TYPES.len());
        if !item.is_first_of_group && namesake.is_some_and(|kind| !self.are_related(&[kind], types))
        {
            let slip = |node: &Node| {
                node.mistake(format!("`{name}` is a type, but stands here as an object"))
                    .help(format!(
                        "write `- {name}` to give the objects before it that type"
                    ))
            };
            if item.kind.is_none() {
                return Err(slip(item.node));
            }
            warnings.add(Oddity::DoubtfulName, name, item.node, slip);
        } else if name.ends_with('-') || name.contains(',') || !name.contains(char::is_alphanumeric)
        {
            warnings.add(Oddity::DoubtfulName, name, item.node, |node| {
                node.mistake(format!("`{name}` is read as the name of one object"))
                    .help("a list of objects is written `a b - type`")
            });
        } else if item.kind.is_none() && self.types.len() > BUILT_IN_TYPES.len() {
            debug_assert_eq!(types, &[OBJECT]);
            // A constant that the problem lists again keeps its type.
            if !self.objects.contains_key(name) {
                warnings.add(Oddity::Untyped, name, item.node, |node| {
                    node.mistake(format!(
                        "`{name}` has no type, so only untyped variables can stand for it"
                    ))
                    .help("a type follows a dash with a space on each side, as in `a b - type`")
                });
            }
        }
        Ok(())
    }
}
