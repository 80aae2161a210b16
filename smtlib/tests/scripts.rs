//! Scripts and their responses.

use lpsat_engine::{Limits, Options, Outcome, Solver};
use lpsat_lcnf::Source;
use lpsat_smtlib::{CommandStream, Lexer, Reply, Session};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const PRELUDE: &str =
    "(declare-const x Real)(declare-const y Real)(declare-const p Bool)(declare-const q Bool)\n";

/// The responses, as a client on a pipe would get them.
fn run_bytes(script: &[u8]) -> Vec<String> {
    let mut session = Session::new(Options::default(), Limits::default());
    let mut stream = CommandStream::new("f", std::io::BufReader::with_capacity(7, script));
    let mut responses = Vec::new();
    while let Some(Ok(source)) = stream.next_command().unwrap() {
        if let Some(reply) = session.step(&mut Lexer::new(source)) {
            responses.extend(session.response(&reply));
            if reply == Reply::Exit {
                break;
            }
        }
    }
    responses
}

fn run(script: &str) -> String {
    run_bytes(format!("{PRELUDE}{script}").as_bytes()).join("\n")
}

#[test]
fn operators_have_their_standard_meaning() {
    for valid in [
        "(= (=> p q p) true)",
        "(= (xor p q p) q)",
        "(= (< 0 x y 1) (and (> x 0) (> y x) (> 1 y)))",
        "(= (= x y 1) (and (= x 1) (= y 1)))",
        "(= (distinct x y 0) (not (or (= x y) (= x 0) (= y 0))))",
        "(not (distinct p q (not p)))",
        "(= (- x y 1) (+ x (- y) -1))",
        "(= (/ x 2 5) (* 0.2 x (/ 1 2)))",
        "(>= (ite (< x 0) (- x) x) 0)",
        "(= (+ (ite p 1 0) (ite p 0 1)) (to_real 1))",
        "(= (ite p q (not q)) (= p q))",
        "(let ((a x) (x y)) (let ((x a) (a x)) (= (- x a) (let ((b 1)) (* b (- x a))))))",
        "(= (let ((x y) (y x)) (- x y)) (- y x))",
        "(= (! |x| :weight 3 :pattern (a (b)) :flag) x)",
        "(and (and) (not (or)))",
    ] {
        assert_eq!(
            run(&format!(
                "(check-sat-assuming ({valid}))(assert (not {valid}))(check-sat)"
            )),
            "sat\nunsat",
            "{valid}"
        );
    }
}

#[test]
fn functions_are_expanded_without_capture() {
    let script = "(define-sort R () Real)
        (define-fun scale ((k R) (x R)) R (* k x))
        (define-fun shift ((x Real) (k Real)) Real (+ y (scale k x) (/ x k)))
        (assert (let ((y 7)) (= (shift x 2) y)))
        (assert (! (= y 2) :named fixed))
        (check-sat)(get-value (x (shift 1 1) fixed))(get-assignment)";
    assert_eq!(
        run(script),
        "sat\n((x 2.0) ((shift 1 1) 4.0) (fixed true))\n((fixed true))"
    );
}

#[test]
fn models_are_exact_and_complete() {
    let model = run(
        "(declare-fun |a b| () Real)(assert (and (= (* 3 x) (- 1)) (= y (- 2)) p))(check-sat)(get-model)",
    );
    let expected = "sat\n(\n  (define-fun x () Real (/ (- 1.0) 3.0))\n  (define-fun y () Real (- 2.0))\n  (define-fun p () Bool true)\n  \
                    (define-fun q () Bool false)\n  (define-fun |a b| () Real 0.0)\n)";
    assert_eq!(model, expected);
}

#[test]
fn mistakes_are_named_with_their_place_and_change_nothing() {
    for (command, place, cause) in [
        ("(assert (< (* x y) 1))", "2:12", "product of variables"),
        ("(assert (< (/ x 0) 1))", "2:12", "division by zero"),
        ("(assert (< (/ 1 x) 1))", "2:12", "division by a variable"),
        ("(assert (< x 1,5))", "2:14", "decimal comma"),
        (
            "(assert (and (! false :named n) x))",
            "2:33",
            "expected a term of sort Bool",
        ),
        ("(assert (not p q))", "2:10", "takes 1 argument, but has 2"),
        ("(assert false false)", "2:15", "expected `)`"),
        ("(assert xx)", "2:9", "unknown name `xx`"),
        ("(assert (forall ((z Real)) p))", "2:10", "quantifiers"),
        ("(declare-const x Bool)", "2:16", "already declared"),
        ("(declare-const n Bool Bool)", "2:23", "expected `)`"),
        (
            "(declare-fun n (Real) Real)",
            "2:17",
            "uninterpreted functions",
        ),
        ("(declare-const n String)", "2:18", "expected the sort"),
        ("(declare-const n (_ BitVec 8))", "2:21", "found `BitVec`"),
        ("(declare-sort U 0)", "2:2", "sorts other than"),
        (
            "(set-option :opt.priority best)",
            "2:27",
            "`lex`, `box` or `pareto`",
        ),
        (
            "(set-option :solve-real-as-int true)",
            "2:32",
            "would change the answers",
        ),
        ("(pop 1)", "2:6", "cannot pop"),
        ("(get-model)", "2:2", "no model"),
        ("(assert (< x 1e999999999999))", "2:14", "exponent"),
    ] {
        let output = run(&format!("{command}(declare-const n Real)(check-sat)"));
        assert!(
            output.starts_with(&format!("(error \"f:{place}: ")) && output.contains(cause),
            "{output}"
        );
        assert!(
            output.ends_with(")\nsat") && output.lines().count() == 2,
            "{output}"
        );
    }
    assert!(run("(assert (and p").contains("f:2:15: expected a term or `)`, but the input ends"));
}

#[test]
fn deep_nesting_needs_no_stack() {
    const DEPTH: usize = 100_000;
    let nest =
        |open: &str, core: &str| format!("{}{core}{}", open.repeat(DEPTH), ")".repeat(DEPTH));
    for formula in [
        nest("(not ", "p"),
        nest("(or q (and p ", "p").replace(")", "))"),
        format!("(> {} 0)", nest("(+ 1 ", "x")),
        format!("(> {} 0)", nest("(ite p y ", "x")),
        nest("(let ((x (+ x 1)) (p (and p p))) ", "(and p (> x 0))"),
    ] {
        assert_eq!(run(&format!("(assert {formula})(check-sat)")), "sat");
    }
    assert!(run(&format!("(assert {}", "(not ".repeat(1_000_000))).contains("nest at most"));
}

#[test]
fn shared_terms_stay_shared() {
    let doubling = "(let ((x (+ x x)) (p (xor p (and p q))) (y (ite q y (+ y 1)))) ".repeat(200);
    assert_eq!(
        run(&format!(
            "(assert {doubling}(and p (> x y)){})(check-sat)",
            ")".repeat(200)
        )),
        "sat"
    );
}

#[test]
fn runaway_expansion_is_refused() {
    let tower: String = (0..40)
        .map(|n| format!("(define-fun f{} ((x Real)) Real (f{n} (f{n} x)))", n + 1))
        .collect();
    assert!(
        run(&format!(
            "(define-fun f0 ((x Real)) Real (+ x 1)){}",
            &tower[..tower.find("(define-fun f22").unwrap()]
        ))
        .contains("expands to more than")
    );
    let squares = "(let ((x (* x x))) ".repeat(40);
    assert!(
        run(&format!(
            "(assert (let ((x 10)) {squares}(> x 0){}))",
            ")".repeat(40)
        ))
        .contains("digits")
    );
}

#[test]
fn scopes_hide_their_assertions_and_names() {
    let script = "(set-option :print-success true)(push 3)(declare-const z Real)(assert (< z x z))(check-sat)
        (pop 2)(check-sat)(get-info :assertion-stack-levels)(declare-const z Bool)(assert (and z (not z)))(check-sat)
        (reset-assertions)(check-sat)(echo \"a \"\"b\"\" )\")(exit)(check-sat)";
    let expected = "success success success success unsat success sat (:assertion-stack-levels 1) success success unsat success sat \"a \"\"b\"\" )\" success";
    assert_eq!(run(script).replace('\n', " "), expected);
}

fn random_term(random: &mut Random, depth: u32, boolean: bool) -> String {
    let pick = |random: &mut Random, options: &[&str]| {
        options[random.random_range(0..options.len())].to_owned()
    };
    if depth == 0 {
        return pick(
            random,
            if boolean {
                &["p", "q", "(< x 1)", "true"]
            } else {
                &["x", "y", "0", "1", "2"]
            },
        );
    }
    let shapes: &[&str] = if boolean {
        &[
            "and B B",
            "or B B",
            "not B",
            "xor B B",
            "ite B B B",
            "= N N",
            "<= N N",
            "distinct N N N",
        ]
    } else {
        &["+ N N", "- N N", "* 2 N", "ite B N N"]
    };
    let shape = pick(random, shapes);
    let part = |word: &str| match word {
        "B" | "N" => {
            let depth = random.random_range(0..depth);
            random_term(random, depth, word == "B")
        }
        _ => word.to_owned(),
    };
    format!(
        "({})",
        shape.split(' ').map(part).collect::<Vec<_>>().join(" ")
    )
}

/// A `sat` answer has been checked against the terms. An `unsat` answer is checked here, on a grid of points.
#[test]
fn random_scripts_agree_with_a_grid_and_survive_conversion() {
    use lpsat_lcnf::terms::Value::{Bool, Number};
    let mut unsat = 0;
    for seed in 0..800 {
        let mut random = Random::seed_from_u64(seed);
        let script: String = (0..4)
            .map(|_| format!("(assert {})", random_term(&mut random, 4, true)))
            .collect();
        let answer = run(&format!("{script}(check-sat)"));
        let context = lpsat_smtlib::load(&Source::new("f", format!("{PRELUDE}{script}"))).unwrap();
        if answer == "unsat" {
            unsat += 1;
            for point in 0..4 * 81 {
                let half = |steps: i64| Number(lpsat_rational::Rational::new(steps - 3, 2));
                let values = [
                    half(point % 9),
                    half(point / 9 % 9),
                    Bool(point / 81 % 2 == 0),
                    Bool(point / 162 == 0),
                ];
                assert!(context.first_false_assertion(&values).is_some(), "{script}");
            }
        }
        let mut rewritten = Vec::new();
        lpsat_smtlib::write(&context.to_problem(), &mut rewritten).unwrap();
        assert_eq!(run_bytes(&rewritten), std::slice::from_ref(&answer));
        let outcome =
            Solver::new(context.to_problem(), &Options::default()).solve(&[], &Limits::default());
        assert_eq!(outcome == Outcome::Unsat, answer == "unsat");
    }
    assert!((200..700).contains(&unsat), "{unsat}");
}

#[test]
fn random_pushes_and_pops_agree_with_fresh_solves() {
    for seed in 0..12 {
        let mut random = Random::seed_from_u64(seed);
        let (mut script, mut expected, mut scopes) =
            (String::new(), Vec::new(), vec![String::new()]);
        for _ in 0..250 {
            if scopes.len() == 1 || (scopes.len() < 5 && random.random()) {
                script += "(push 1)";
                scopes.push(String::new());
            } else {
                let count = random.random_range(1..scopes.len());
                script += &format!("(pop {count})");
                scopes.truncate(scopes.len() - count);
            }
            if scopes.len() > 1 {
                let assertion = format!("(assert {})", random_term(&mut random, 3, true));
                script += &assertion;
                *scopes.last_mut().unwrap() += &assertion;
            }
            if random.random() {
                script += "(check-sat)";
                expected.push(run(&(scopes.concat() + "(check-sat)")));
            }
        }
        assert_eq!(run(&script), expected.join("\n"));
    }
}

#[test]
fn mutated_scripts_get_answers_or_errors() {
    let sample = format!(
        "{PRELUDE}(set-info :source |é;|)(define-fun f ((a Real)) Real (* 2 a))(push 1) ; c
         (assert (! (let ((z (ite p 1.5 (f y)))) (< x z (/ 7 2))) :named n))(check-sat)(get-value (x n))(echo \"é\")(pop 1)"
    );
    let mut random = Random::seed_from_u64(0);
    let mut errors = 0;
    for _ in 0..10_000 {
        let mut bytes = sample.clone().into_bytes();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            match random.random_range(0..3) {
                0 => bytes[at] = random.random(),
                1 => bytes.insert(at, sample.as_bytes()[random.random_range(0..sample.len())]),
                _ => _ = bytes.remove(at),
            }
        }
        errors += usize::from(
            run_bytes(&bytes)
                .iter()
                .any(|response| response.starts_with("(error")),
        );
        _ = Source::decode("f", bytes).and_then(|source| lpsat_smtlib::load(&source));
    }
    assert!((5000..10_000).contains(&errors), "{errors}");
}

#[test]
fn integer_operators_round_as_the_standard_says() {
    let values = run("(declare-const n Int)(assert (= n (- 7)))(assert (= x (- 2.5)))(check-sat)
        (get-value ((div n 2) (mod n 2) (div n (- 2)) (mod n (- 2)) (abs n) (to_int x) (is_int x)))");
    let expected = "(((div n 2) (- 4)) ((mod n 2) 1) ((div n (- 2)) 4) ((mod n (- 2)) 1) ((abs n) 7) \
        ((to_int x) (- 3)) ((is_int x) false))";
    assert_eq!(values, format!("sat\n{expected}"));
    for valid in [
        "(= n (+ (* 3 (div n 3)) (mod n 3)))",
        "(< (- x 1) (to_real (to_int x)))",
        "(distinct (* 2 n) 1)",
    ] {
        assert_eq!(
            run(&format!(
                "(declare-const n Int)(assert (not {valid}))(check-sat)"
            )),
            "unsat",
            "{valid}"
        );
    }
}

#[test]
fn cores_name_only_what_is_needed() {
    let named = "(assert (! (> x 2) :named big))(assert (! (> y 0) :named other))(assert (! (=> p (< x 1)) :named rule))";
    let script = format!(
        "{named}(check-sat-assuming (q p))(get-unsat-core)(get-unsat-assumptions)(check-sat)"
    );
    assert_eq!(run(&script), "unsat\n(big rule)\n(p)\nsat");
}

#[test]
fn objectives_are_ranked_and_end_with_their_scope() {
    let script =
        "(assert (and (< 0 x) (<= (+ x y) 4)))(push 2)(assert-soft (> x 9) :weight 2)(assert-soft (< x 1) :weight 3)
        (maximize (+ x y))(check-sat)(get-objectives)(pop 2)(minimize x)(check-sat)(get-objectives)";
    assert_eq!(
        run(script),
        "sat\n(objectives\n ( 2)\n ((+ x y) 4)\n)\nsat\n(objectives\n (x epsilon)\n)"
    );
}

#[test]
fn a_stopped_optimisation_bounds_only_its_first_open_objective() {
    // `x` is how far a sum of large weights, each with either sign, is from zero. Any signs do, but the best are hard to find.
    let (mut parts, mut sum) = (String::new(), String::new());
    for at in 0..40 {
        let weight = (at + 2_u128).pow(20) % 1_000_000_000_000_037;
        parts += &format!(
            "(declare-const t{at} Real)(assert (or (= t{at} {weight}) (= t{at} (- {weight}))))"
        );
        sum += &format!(" t{at}");
    }
    let script = format!(
        "{PRELUDE}{parts}(assert (<= (- x) (+{sum}) x))(minimize x)(minimize y)(check-sat)(get-objectives)"
    );
    let mut session = Session::new(
        Options::default(),
        Limits {
            conflicts: Some(500),
            ..Limits::default()
        },
    );
    let source = Source::new("f", script);
    let mut lexer = Lexer::new(&source);
    let last = std::iter::from_fn(|| session.step(&mut lexer))
        .last()
        .unwrap();
    let Reply::Text(text) = last else {
        panic!("{last:?}")
    };
    let interval = text
        .strip_prefix("(objectives\n (x (interval ")
        .and_then(|rest| rest.strip_suffix("))\n (y (interval (* (- 1) oo) oo))\n)"))
        .and_then(|rest| rest.rsplit_once(' '));
    // How far the bound gets depends on the search, but it is far from the optimum.
    let is_low = |bound: &str| bound == "(* (- 1) oo)" || bound == "0" || bound.starts_with("(- ");
    assert!(
        interval.is_some_and(|(bound, best)| is_low(bound) && best.parse::<u64>().is_ok()),
        "{text}"
    );
}
