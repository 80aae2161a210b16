//! The commands that take things back: `push`, `pop`, `reset` and `reset-assertions`.
//!
//! The context has a scope for each `Level`, however many levels that stands for. So `(push 1000000000)` is cheap.

use lpsat_engine::Priority;
use lpsat_lcnf::Mistake;
use lpsat_lcnf::terms::Sort;

use super::{Level, Request, Script};
use crate::lexer::{Lexer, Token};

impl Script {
    /// Levels that are pushed together share one scope of the context, since all but the last stay empty.
    pub(super) fn push_or_pop<'a>(
        &mut self,
        name: &str,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let mut count: u64 = if lexer.peek()? == Token::Close {
            1
        } else {
            lexer.numeral()?
        };
        let span = lexer.span;
        lexer.close()?;
        if name == "push" {
            self.open_levels(count);
            return Ok(Request::Changed);
        }
        // Each entry has at least one level, so most pops need no sum.
        if count > self.levels.len() as u64 && count > self.depth() {
            return Err(Mistake::new(
                span,
                format!("cannot pop {count} with {} pushed", self.depth()),
            ));
        }
        while let Some(level) = self.levels.pop_if(|_| count > 0) {
            if self.settings.global_declarations {
                self.context.pop_keeping_terms();
            } else {
                self.context.pop();
                self.symbols.truncate(level.symbols);
                self.sorts.truncate(level.sorts);
            }
            self.goals.truncate(level.goals);
            self.texts.truncate(level.assertions);
            let labels = self
                .labels
                .partition_point(|(position, _)| *position < level.assertions);
            self.labels.truncate(labels);
            // If only some of the levels of this entry were popped, the rest are open again, and empty.
            self.open_levels(level.count.saturating_sub(count));
            count = count.saturating_sub(level.count);
        }
        Ok(Request::Changed)
    }

    pub(super) fn reset<'a>(
        &mut self,
        name: &str,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        lexer.close()?;
        self.context.clear_assertions();
        self.levels.clear();
        self.goals.clear();
        self.labels.clear();
        self.texts.clear();
        if name == "reset" || !self.settings.global_declarations {
            self.context.forget_terms_from(0);
            self.symbols.clear();
            self.sorts.clear();
        }
        if name != "reset" {
            return Ok(Request::Changed);
        }
        self.numerals = Sort::Int;
        self.context.set_priority(Priority::default());
        self.context.set_seed(self.first_seed);
        Ok(Request::Reset(
            std::mem::take(&mut self.settings).print_success,
        ))
    }

    fn open_levels(&mut self, count: u64) {
        if count > 0 {
            self.context.push();
            self.levels.push(Level {
                symbols: self.symbols.len(),
                sorts: self.sorts.len(),
                goals: self.goals.len(),
                assertions: self.context.assertion_count(),
                count,
            });
        }
    }
}
