//! The LPSAT engine: triggers join a CDCL search to a simplex tableau.
