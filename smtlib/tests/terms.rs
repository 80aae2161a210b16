//! Terms beyond the standard's linear core: counting, choices among constants, guarded divisions, other spellings.

use lpsat_engine::{Limits, Options};
use lpsat_lcnf::Source;
use lpsat_smtlib::{Lexer, Reply, Session};

const PRELUDE: &str = "(declare-const x Real)(declare-const y Real)(declare-const n Int)\
    (declare-const p Bool)(declare-const q Bool)(declare-const r Bool)\n";

/// The responses up to the first faulty command.
fn run(script: &str) -> String {
    let mut session = Session::new(Options::default(), Limits::default());
    let source = Source::new("f", format!("{PRELUDE}{script}"));
    let mut lexer = Lexer::new(&source);
    let mut responses = Vec::new();
    while let Some(reply) = session.step(&mut lexer) {
        responses.extend(session.response(&reply));
        if matches!(reply, Reply::Faulty(_)) {
            break;
        }
    }
    responses.join(" ")
}

fn assert_valid(definitions: &str, formulas: &[&str]) {
    for formula in formulas {
        let script = format!(
            "{definitions}(check-sat-assuming ({formula}))(assert (not {formula}))(check-sat)"
        );
        assert_eq!(run(&script), "sat unsat", "{formula}");
    }
}

#[test]
fn counting_operators_count() {
    assert_valid(
        "",
        &[
            "(= ((_ at-most 2) p q r) (not (and p q r)))",
            "(= ((_ at-least 2) p q p) p)",
            "(= ((_ pble 6 2 5 3) p q r) (not (and q (or p r))))",
            "(= ((_ pbge 1 -2 3) p q) q)",
            "(= ((_ pble -1 -2 3) p q) (and p (not q)))",
            "(= ((_ |pbeq| 5 2 3) p (> x 0)) (and p (> x 0)))",
            "((_ at-most 0))",
        ],
    );
}

#[test]
fn other_spellings_mean_what_they_do_in_z3() {
    assert_valid(
        "(define-sort Whole () Int)(define-fun raise ((a Real) (k Int)) Real (^ a k))",
        &[
            "(= ((_ divisible 3) (as n Int)) (= (mod (as |n| Whole) 3) 0))",
            "(and (= (rem 7 (- 3)) (- 1)) (= (rem (- 7) 3) 2) (= (rem (- 7) (- 3)) (- 2)))",
            "(iff (implies p q) (if p q true) (or q (not p)))",
            "(and (= (^ 2 10) 1024) (= (** 2 (- 1)) 0) (= (pow 2.0 (- 2)) 0.25) (= (^ 2.25 1.5) 3.375) (= (^ 0 0) 1))",
            "(= (+ (raise x 1) (raise y 0) (raise 3 2)) (+ x 10))",
            "(= (^ (ite p 2 3) (ite q 2 1)) (ite p (ite q 4 2) (ite q 9 3)))",
            "(= (+ p q (* r x)) (+ (ite p 1 0) (ite q 1 0) (ite r x 0)))",
            "(and (= (= p 1) p) (= (< p q) (and q (not p))) (= (ite p q 2) (ite p (ite q 1 0) 2)))",
            "(= (div x 2) (div (to_int x) 2))",
            "(and and (not or) (= ((as + Int) 1 2) 3))",
        ],
    );
}

#[test]
fn a_script_may_use_the_added_names_for_itself() {
    let own = "(declare-const rem Int)(declare-const if Bool)(declare-const at-most Int)(declare-const as Int)
        (define-fun iff ((a Int)) Int (+ a 1))(define-fun |pow| ((a Int) (b Int)) Int (- a b))";
    assert_valid(
        own,
        &[
            "(= (iff rem) (+ 1 (|rem|)))",
            "(= (pow at-most as) (- at-most as))",
            "(= (if if (rem rem 2) 0) (ite if (mod rem 2) 0))",
            "(let ((|implies| p)) (implies implies p))",
        ],
    );
}

/// Each choice is tried against what the same operator gives for the plain number that the choice comes to.
#[test]
fn an_operation_with_a_choice_is_the_operation_with_its_value() {
    let many: String = (0..7)
        .map(|bit| format!("(ite {} {} 0)", ["p", "q", "r"][bit % 3], 2 << bit))
        .collect();
    for choice in [
        "(ite p 3 (ite q (- 2) 1))",
        "(+ 1 (* 2 (ite p 1 (- 3))) (ite q 4 0))",
        "(* (ite p 2 (- 3)) (ite q 5 1) (ite r 1 7))",
        "(to_int (/ (to_real (ite p 7 (- 9))) (ite q 2 3)))",
        "(abs (- (mod (ite p 7 9) 4) (ite r 2 8)))",
        &format!("(+ (- 101) {many})"),
        &format!("(+ 2 (div 1 (+ (- 101) {many})))"),
    ] {
        for point in 0..8 {
            let [p, q, r] = [1, 2, 4].map(|bit| point & bit != 0);
            let fixed = format!("(assert (and (= p {p}) (= q {q}) (= r {r}) (<= (- 300) n 300)))");
            let answer = run(&format!(
                "{fixed}(define-const c Int {choice})(check-sat)(get-value (c))"
            ));
            let value = &answer["sat ((c ".len()..answer.len() - 2];
            for operation in [
                "(* x c)",
                "(* c c n)",
                "(/ x c)",
                "(div n c)",
                "(mod n c)",
                "(rem n c)",
            ] {
                let function = format!("{fixed}(define-fun f ((c Int)) Real {operation})");
                assert_valid(&function, &[&format!("(= (f {choice}) (f {value}))")]);
            }
        }
    }
}

#[test]
fn long_products_and_sums_of_choices_stay_small() {
    let flags: String = (0..40)
        .map(|at| format!("(declare-const b{at} Bool)(assert (= b{at} {}))", at < 2))
        .collect();
    let factors: String = (0..40)
        .map(|at| format!("(ite b{at} {} 1)", at + 2))
        .collect();
    let summands: String = (0..40)
        .map(|at| format!("(ite b{at} {} 0)", 1u64 << at))
        .collect();
    for (term, x) in [
        (format!("(* {factors} x)"), "2.0"),
        (format!("(/ x (* {factors}))"), "72.0"),
        (format!("(* x (+ {summands}))"), "4.0"),
        (format!("(/ x (+ 1 {summands}))"), "48.0"),
    ] {
        assert_eq!(
            run(&format!(
                "{flags}(assert (= {term} 12))(check-sat)(get-value (x))"
            )),
            format!("sat ((x {x}))")
        );
    }
}

#[test]
fn a_division_by_zero_that_cannot_matter_is_taken() {
    let definitions = "(define-fun share ((total Real) (parts Real)) Real (ite (= parts 0) 0 (/ total parts)))
        (define-const none Int 0)(define-const each Int (div n none))(define-const d Int (ite p 0 2))";
    assert_valid(
        definitions,
        &[
            "(= (+ (share x 0) (share x 4)) (* 0.25 x))",
            "(= (* y (share 6 0) (share 6 3)) 0)",
            "(= (ite (> none 0) each 7) 7)",
            "(=> (distinct none 0) (= (mod n none) 9))",
            "(or (= (rem n 0) 1) (< 0 1))",
            "(not (and (> (/ x 0) 1) false))",
            "(= (share x d) (ite p 0 (/ x 2)))",
            "(or p (= (* 2 (/ x d)) x))",
            "(let ((ratio (/ x (+ p q)))) (=> (xor p q) (= ratio x)))",
        ],
    );
}

#[test]
fn what_is_lacking_is_refused_by_name_at_its_place() {
    for (command, column, cause) in [
        ("(assert (= (/ x (ite p 0 2)) 1))", 12, "division by zero"),
        (
            "(assert (= (ite false (/ x 0) (+ 1 (/ x 0))) 1))",
            36,
            "division by zero",
        ),
        (
            "(assert (or q (= (mod n (+ p r)) 1)))",
            18,
            "division by zero",
        ),
        ("(assert (= (* y (/ 1 0)) 1))", 17, "division by zero"),
        (
            "(assert (= (div 4 (+ 1 (div 1 0))) 4))",
            24,
            "division by zero",
        ),
        (
            "(assert (or (> (/ x 0) 0) (> (/ y 0) 0)))",
            16,
            "division by zero",
        ),
        (
            "(define-const e Real (/ 1 0))(assert (> e 0))",
            41,
            "division by zero",
        ),
        (
            "(define-fun f ((a Int)) Int (div 1 a))(assert (> (f 0) 0))",
            50,
            "division by zero",
        ),
        ("(assert (= (^ 0.0 (- 1)) 1))", 12, "division by zero"),
        ("(assert (= (* (ite p x 2) y) 1))", 12, "not linear"),
        ("(assert (= (^ x 2) 1))", 12, "not linear"),
        ("(assert (= (^ 2 n) 1))", 12, "not linear"),
        ("(assert (= (^ 2 0.5) x))", 12, "root"),
        ("(assert (= (^ 7 99999999999999999999999) x))", 12, "digits"),
        (
            "(assert ((_ pble 1 1) p q))",
            13,
            "takes 1 argument, but has 2",
        ),
        ("(assert ((_ at-most 1) p x))", 26, "sort Bool"),
        ("(assert ((_ divisible 0) n))", 13, "above 0"),
        ("(assert (as x Bool))", 13, "sort Bool"),
        ("(assert (exists ((z Int)) p))", 10, "quantifiers"),
        ("(assert (= #x0F #x0F))", 12, "bit-vectors"),
        ("(assert (= (_ bv1 8) n))", 15, "bit-vectors"),
        ("(assert (= ((_ extract 1 0) n) n))", 16, "bit-vectors"),
        ("(assert (select n 1))", 10, "arrays"),
        (
            "(assert (= ((as const (Array Int Int)) 0) n))",
            17,
            "arrays",
        ),
        ("(assert (= (str.len \"a\") 1))", 13, "strings"),
        ("(assert (= \"a\" \"b\"))", 12, "strings"),
    ] {
        let output = run(command);
        assert!(
            output.starts_with(&format!("(error \"f:2:{column}: ")) && output.contains(cause),
            "{command} {output}"
        );
    }
}
