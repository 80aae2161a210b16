//! The LCNF language and DIMACS: what is read, what is refused, and round trips.

use lpsat_lcnf::{Constraint, LinearExpr, Problem, Relation, Source, dimacs, text};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn written(problem: &Problem) -> String {
    let mut bytes = Vec::new();
    text::write(problem, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn normalized(text: &str) -> String {
    written(&text::read(&Source::new("test", text)).unwrap_or_else(|error| panic!("{error}")))
}

#[test]
fn statements_mean_what_the_manual_says() {
    for (text, expected) in [
        ("A => fuel >= 7 + load / 2", "A => 2 * fuel - load >= 14"),
        ("!A <=> (x < 1)", "!A => x < 1\nA => x >= 1"),
        (
            "x + 3 <= y | (y + 2 <= x) | !Busy",
            "x - y <= -3 | x - y >= 2 | !Busy",
        ),
        ("(x + 1) * 2 != (3)", "x != 1/2"),
        ("2x + 2 y + 2(x - y) = 1e-3", "x = 1/4000\nreal y"),
        ("2/3 x >= .5", "x >= 3/4"),
        ("-x - -y > 0 # comment", "x - y < 0"),
        ("¬A ∨ 3 × x − 1 ≥ 0 ; comment", "A => x >= 1/3"),
        (
            "~A || B\nB\u{a0}-> x == 1\nB ⇒ x ≠ 2 \nx ≤ 3",
            "!A | B\nB => x = 1\nB => x != 2\nx <= 3",
        ),
        ("!(x <= 3) | ((A | !!B))", "x > 3 | A | B"),
        ("REAL x, größe\nBool \"a#b\"", "bool \"a#b\"\nreal x, größe"),
        (
            "\"at(p1,bos)@3\" | \"say \"\"hi\"\"\" | “x y” | भार्या",
            "\"at(p1,bos)@3\" | \"say \"\"hi\"\"\" | \"x y\" | भार्या",
        ),
        (
            "weak | Strong\nreal >= 2e",
            "\"weak\" | \"Strong\"\n\"real\" - 2 * e >= 0",
        ),
        ("0 <= x < 30", "x >= 0\nx < 30"),
        ("N & !S => crew >= 3", "crew >= 3 | !N | S"),
        ("load > 20 => Heavy", "!Heavy => load <= 20"),
        ("(A && x <= 2) | B", "!B => x <= 2\nB | A"),
        ("A => !B\nbool A, B", "!A | !B"),
        ("A <=> B", "!A | B\nA | !B"),
        (
            "on[ann, 3] | \"on[ann,3]\" | b[-1][2].top > 0",
            "on[ann,3] | on[ann,3] | b[-1][2].top > 0",
        ),
        ("\"a[1, 2]\" | \"a[]\"", "\"a[1, 2]\" | \"a[]\""),
        (
            "t = a + # more\n\n b\n-a <= (1\n + 2)",
            "t - a - b = 0\na >= -3",
        ),
        ("a = b\n- a <= 1", "a - b = 0\na >= -1"),
        (
            "max + 2 min <= abs | distinct",
            "!distinct => max + 2 * min - abs <= 0",
        ),
        ("max(1,2) x <= ABS(-4) / min(2, 3)", "x <= 1"),
        ("abs(x - y) >= 3", "x - y >= 3 | x - y <= -3"),
        ("1 < min(x, y)", "x > 1\ny > 1"),
        ("x - x > 0", "0 = 1\nreal x"),
    ] {
        assert_eq!(normalized(text).trim_end(), expected, "{text}");
    }
}

#[test]
fn mistakes_are_named_with_their_place() {
    let deep = format!("x <= {}1{}", "(".repeat(1_000_000), ")".repeat(1_000_000));
    let huge = format!("x <= {}", ["1e10000"; 20].join(" * "));
    for (text, place, cause) in [
        ("A\nx * y <= 1", "2:1", "product of variables"),
        ("2x y <= 1", "1:4", "expected an operator"),
        ("x / (2 - 2) <= 1", "1:5", "division by zero"),
        ("1 / x <= 1", "1:5", "division by a variable"),
        (
            "x <= 1\n!A | x",
            "2:6",
            "used as a Boolean here, but earlier as a number",
        ),
        ("é\né > 0", "2:1", "used as a number here"),
        ("é <= 1,5", "1:7", "decimal comma"),
        ("x <= 1_000", "1:7", "separator"),
        ("x <= 1 000", "1:8", "expected the end of the line"),
        ("x <= 1e999999999999", "1:6", "exponent"),
        ("A => x <=", "1:10", "found the end of the line"),
        ("A |", "1:4", "expected a literal or a constraint"),
        ("(x <= 1", "1:1", "not closed"),
        ("\"x <= 1", "1:1", "not closed"),
        ("0 <= x >= 1", "1:8", "must all run one way"),
        ("x != y != 1", "1:8", "part of a chain"),
        ("x => y", "1:1", "both to be declared `bool`"),
        ("bool A\nC & (!A => B)", "2:6", "both to be declared `bool`"),
        ("x + y => 1", "1:7", "expected an operator"),
        ("x = max(y, 1,5)", "1:13", "decimal comma"),
        ("x = abs(y - 1,5)", "1:14", "decimal comma"),
        ("x = abs(y, z)", "1:5", "one argument"),
        ("x = max()", "1:9", "expected a number"),
        ("x = sqrt(y)", "1:5", "no function `sqrt`"),
        ("x = distinct(y, z)", "1:5", "not a number"),
        ("x * max(y, z) = 1", "1:1", "product of variables"),
        ("x[i + 1] = 1", "1:2", "an index must be"),
        ("x[1 = 1", "1:2", "not closed"),
        ("x = a +\n\n  b *\n c", "3:3", "product of variables"),
        ("x = a\n + b", "2:5", "expected an operator"),
        ("bool A\nint A", "2:5", "used as a number here"),
        ("!x <= 1", "1:4", "expected `|`"),
        ("A ^ B", "1:3", "unexpected character"),
        ("no_overlap(a, b)", "1:12", "`interval(START, LENGTH)`"),
        ("no_overlap(interval(a))", "1:22", "the length"),
        (
            "no_overlap(interval(a, 1),\n  interval(b, 1 - 2))",
            "2:15",
            "length cannot be negative",
        ),
        ("cumulative(interval(a, 1): 1, 4)", "1:12", "the capacity"),
        ("cumulative(4, interval(a, 1))", "1:29", "the demand"),
        (
            "cumulative(4, interval(a, 1): -1)",
            "1:31",
            "demand cannot be negative",
        ),
        ("x = interval(a, 1)", "1:5", "belongs in"),
        ("x = circuit((0, 1, A))", "1:5", "not a number"),
        ("circuit((0, 1))", "1:14", "expected `,`"),
        ("circuit((0, -1, A))", "1:13", "whole number from 0"),
        ("circuit((0, x, A))", "1:13", "must be a constant"),
        ("routes((0, 1, A), (0, 0, B))", "1:19", "depot"),
        ("table((x, y), (1, 2), (3))", "1:23", "must have length 2"),
        ("table((x, y), (1, z))", "1:19", "must be a constant"),
        ("table(())", "1:8", "an expression"),
        ("y = element(x, 1, 2)", "1:13", "must be an integer"),
        ("y = element(2, a, b)", "1:13", "from 0 to 1"),
        ("int i\ny = element(i)", "2:13", "at least one item"),
        ("y = piecewise(x, (0, 0))", "1:15", "two points"),
        ("y = piecewise(x, (0, 0), (0, 1))", "1:26", "to the right"),
        (
            "y = piecewise(x, (0, 0), (1,5, 2))",
            "1:28",
            "decimal comma",
        ),
        ("y = piecewise(3, (0, 0), (2, 1))", "1:15", "from 0 to 2"),
        (
            "int x, y\n0 <= x <= 1\ny >= 0\nx * y = 1",
            "4:1",
            "an upper bound",
        ),
        ("x = mod(y, 0)", "1:5", "division by zero"),
        ("x = div(y, z)", "1:5", "division by a variable"),
        ("x = div(y)", "1:5", "two arguments"),
        ("real x y", "1:8", "expected `,`"),
        (&deep, "1:1006", "nest at most 1000"),
        (&huge, "1:6", "100000 digits"),
    ] {
        let message = text::read(&Source::new("f", text)).unwrap_err().summary();
        assert!(
            message.starts_with(&format!("f:{place}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_diagnostic_shows_the_line() {
    let error = text::read(&Source::new("f.lcnf", "A\n\tB => x*y < 1\n")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "f.lcnf:2:7: a product of variables is not linear\n  |  B => x*y < 1\n  |       ^^^"
    );
}

#[test]
fn global_constraints_nest_up_to_the_limit() {
    let depth = text::MAX_NESTING / 2;
    for (open, close) in [
        ("no_overlap(interval(x, 1, ", "))"),
        ("circuit((0, 0, ", "))"),
    ] {
        let text = format!("{}A{}", open.repeat(depth), close.repeat(depth));
        assert!(text::read(&Source::new("f", text)).unwrap().records().len() >= depth);
    }
    let text = format!(
        "int i\n0 = {}i{}",
        "element(i, ".repeat(2 * depth),
        ")".repeat(2 * depth)
    );
    assert_eq!(
        text::read(&Source::new("f", text)).unwrap().num_count(),
        1 + 2 * depth
    );
}

#[test]
fn nesting_up_to_the_limit_is_read() {
    let (open, close) = ("(".repeat(text::MAX_NESTING), ")".repeat(text::MAX_NESTING));
    assert_eq!(
        normalized(&format!("{open}x{close} <= 1\n{open}A{close}")),
        "x <= 1\nA\n"
    );
    let nested =
        |start: &str, core: &str| format!("{}{core}{close}", start.repeat(text::MAX_NESTING));
    for deep in [
        nested("A & !(B | ", "C"),
        nested("max(y, 1 - ", "x") + " <= 1",
        "A <=> !B <=> ".repeat(10_000) + "C",
        "x > 0 => ".repeat(10_000) + "C",
    ] {
        assert!(text::read(&Source::new("f", deep)).is_ok());
    }
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let clean = "größe >= 2 × y\n\n!A | B\n";
    let utf16 = |bom: &str, to_bytes: fn(u16) -> [u8; 2]| {
        format!("{bom}{clean}")
            .encode_utf16()
            .flat_map(to_bytes)
            .collect()
    };
    let variants = [
        format!("\u{feff}{clean}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        clean.chars().map(|character| character as u8).collect(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().replace(' ', "\t").into(),
    ];
    for bytes in variants {
        assert_eq!(
            written(&text::read(&Source::decode("f", bytes).unwrap()).unwrap()),
            normalized(clean)
        );
    }
    assert!(
        Source::decode("f", vec![0xff, 0xfe, b'A', 0, b'\n'])
            .unwrap_err()
            .message()
            .contains("cut off")
    );
}

#[test]
fn what_is_written_reads_back_the_same() {
    const NAMES: [&str; 8] = ["x", "e1", "Real", "a b", "1st", "\"", "_n2", "π.0"];
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let mut problem = Problem::new();
        let nums = [
            problem.named_real(NAMES[0]).unwrap(),
            problem
                .named_real(NAMES[random.random_range(1..4)])
                .unwrap(),
            problem.new_real(),
        ];
        let bools = [
            problem
                .named_bool(NAMES[random.random_range(4..8)])
                .unwrap(),
            problem.new_bool(),
        ];
        // The first clause fixes the order of the variables, on which the normal form depends.
        let all = problem.constraint(Constraint {
            expr: LinearExpr::new(nums.map(|var| (var, Rational::ONE)).into(), Rational::ZERO),
            relation: Relation::Le,
        });
        problem.add_clause([all]);
        for _ in 0..8 {
            let mut lit = || {
                let mut number =
                    || Rational::new(random.random_range(-5..5), random.random_range(1..4));
                let expr = LinearExpr::new(nums.map(|var| (var, number())).into(), number());
                let relation = [Relation::Le, Relation::Lt, Relation::Eq, Relation::Ne]
                    [random.random_range(0..4)];
                if random.random() {
                    bools[random.random_range(0..2)].lit(random.random())
                } else {
                    problem.constraint(Constraint { expr, relation })
                }
            };
            let clause: Vec<_> = (0..seed % 4).map(|_| lit()).collect();
            problem.add_clause(clause);
        }
        let text = written(&problem);
        assert_eq!(normalized(&text), text);
        assert_eq!(
            text::read(&Source::new("f", text)).unwrap().clause_count(),
            problem.clause_count()
        );
    }
}

#[test]
fn mutated_input_is_read_or_refused() {
    let samples = [
        "real x, y\n!Á <=> 2(x - 1e3) / 7 ≤ \"a\"\"b\" # c\n(y != .5) | !(x > 1) | B\nbool C\n0 <= max(x, C,\n abs(z[1,a])) < 2 & C => distinct(x, y)",
        "c hi\np cnf 3 2\n1 -2 0\n3\n0\n%\n0\n",
    ];
    let mut random = Random::seed_from_u64(0);
    let mut refused = 0;
    for round in 0..40_000 {
        let sample = samples[round % 2].as_bytes();
        let mut bytes = sample.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            match random.random_range(0..4) {
                0 => bytes[at] = random.random(),
                1 => bytes.insert(at, sample[random.random_range(0..sample.len())]),
                2 if bytes.len() > 1 => _ = bytes.remove(at),
                _ => bytes.truncate(at + 1),
            }
        }
        let read = if round % 2 == 0 {
            text::read
        } else {
            dimacs::read
        };
        refused += usize::from(
            Source::decode("f", bytes)
                .and_then(|source| read(&source))
                .is_err_and(|error| error.line() > 0),
        );
    }
    assert!((10_000..39_500).contains(&refused), "{refused}");
}

#[test]
fn dimacs_is_read_as_it_is_found() {
    let problem = dimacs::read(&Source::new(
        "f",
        "c a comment\np  cnf 4 3\n1 -2\n 0 3 0\nc more\n0\n%\n0\n",
    ))
    .unwrap();
    assert_eq!(written(&problem), "x1 | !x2\nx3\n0 = 1\nbool x4\n");
}

#[test]
fn dimacs_mistakes_are_named_with_their_place() {
    for (text, expected) in [
        ("1 2 0", "f:1:1: expected the header"),
        (
            "p cnf 2 2\n1 2 0\n",
            "f:2:6: the file ends after 1 of 2 clauses",
        ),
        ("p cnf 2 1\n1 2", "f:2:4: the file ends inside a clause"),
        (
            "p cnf 2 1\n1 -3 0",
            "f:2:3: the header declares 2 variables",
        ),
        ("p cnf 2 1\n1 x 0", "f:2:3: expected a literal"),
        (
            "p cnf 2 1\n1 0\n2 0",
            "f:3:1: the header declares 1 clauses",
        ),
        (
            "p cnf 99999999999 1\n1 0",
            "f:1:7: the header declares over",
        ),
    ] {
        let message = dimacs::read(&Source::new("f", text)).unwrap_err().summary();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn integers_objectives_and_preferences_survive_writing() {
    let text = "INT n\nMaximize 2n - x / 2 + 1\nminimize x\nstrong: 2x <= 6\nmedium 2.5: A | x < n\nweak: x != 1";
    let problem = text::read(&Source::new("test", text)).unwrap();
    assert_eq!(
        (
            problem.integers().count(),
            problem.objectives.len(),
            problem.preferences.len()
        ),
        (1, 2, 3)
    );
    let once = written(&problem);
    // The distance by which a preference is missed depends on its scale.
    assert!(
        once.contains("strong: 2 * x <= 6")
            && once.contains("medium 5/2: ")
            && once.contains("int n"),
        "{once}"
    );
    assert_eq!(normalized(&once), once);
}
