//! Exact numbers for lpsat: inline while small, big on overflow.
