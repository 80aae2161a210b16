//! The term graph: its operators against their definitions, and why it refuses a term.

use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{Evaluator, LoweringVersion, Op, Sort, Term, TermError, Terms, Value};

#[test]
fn derived_operators_mean_what_they_say() -> Result<(), TermError> {
    let mut terms = Terms::default();
    let [x, y] = ["x", "y"].map(|name| terms.declare(name, Sort::Int));
    let (three, minus_three) = (terms.number(3.into()), terms.number((-3).into()));
    let tests = [
        terms.divisible(x, three)?,
        terms.distinct(&[x, y, three], &mut 3)?,
    ];
    let built = [
        terms.extreme(Relation::Le, &[x, y])?,
        terms.extreme(Relation::Ge, &[x, y])?,
        terms.absolute(x)?,
        terms.apply(Op::Quotient, vec![x, minus_three])?,
        terms.signed_remainder(x, minus_three)?,
        terms.count_true(&tests, &[three])?,
    ];
    for a in -7_i64..=7 {
        for b in -7..=7 {
            let weight = 3 * i64::from(a % 3 == 0) + i64::from(a != b && a != 3 && b != 3);
            let expected = [
                a.min(b),
                a.max(b),
                a.abs(),
                a.div_euclid(-3),
                -a.rem_euclid(3),
                weight,
            ];
            let model = [a, b].map(|value| Value::Number(value.into()));
            let mut evaluator = Evaluator::new(&terms, &model);
            assert_eq!(
                built.map(|term| evaluator.number(term)),
                expected.map(Into::into),
                "{a} {b}"
            );
        }
    }
    Ok(())
}

/// A choice among the numbers from 1 to 8,192.
fn wide_choice(terms: &mut Terms) -> Result<Term, TermError> {
    let bits: Vec<Term> = (0..13).map(|_| terms.declare("", Sort::Bool)).collect();
    let weights: Vec<Term> = (0..13).map(|bit| terms.number((1 << bit).into())).collect();
    let summands = vec![terms.count_true(&bits, &weights)?, terms.number(1.into())];
    terms.apply(Op::Add, summands)
}

#[test]
fn a_quotient_with_too_many_values_is_refused_for_that_reason() -> Result<(), TermError> {
    for division in [Op::Divide, Op::Quotient, Op::Remainder] {
        let mut terms = Terms::default();
        let (x, two) = (terms.declare("x", Sort::Int), terms.number(2.into()));
        let divisor = wide_choice(&mut terms)?;
        let quotient = terms.apply(division, vec![two, divisor])?;
        let uses = [
            (Op::Multiply, quotient, x),
            (Op::Multiply, x, quotient),
            (Op::Divide, x, quotient),
            (Op::Quotient, x, quotient),
            (Op::Power, quotient, two),
            (Op::Power, two, quotient),
        ];
        for (op, left, right) in uses {
            assert_eq!(
                terms.apply(op, vec![left, right]),
                Err(TermError::ManyValues),
                "{division:?} in {op:?}"
            );
        }
        let variable = terms.apply(division, vec![x, divisor])?;
        assert_eq!(
            terms.apply(Op::Multiply, vec![variable, x]),
            Err(TermError::Product)
        );
    }
    Ok(())
}

#[test]
fn the_current_version_is_found_by_its_number() {
    let current = LoweringVersion::CURRENT;
    assert_eq!(
        LoweringVersion::from_number(current.number()),
        Some(current)
    );
    assert_eq!(LoweringVersion::from_number(current.number() + 1), None);
}
