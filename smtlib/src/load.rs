//! Reads a script as one problem, for the commands that convert or check it and so answer none of its queries.

use lpsat_engine::{Context, Options};
use lpsat_lcnf::terms::LoweringVersion;
use lpsat_lcnf::{Diagnostic, Mistake, Problem, Source};

use crate::lexer::{Lexer, Token};
use crate::script::{Request, Script};

/// Reads a script that poses one problem, and solves nothing. The context is as at `check-sat`, or at the end.
pub fn load(source: &Source) -> Result<Context, Diagnostic> {
    load_with_version(source, LoweringVersion::CURRENT)
}

/// Like [`load`], with the terms built and lowered as `version` prescribes. A stored proof names its version.
pub fn load_with_version(source: &Source, version: LoweringVersion) -> Result<Context, Diagnostic> {
    Ok(read_script(source, version)?.context)
}

/// Reads such a script as an LCNF problem, in which the variables have their names.
pub fn load_problem(source: &Source) -> Result<Problem, Diagnostic> {
    let script = read_script(source, LoweringVersion::CURRENT)?;
    if script.context.has_unranked_costs() {
        let message = "these objectives are not ranked, so they are several problems, but only one can be taken";
        return Err(source.locate(
            Mistake::new(script.priority_span, message).help("`lpsat solve` runs the script"),
        ));
    }
    Ok(script.context.to_problem())
}

/// Reads up to the first check, whose assumptions become assertions.
fn read_script(source: &Source, version: LoweringVersion) -> Result<Script, Diagnostic> {
    let mut lexer = Lexer::new(source);
    let mut script = Script::new(Options::default(), version);
    while let Some((request, span)) = script
        .next(&mut lexer)
        .map_err(|mistake| source.locate(mistake))?
    {
        match request {
            Request::Exit => break,
            Request::CheckSat(assumptions) => {
                let line = source.position(span.start).0 as u32;
                for (formula, _) in assumptions {
                    script.context.assert(formula, line);
                }
                refuse_further_checks(&mut lexer).map_err(|mistake| source.locate(mistake))?;
                break;
            }
            _ => {}
        }
    }
    Ok(script)
}

/// Skims the rest of the script, without giving its terms a meaning.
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
