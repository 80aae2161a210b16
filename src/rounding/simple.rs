//! Finds the simple fraction that a rounded number stands for, by continued fractions.
//!
//! Any number has fractions near it, so one counts only if chance would rarely put one so simple so near. Fractions with
//! denominators up to `q` lie about `1/q²` apart, so the odds of one within `d` are about `d·q²`. The decimal point may
//! be anywhere, which makes 12.34/7 as simple as 1234/7.
//!
//! Stored proofs rely on every choice here. A change needs a new version of their `tolerance` line.

use crate::Rational;

/// A number is scaled to a whole one of about this many digits, which is more than floating point has.
const SCALED_DIGITS: i32 = 19;
/// A fraction with a denominator up to this is taken as it is.
const PLAIN_DENOMINATOR: i64 = 1000;
/// Prices and measurements have up to this many decimal places.
const DATA_PLACES: i32 = 6;
/// Programs print at least this many digits of a float.
const PRINTED_DIGITS: u32 = 12;
/// A float has this many digits that a few operations leave right.
const FLOAT_DIGITS: u32 = 15;
/// Arithmetic on printed numbers leaves one off by up to one part in this many.
const DRIFT_PRECISION: u128 = 5 * 10_u128.pow(10);
/// What is left when rounded numbers cancel is below one part in this many.
const RESIDUE: i64 = 10_i64.pow(13);

/// How unlikely a coincidence must be, each as one in so many.
#[derive(Clone, Copy, Debug)]
struct Odds {
    /// For a number of at most [`DATA_PLACES`] places that is the print of the fraction.
    of_data: u128,
    /// For any other print of the fraction that is shorter than a float.
    of_print: u128,
    /// For a print with all the digits of a float.
    of_float: u128,
    /// For a long number whose last digits have drifted.
    of_drift: u128,
}

/// A false alarm is a nuisance, so a warning asks for more than a tolerance does.
const WARNING_ODDS: Odds = Odds {
    of_data: 10_u128.pow(9),
    of_print: 10_u128.pow(6),
    of_float: 10_u128.pow(7),
    of_drift: 10_u128.pow(9),
};

pub fn power_of_ten(exponent: i32) -> Rational {
    match 10_i128.checked_pow(exponent.unsigned_abs()) {
        Some(power) if exponent < 0 => Rational::ONE / Rational::from(power),
        Some(power) => power.into(),
        None => power_of_ten(exponent / 2) * power_of_ten(exponent - exponent / 2),
    }
}

/// The decimal exponent of a number that is not zero, or one more.
pub fn magnitude(value: &Rational) -> i32 {
    let digits = |whole: Rational| match whole.to_i128() {
        Some(small) => small.unsigned_abs().ilog10() as i32 + 1,
        None => whole.abs().to_string().len() as i32,
    };
    digits(value.numerator()) - digits(value.denominator())
}

fn is_plain(value: &Rational) -> bool {
    value.denominator() <= PLAIN_DENOMINATOR.into()
}

/// The simpler number that `value` stands for, if there is one within the `tolerance`, or within that share of it.
pub fn simplified(value: &Rational, tolerance: &Rational) -> Option<Rational> {
    if is_plain(value) || tolerance.is_zero() {
        return None;
    }
    let size = value.abs();
    if size < Rational::new(1, RESIDUE) && size <= *tolerance {
        return Some(Rational::ZERO);
    }
    // A coarse tolerance says that even short numbers may be rounded.
    let coarseness = (Rational::new(1, 100) / tolerance).floor().to_i128();
    let odds = Odds {
        of_data: coarseness
            .map_or(u128::MAX, i128::unsigned_abs)
            .clamp(1000, 10_u128.pow(8)),
        of_print: 10_u128.pow(4),
        of_float: 10_u128.pow(5),
        of_drift: 10_u128.pow(7),
    };
    let reach = tolerance * size.max(Rational::ONE);
    fraction_near(value, odds).filter(|simple| (simple - value).abs() <= reach)
}

/// The simpler number that `value` stands for, if there is hardly a doubt.
pub fn evidently_meant(value: &Rational) -> Option<Rational> {
    if is_plain(value) {
        return None;
    }
    if value.abs() < Rational::new(1, RESIDUE) && has_printed_length(value) {
        return Some(Rational::ZERO);
    }
    fraction_near(value, WARNING_ODDS)
}

/// Whether it is a decimal with as many digits as programs print of a float, give or take a last zero.
pub fn has_printed_length(value: &Rational) -> bool {
    !is_plain(value) && {
        let scaled = Scaled::of(value);
        scaled.is_decimal && scaled.length() >= PRINTED_DIGITS - 1 && scaled.places() > DATA_PLACES
    }
}

/// The size of a number as `digits / 10^shift`.
struct Scaled {
    digits: u128,
    shift: i32,
    /// Whether no digit was cut off.
    is_decimal: bool,
    /// How many of the last digits are zeros that the number does not show.
    zeros: u32,
}

impl Scaled {
    fn of(value: &Rational) -> Scaled {
        let shift = SCALED_DIGITS - magnitude(value);
        let exact = value.abs() * power_of_ten(shift);
        let digits = exact.floor().to_i128().expect("it has about twenty digits");
        let digits = digits.unsigned_abs();
        let is_decimal = exact.is_integer();
        let divides = |zeros: &u32| is_decimal && digits.is_multiple_of(10_u128.pow(*zeros));
        Scaled {
            digits,
            shift,
            is_decimal,
            zeros: (1..).take_while(divides).count() as u32,
        }
    }

    /// The number of significant digits.
    fn length(&self) -> u32 {
        self.digits.ilog10() + 1 - self.zeros
    }

    fn places(&self) -> i32 {
        self.shift - self.zeros as i32
    }
}

/// The simplest fraction near `value` that beats the `odds`, unless that is `value` itself.
fn fraction_near(value: &Rational, odds: Odds) -> Option<Rational> {
    let scaled = Scaled::of(value);
    let is_data = scaled.places() <= DATA_PLACES;
    let may_drift = !is_data && scaled.length() >= PRINTED_DIGITS;
    // These distances are in units of the scaled digits.
    let precision = 10_u128
        .pow(scaled.zeros)
        .max(scaled.digits / 10_u128.pow(FLOAT_DIGITS));
    let odds_of_print = match scaled.length() {
        _ if is_data => odds.of_data,
        ..FLOAT_DIGITS => odds.of_print,
        _ => odds.of_float,
    };

    // The decimal point moves from before the first digit to the right.
    for point in (1..=scaled.digits.ilog10() + 1).rev() {
        let one = 10_u128.pow(point);
        let largest_square = one / odds_of_print / precision.div_ceil(2);
        if largest_square == 0 {
            break;
        }
        let is_simple =
            |convergent: &Convergent| convergent.bottom.saturating_pow(2) <= largest_square;
        for Convergent { top, bottom, error } in
            convergents(scaled.digits, one).take_while(is_simple)
        {
            let is_print = error < precision * bottom;
            let has_drifted = may_drift
                && error <= scaled.digits / DRIFT_PRECISION * bottom
                && error * bottom <= one / odds.of_drift;
            if is_print || has_drifted {
                let size = Rational::from(top as i128) / Rational::from(bottom as i128)
                    * power_of_ten(point as i32 - scaled.shift);
                let simple = if value.is_negative() { -size } else { size };
                return Some(simple).filter(|simple| simple != value);
            }
        }
    }
    None
}

/// A best approximation of a fraction.
struct Convergent {
    top: u128,
    bottom: u128,
    /// Its distance from the fraction, times both denominators.
    error: u128,
}

/// Those of `dividend / divisor`, the simplest first. The errors are the remainders of Euclid's algorithm.
fn convergents(mut dividend: u128, mut divisor: u128) -> impl Iterator<Item = Convergent> {
    let (mut tops, mut bottoms) = ((0, 1), (1, 0));
    std::iter::from_fn(move || {
        let whole = dividend.checked_div(divisor)?;
        (dividend, divisor) = (divisor, dividend - whole * divisor);
        tops = (tops.1, whole * tops.1 + tops.0);
        bottoms = (bottoms.1, whole * bottoms.1 + bottoms.0);
        Some(Convergent {
            top: tops.1,
            bottom: bottoms.1,
            error: divisor,
        })
    })
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn number(text: &str) -> Rational {
        text.parse().unwrap()
    }

    #[test]
    fn every_print_of_a_simple_fraction_is_recognised() {
        for meant in [
            "1/3",
            "-2/3",
            "1/7",
            "7/60",
            "1000000/3",
            "12.34/3",
            "123.45/7",
            "1e-9/3",
            "7/12",
            "1/365",
        ] {
            for digits in [12, 13, 15, 16, 17] {
                let print = number(&format!("{:.*e}", digits - 1, number(meant).to_f64()));
                assert_eq!(
                    simplified(&print, &number("1e-9")),
                    Some(number(meant)),
                    "{print}"
                );
                assert!(
                    digits < 15 || evidently_meant(&print) == Some(number(meant)),
                    "{print}"
                );
            }
        }
    }

    #[test]
    fn drift_from_arithmetic_is_recognised() {
        for (drifted, meant) in [
            ("0.30000000000000004", "0.3"),
            ("0.999999999999", "1"),
            ("4.1666666666625", "25/6"),
            ("-0.01666666666666672", "-1/60"),
            ("1/0.3333333333333333", "3"),
            ("123456.78900000002", "123456.789"),
            ("5.551115123125783e-17", "0"),
        ] {
            assert_eq!(
                evidently_meant(&number(drifted)),
                Some(number(meant)),
                "{drifted}"
            );
            assert_eq!(
                simplified(&number(drifted), &number("1e-9")),
                Some(number(meant))
            );
        }
    }

    #[test]
    fn a_short_print_needs_a_coarse_tolerance() {
        let third = number("0.333333");
        assert_eq!(evidently_meant(&third), None);
        assert_eq!(simplified(&third, &number("1e-9")), None);
        assert_eq!(simplified(&third, &number("1e-6")), Some(number("1/3")));
    }

    #[test]
    fn clean_data_stand_for_themselves() {
        let chosen = [
            "0.999999",
            "1000000.000001",
            "9999999999.99",
            "0.0009765625",
            "1e-15",
            "0.9999999999",
            "1e-9999",
            "1333333333333333",
            "1/1000003",
        ];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let prices = (0..20_000).map(|_| {
            let bound = 10_i64.pow(random.random_range(3..13));
            Rational::new(
                random.random_range(1..bound),
                10_i64.pow(random.random_range(2..=6)),
            )
        });
        for value in chosen.map(number).into_iter().chain(prices) {
            assert_eq!(evidently_meant(&value), None, "{value}");
        }
    }
}
