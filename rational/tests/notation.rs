//! Rounding to decimals.

use lpsat_rational::{Notation, Rational};

#[test]
fn decimals_are_rounded_exactly_and_written_plainly() {
    for (value, places, expected) in [
        ("5/2", 2, "2.5"),
        ("5/2", 0, "3"),
        ("-5/2", 0, "-3"),
        ("100", 2, "100"),
        ("-2/3", 3, "-0.667"),
        ("-1/1000", 2, "0"),
        ("1/200", 2, "0.01"),
        ("9.999", 2, "10"),
        // The nearest float lies below the tie.
        ("1.005", 2, "1.01"),
        ("1/3", 25, "0.3333333333333333333333333"),
        (
            "100000000000000000000000000001/2",
            1,
            "50000000000000000000000000000.5",
        ),
    ] {
        assert_eq!(
            Notation::Decimals(places).show(&value.parse().unwrap()),
            expected
        );
    }
    assert_eq!(Notation::Exact.show(&Rational::new(-5, 2)), "-5/2");
}

#[test]
fn a_decimal_is_within_half_a_unit_of_its_last_place() {
    for places in 0..4 {
        let half_unit = Rational::new(1, 2 * 10_i64.pow(places.into()));
        for value in (-60..60).flat_map(|top| (1..40).map(move |bottom| Rational::new(top, bottom)))
        {
            let shown = Rational::from_decimal(&Notation::Decimals(places).show(&value)).unwrap();
            assert!(
                (shown - &value).abs() <= half_unit,
                "{value} to {places} places"
            );
        }
    }
}
