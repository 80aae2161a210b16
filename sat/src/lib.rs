//! The CDCL core of lpsat, with a hook for a theory.
