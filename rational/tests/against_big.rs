//! Inline arithmetic against a big-number crate, around the sizes at which machine words overflow.

use dashu_int::IBig;
use dashu_ratio::RBig;
use lpsat_rational::{DeltaRational, MAX_DIGITS, ParseNumberError, Rational, big, gcd};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn near_a_boundary(random: &mut Random) -> IBig {
    let bits = [0, 1, 2, 31, 32, 33, 62, 63, 63, 63, 64, 126, 127, 128][random.random_range(0..14)];
    let value =
        (IBig::ONE << bits) * random.random_range(1..3_i32) + random.random_range(-3..=3_i32);
    if random.random() { -value } else { value }
}

fn pair(random: &mut Random) -> (Rational, RBig) {
    let (top, bottom) = (near_a_boundary(random), near_a_boundary(random));
    let bottom = if bottom.is_zero() || random.random() {
        IBig::ONE
    } else {
        bottom
    };
    (
        format!("{top}/{bottom}").parse().unwrap(),
        RBig::from_parts_signed(top, bottom),
    )
}

#[track_caller]
fn assert_same(ours: Rational, theirs: RBig) {
    assert_eq!(ours.to_string(), theirs.to_string());
    // Equality is structural, so this shows that a value has one representation.
    assert_eq!(ours, theirs.to_string().parse().unwrap());
}

#[test]
fn arithmetic_agrees() {
    let mut random = Random::seed_from_u64(1);
    for _ in 0..30_000 {
        let ((a, big_a), (b, big_b)) = (pair(&mut random), pair(&mut random));
        assert_same(&a + &b, &big_a + &big_b);
        assert_same(&a - &b, &big_a - &big_b);
        assert_same(&a * &b, &big_a * &big_b);
        assert_same(-&a, -&big_a);
        assert_same(a.floor(), big_a.floor().into());
        assert_same(a.ceil(), big_a.ceil().into());
        assert_eq!(a.cmp(&b), big_a.cmp(&big_b));
        assert_eq!(a.numerator() / a.denominator(), a);
        if !b.is_zero() {
            assert_same(&a / &b, &big_a / &big_b);
            let measure = big::common_measure([&a, &b]);
            let (left, right) = (&a / &measure, &b / &measure);
            assert!(left.is_integer() && right.is_integer());
            assert!(big::gcd(&big::numerator(&left), &big::numerator(&right)).is_one());
        }
    }
}

#[test]
fn the_least_machine_integer_is_no_trap() {
    assert_eq!(
        (-Rational::from(i64::MIN)).to_string(),
        "9223372036854775808"
    );
    assert_eq!(Rational::new(i64::MIN, -1), -Rational::from(i64::MIN));
    assert_eq!(
        Rational::new(1, i64::MIN).to_string(),
        "-1/9223372036854775808"
    );
    assert_eq!(Rational::from(i64::MIN).to_i64(), Some(i64::MIN));
}

#[test]
fn gcd_agrees_with_euclid() {
    fn euclid(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { euclid(b, a % b) }
    }
    let mut random = Random::seed_from_u64(2);
    for _ in 0..20_000 {
        let factor = random.random_range(1..200);
        let [a, b] =
            [(); 2].map(|()| (random.random::<u64>() >> random.random_range(8..64)) * factor);
        assert_eq!(gcd(a, b), euclid(a, b));
    }
}

#[test]
fn decimals_are_read_exactly() {
    for (text, expected) in [
        ("0.1", "1/10"),
        ("1e-3", "1/1000"),
        ("-2.50E2", "-250"),
        (".5", "1/2"),
        ("7.", "7"),
        ("1e19", "10000000000000000000"),
    ] {
        assert_eq!(Rational::from_decimal(text).unwrap().to_string(), expected);
    }
    for text in ["", ".", "1,5", "1e", "--1", "1_0", "0x1"] {
        assert_eq!(
            Rational::from_decimal(text),
            Err(ParseNumberError::Malformed),
            "{text}"
        );
    }
    assert_eq!(
        Rational::from_decimal("1e999999999999"),
        Err(ParseNumberError::ExponentTooLarge)
    );
    assert_eq!(
        Rational::from_decimal(&"9".repeat(MAX_DIGITS + 1)),
        Err(ParseNumberError::TooManyDigits)
    );
    assert_eq!(
        "1/0".parse::<Rational>(),
        Err(ParseNumberError::ZeroDenominator)
    );
}

#[test]
fn delta_is_below_every_positive_number() {
    let tiny = Rational::from_decimal("1e-1000").unwrap();
    assert!(DeltaRational::ZERO < DeltaRational::above(Rational::ZERO));
    assert!(DeltaRational::above(Rational::ZERO) < DeltaRational::below(tiny.clone()));
    let greatest = DeltaRational::above(Rational::ZERO)
        .greatest_delta_within(&DeltaRational::below(tiny.clone()));
    assert_eq!(greatest, Some(tiny / Rational::from(2)));
}
