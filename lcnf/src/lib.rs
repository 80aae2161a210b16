//! The LCNF problem and model types of lpsat, with their text formats.
