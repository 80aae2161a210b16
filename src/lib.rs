//! An exact solver for Boolean logic mixed with linear arithmetic.
