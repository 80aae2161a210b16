//! The greatest common divisor of machine words, where exact arithmetic spends most of its time.

/// The greatest common divisor; `gcd(0, n)` is `n`.
#[inline]
pub fn gcd(a: u64, b: u64) -> u64 {
    let (small, large) = (a.min(b), a.max(b));
    if small <= 1 {
        return if small == 0 { large } else { 1 };
    }
    // One division first, because the binary method is slow on operands of very different size.
    let mut b = large % small;
    if b == 0 {
        return small;
    }
    // Stein's binary method: set the common factors of two aside, then subtract odd numbers.
    // The difference of two is even, so each round drops at least one bit.
    let shared_twos = (small | b).trailing_zeros();
    let mut a = small >> small.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << shared_twos
}
