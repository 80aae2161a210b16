//! Projection and compilation: the paper's examples, the engine as the judge, and the generated code run for real.

mod common;

use std::process::Command;

use common::{PREFERRED, Random};
use lpsat_hierarchy::Strength::{Required, Strong, Weak};
use lpsat_hierarchy::{
    Compiled, Constraint, Error, Expr, Hierarchy, Language, Strength, Variable, project,
};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

#[test]
fn the_midpoint_moves_as_in_section_4() {
    let mut hierarchy = Hierarchy::new();
    let [mouse, old_right, old_left] =
        ["mouse", "old right", "old left"].map(|name| hierarchy.input(name));
    let [middle, right, left] = ["middle", "right", "left"].map(|name| hierarchy.output(name));
    for constraint in [
        (2.0 * middle).equals(left + right),
        (left + 10.0).le(right),
        left.ge(0.0),
        right.le(100.0),
    ] {
        hierarchy.add(constraint, Required).unwrap();
    }
    hierarchy.add(middle.equals(mouse), Strong).unwrap();
    hierarchy
        .add_weighted(right.equals(old_right), Weak, 2.0)
        .unwrap();
    hierarchy.add(left.equals(old_left), Weak).unwrap();
    let compiled = hierarchy.compile().unwrap();
    assert_eq!(
        compiled.run(&[60.0, 70.0, 30.0]).unwrap(),
        [60.0, 70.0, 50.0]
    );
    assert_eq!(
        compiled.run(&[70.0, 70.0, 50.0]).unwrap(),
        [70.0, 75.0, 65.0]
    );
    assert_eq!(compiled.run(&[0.0, 75.0, 65.0]).unwrap(), [5.0, 10.0, 0.0]);
    assert_eq!(
        [compiled.run(&[0.0]), compiled.run(&[f64::NAN; 3])],
        [Err(Error::InputCount), Err(Error::NotFinite)]
    );
}

#[test]
fn inputs_on_a_boundary_are_taken_and_overflow_is_not() {
    let mut hierarchy = Hierarchy::new();
    let (left, right, far) = (
        hierarchy.input("left"),
        hierarchy.input("right"),
        hierarchy.output("far"),
    );
    hierarchy.add((left + 10.0).le(right), Required).unwrap();
    hierarchy.add(far.equals(1e300 * left), Required).unwrap();
    let compiled = hierarchy.compile().unwrap();
    assert!((0..1000).all(|at| {
        compiled
            .run(&[f64::from(at) / 100.0, f64::from(at + 1000) / 100.0])
            .is_ok()
    }));
    assert_eq!(
        compiled.run(&[0.0, 9.999_999]),
        Err(Error::InputsOutOfRange)
    );
    assert_eq!(compiled.run(&[1e10, 2e10]), Err(Error::NotFinite));
}

#[test]
fn many_bounds_do_not_nest_deeply() {
    let mut hierarchy = Hierarchy::new();
    let most = hierarchy.output("most");
    for at in 0..300 {
        let input = hierarchy.input(at.to_string());
        hierarchy.add(most.ge(input), Required).unwrap();
    }
    assert!(
        !hierarchy
            .compile()
            .unwrap()
            .to_source(Language::Rust, "")
            .contains(&"max(".repeat(12))
    );
}

#[test]
fn a_projection_admits_exactly_the_feasible_points_and_has_nothing_to_spare() {
    let vars = [0, 1, 2, 3, 4].map(Variable::from_index);
    let mut admitted = 0;
    for seed in 0..400 {
        let random = &mut Random::seed_from_u64(seed);
        let all: Vec<_> = (0..random.random_range(3..11))
            .map(|_| common::random_constraint(random, &vars, true))
            .collect();
        let result = project(&all, &vars[..2]).unwrap();
        for _ in 0..20 {
            let point = [(); 2].map(|()| f64::from(random.random_range(-4..=4)));
            let is_admitted = result.iter().all(|constraint| constraint.holds(&point));
            let fixed = [vars[0].equals(point[0]), vars[1].equals(point[1])];
            assert_eq!(
                is_admitted,
                common::is_feasible(all.iter().chain(&fixed)),
                "seed {seed}"
            );
            admitted += usize::from(is_admitted);
        }
        for (position, constraint) in result.iter().enumerate() {
            let mut breach = constraint.clone().into_lcnf().unwrap();
            breach.relation = breach.relation.negated();
            if breach.relation != lpsat_lcnf::Relation::Ne {
                let others = result[..position].iter().chain(&result[position + 1..]);
                assert!(
                    common::is_feasible(others.chain([&Constraint::from_lcnf(breach)])),
                    "seed {seed}"
                );
            }
        }
    }
    assert!((1000..6000).contains(&admitted), "{admitted}");
}

#[test]
fn an_elimination_that_explodes_is_stopped() {
    let vars: Vec<_> = (0..=100).map(Variable::from_index).collect();
    let bounds: Vec<_> = (1..=100)
        .map(|at| {
            if at % 2 == 0 {
                vars[0].le(vars[at])
            } else {
                vars[0].ge(vars[at])
            }
        })
        .collect();
    assert_eq!(project(&bounds, &vars[1..]), Err(Error::TooLarge(2000)));
}

const NAMES: [&str; 6] = [
    "\"); abort(); (\"",
    "*/ x /*\n",
    "</script>\\",
    "größe\u{2028}",
    "??/",
    "fn",
];

type Stated = (Constraint, Strength, f64);

/// Two inputs and four outputs. Each strength has one preference, so that local and global comparators agree.
fn random_hierarchy(random: &mut Random) -> (Vec<Stated>, Result<Compiled, Error>) {
    let mut hierarchy = Hierarchy::new();
    let vars = [0, 1, 2, 3, 4, 5].map(|at| {
        if at < 2 {
            hierarchy.input(NAMES[at])
        } else {
            hierarchy.output(NAMES[at])
        }
    });
    let strengths = [Required; 5].into_iter().chain(PREFERRED);
    let mut constraint = |strength| match random.random_ratio(1, 3) && strength != Required {
        true => Expr::from(*vars[2..].choose(random).unwrap()).equals(vars[0]),
        false => common::random_constraint(random, &vars, false),
    };
    let all: Vec<_> = strengths
        .map(|strength| (constraint(strength), strength, 1.0))
        .collect();
    for (constraint, strength, _) in &all {
        hierarchy.add(constraint.clone(), *strength).unwrap();
    }
    (all, hierarchy.compile())
}

#[test]
fn compiled_hierarchies_have_the_least_errors() {
    let mut solved = 0;
    for seed in 0..1000 {
        let random = &mut Random::seed_from_u64(seed);
        let (mut all, compiled) = random_hierarchy(random);
        let inputs = [(); 2].map(|()| f64::from(random.random_range(-40..40)) / 10.0);
        all.extend([0, 1].map(|at| (Variable::from_index(at).equals(inputs[at]), Required, 1.0)));
        let is_feasible =
            common::is_feasible(all.iter().filter(|own| own.1 == Required).map(|own| &own.0));
        let outputs = compiled.and_then(|compiled| compiled.run(&inputs));
        assert_eq!(outputs.is_ok(), is_feasible, "seed {seed}");
        let Ok(outputs) = outputs else { continue };
        let least = [vec![0.0], common::least_penalties(&all)].concat();
        let values = [&inputs[..], &outputs].concat();
        assert!(
            all.iter()
                .all(|own| common::is_near(common::error(&own.0, &values), least[own.1 as usize])),
            "seed {seed}"
        );
        solved += 1;
    }
    assert!(solved > 300, "{solved}");
}

/// Runs a program with the functions of many hierarchies, which prints the names and then a line for each call.
fn agrees_with_the_plan(language: Language, file: &str, main: [&str; 3], commands: &str) {
    let (mut program, mut calls, mut expected) = (String::new(), String::new(), Vec::new());
    for seed in 0..60 {
        let Ok(compiled) = random_hierarchy(&mut Random::seed_from_u64(seed)).1 else {
            continue;
        };
        program += &compiled.to_source(language, &seed.to_string());
        for inputs in [[0.25, -3.5], [2.0, 1.0]] {
            calls += &main[1]
                .replace("SOLVE", &format!("solve_{seed}"))
                .replace("INPUTS", &format!("{:?}, {:?}", inputs[0], inputs[1]));
            expected.push(compiled.run(&inputs).unwrap_or_default());
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join(file),
        format!("{program}{}{calls}{}", main[0], main[2]),
    )
    .unwrap();
    let run = Command::new("sh")
        .args(["-ec", commands])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&run.stderr)
    );
    let text = String::from_utf8(run.stdout).unwrap();
    let lines = text
        .strip_prefix(&NAMES.concat())
        .unwrap_or_else(|| panic!("{text}"))
        .lines();
    let numbers = |line: &str| {
        line.split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect()
    };
    assert_eq!(lines.map(numbers).collect::<Vec<Vec<f64>>>(), expected);
}

#[test]
#[cfg(unix)]
fn generated_rust_agrees() {
    let start = r#"fn main() { print!("{}{}", SOLVE_1_INPUTS.concat(), SOLVE_1_OUTPUTS.concat());"#;
    let call =
        r#"SOLVE(&[INPUTS]).iter().flatten().for_each(|value| print!("{value} ")); println!();"#;
    agrees_with_the_plan(
        Language::Rust,
        "main.rs",
        [start, call, "}"],
        "rustc -D warnings -A dead_code main.rs; ./main",
    );
}

#[test]
#[cfg(unix)]
fn generated_c_agrees() {
    let start = r#"#include <stdio.h>
        int main(void) { double o[4]; int i; for (i = 0; i < 6; i++) fputs(i < 2 ? solve_1_inputs[i] : solve_1_outputs[i - 2], stdout);"#;
    let call = r#"if (SOLVE((double[]){INPUTS}, o)) { printf("%.17g %.17g %.17g %.17g", o[0], o[1], o[2], o[3]); } puts("");"#;
    let commands = "cc -std=c99 -ffp-contract=off -Wall -Wno-unused-function -pedantic -Werror main.c -o main; ./main";
    agrees_with_the_plan(
        Language::C,
        "main.c",
        [start, call, "return 0; }\n"],
        commands,
    );
}

#[test]
#[ignore = "needs Node.js; CI runs it"]
fn generated_javascript_agrees() {
    let start = "process.stdout.write([...solve_1_inputs, ...solve_1_outputs].join(''));";
    agrees_with_the_plan(
        Language::JavaScript,
        "main.js",
        [start, "console.log((SOLVE([INPUTS]) ?? []).join(' '));", ""],
        "node main.js",
    );
}
