//! Grounding and encoding at two sizes. Throughput is in literals of the encoding, so the sizes can be compared.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lpsat_lcnf::Source;
use lpsat_planner::logistics::{self, Size};
use lpsat_planner::{Compiler, Pddl, Semantics};

const STEPS: usize = 15;

fn compilation(criterion: &mut Criterion) {
    for packages in [9, 90] {
        let mut problem = Vec::new();
        logistics::write_problem(
            Size {
                cities: 5,
                offices: 2,
                airplanes: 2,
                packages,
            },
            1,
            &mut problem,
        )
        .unwrap();
        let problem = Source::decode("problem", problem).unwrap();
        let pddl = Pddl::read(Source::new("domain", logistics::DOMAIN), problem).unwrap();
        let ground = || Compiler::new(&pddl, Semantics::Sequential).unwrap();
        let compiler = ground();
        let encode = || {
            compiler
                .compile(lpsat_planner::Encoding::Steps, STEPS)
                .unwrap()
                .problem
                .literal_count()
        };
        criterion
            .benchmark_group(format!("{packages} packages"))
            .sample_size(20)
            .throughput(Throughput::Elements(encode() as u64))
            .bench_function("ground and analyse", |bencher| bencher.iter(ground))
            .bench_function("encode", |bencher| bencher.iter(encode));
    }
}

criterion_group!(benches, compilation);
criterion_main!(benches);
