//! Generates metric logistics tasks like those of the LPSAT paper.
//!
//! Every task has a plan. Each city has a depot, which its truck can reach. The first city's is at its airport,
//! which every airplane can reach, and a full tank takes an airplane from there to any city and back.

use std::io::{self, Write};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The domain of the generated tasks.
pub const DOMAIN: &str = include_str!("logistics.pddl");

/// The size of a task. Every count must be at least 1.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// Each has an airport and a truck.
    pub cities: u32,
    /// The sites of each city besides its airport.
    pub offices: u32,
    /// They start at random airports.
    pub airplanes: u32,
    /// With the same seed, a task with fewer packages is a part of one with more.
    pub packages: u32,
}

/// Site 0 of a city is its airport.
fn site(city: u32, number: u32) -> String {
    if number == 0 {
        format!("airport{city}")
    } else {
        format!("office{city}-{number}")
    }
}

/// Writes a problem for [`DOMAIN`].
pub fn write_problem(size: Size, seed: u64, out: &mut dyn Write) -> io::Result<()> {
    let Size {
        cities,
        offices,
        airplanes,
        packages,
    } = size;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    writeln!(
        out,
        "; lpsat generate logistics --cities {cities} --offices {offices} --airplanes {airplanes} \
         --packages {packages} --seed {seed}"
    )?;
    writeln!(
        out,
        "(define (problem logistics-{cities}-{offices}-{airplanes}-{packages}-{seed})"
    )?;
    writeln!(out, "  (:domain fuel-logistics)\n  (:objects")?;
    for (kind, count) in [
        ("city", cities),
        ("airport", cities),
        ("truck", cities),
        ("airplane", airplanes),
        ("package", packages),
    ] {
        writeln!(
            out,
            "    {}- {kind}",
            (1..=count)
                .map(|number| format!("{kind}{number} "))
                .collect::<String>()
        )?;
    }
    let all_offices =
        (1..=cities).flat_map(|city| (1..=offices).map(move |number| site(city, number) + " "));
    writeln!(
        out,
        "    {}- site)\n  (:init\n    (= (total-fuel) 0)",
        all_offices.collect::<String>()
    )?;
    for city in 1..=cities {
        write_city(city, offices, &mut random, out)?;
    }
    write_airways(cities, airplanes, &mut random, out)?;
    // The packages draw their random numbers last, so that more of them change nothing else.
    let mut goals = String::new();
    for package in 1..=packages {
        // A package goes to another city if there is one.
        let origin = random.random_range(1..=cities);
        let destination = 1 + (origin + random.random_range(0..(cities - 1).max(1))) % cities;
        writeln!(
            out,
            "    (at package{package} {})",
            site(origin, random.random_range(1..=offices))
        )?;
        goals += &format!(
            "\n    (at package{package} {})",
            site(destination, random.random_range(0..=offices))
        );
    }
    writeln!(
        out,
        "  )\n  (:goal (and{goals}))\n  (:metric minimize (total-fuel)))"
    )
}

fn write_city(
    city: u32,
    offices: u32,
    random: &mut Xoshiro256PlusPlus,
    out: &mut dyn Write,
) -> io::Result<()> {
    let sites: String = (0..=offices)
        .map(|number| format!(" (part-of {} city{city})", site(city, number)))
        .collect();
    let depot: u32 = if city == 1 || random.random() {
        0
    } else {
        random.random_range(1..=offices)
    };
    writeln!(out, "   {sites} (has-depot {})", site(city, depot))?;
    let burn = random.random_range(5..=10);
    // A full tank lasts for three drives, and the fuel at the start for one.
    let tank = random.random_range(3 * burn..4 * burn);
    let vehicle = Vehicle {
        burn,
        tank,
        fuel: random.random_range(burn..2 * burn),
    };
    vehicle.write(
        &format!("truck{city}"),
        &site(city, random.random_range(0..=offices)),
        out,
    )
}

fn write_airways(
    cities: u32,
    airplanes: u32,
    random: &mut Xoshiro256PlusPlus,
    out: &mut dyn Write,
) -> io::Result<()> {
    let places: Vec<[u32; 2]> = (0..cities)
        .map(|_| [random.random_range(0..2500), random.random_range(0..1200)])
        .collect();
    let miles = |from: u32, to: u32| {
        let ([x, y], [other_x, other_y]) = (places[from as usize - 1], places[to as usize - 1]);
        1 + (x.abs_diff(other_x).pow(2) + y.abs_diff(other_y).pow(2)).isqrt()
    };
    for from in 1..=cities {
        for to in from + 1..=cities {
            let miles = miles(from, to);
            writeln!(
                out,
                "    (= (miles airport{from} airport{to}) {miles}) (= (miles airport{to} airport{from}) {miles})"
            )?;
        }
    }
    let round_trip = 2 * (1..=cities).map(|city| miles(1, city)).max().unwrap_or(0);
    for airplane in 1..=airplanes {
        let (city, burn) = (random.random_range(1..=cities), random.random_range(2..=4));
        // It starts with enough fuel to reach the depot at the first airport.
        let fuel = burn * random.random_range(miles(1, city)..=round_trip / 2);
        let vehicle = Vehicle {
            burn,
            tank: burn * round_trip,
            fuel,
        };
        vehicle.write(&format!("airplane{airplane}"), &site(city, 0), out)?;
    }
    Ok(())
}

struct Vehicle {
    burn: u32,
    tank: u32,
    fuel: u32,
}

impl Vehicle {
    fn write(&self, name: &str, site: &str, out: &mut dyn Write) -> io::Result<()> {
        let Vehicle { burn, tank, fuel } = self;
        writeln!(
            out,
            "    (at {name} {site}) (= (burn {name}) {burn}) (= (tank {name}) {tank}) (= (fuel {name}) {fuel})"
        )
    }
}
