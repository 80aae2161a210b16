//! SMT-LIB scripts for lpsat.
