//! The incremental simplex tableau of lpsat.
