//! Reads a script as one problem, for the commands that convert or check it and so answer none of its queries.

use lpsat_engine::Options;
use lpsat_lcnf::{Diagnostic, Mistake, Problem, Source};

use crate::Context;
use crate::lexer::{Lexer, Token};
use crate::script::{Request, Script};

/// Reads a script that poses one problem, and solves nothing. The context is as at `check-sat`, or at the end.
pub fn load(source: &Source) -> Result<Context, Diagnostic> {
    Ok(read_script(source)?.context)
}

/// Reads such a script as an LCNF problem, in which the variables have their names.
pub fn load_problem(source: &Source) -> Result<Problem, Diagnostic> {
    let script = read_script(source)?;
    if script.context.has_unranked_costs() {
        let message = "these objectives are not ranked, so they are several problems, but only one can be taken";
        return Err(source.locate(
            Mistake::new(script.priority_span, message).help("`lpsat solve` runs the script"),
        ));
    }
    Ok(script.context.to_problem())
}

fn read_script(source: &Source) -> Result<Script, Diagnostic> {
    let mut lexer = Lexer::new(source);
    let mut script = Script::new(Options::default());
    while let Some((request, span)) = script
        .next(&mut lexer)
        .map_err(|mistake| source.locate(mistake))?
    {
        match request {
            Request::Exit => break,
            Request::CheckSat(assumptions) => {
                let line = source.position(span.start).0 as u32;
                assumptions
                    .into_iter()
                    .for_each(|(formula, _)| script.context.assert(formula, line));
                refuse_further_checks(&mut lexer).map_err(|mistake| source.locate(mistake))?;
                break;
            }
            _ => {}
        }
    }
    Ok(script)
}

fn refuse_further_checks(lexer: &mut Lexer<'_>) -> Result<(), Mistake> {
    while lexer.peek()? != Token::End {
        lexer.open()?;
        match lexer.symbol()? {
            "exit" => break,
            "check-sat" | "check-sat-assuming" | "check-sat-using" => {
                return Err(Mistake::new(
                    lexer.span,
                    "the script poses a second problem here, but only one can be taken",
                ));
            }
            _ => {}
        }
        while !lexer.accept_close() {
            if matches!(lexer.peek()?, Token::Keyword(_)) {
                lexer.keyword().map(drop)?
            } else {
                lexer.skip_value()?
            }
        }
    }
    Ok(())
}
