//! Verifies lpsat's answers without its engine.
