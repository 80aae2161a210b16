//! What the commands build on: options, input, output and limits. Nothing here imports a command.

pub mod conjunction;
pub mod decimals;
pub mod exit;
pub mod input;
pub mod output;
pub mod program;
pub mod search;
pub mod task;
pub mod timeline;
pub mod tolerance;
pub mod watchdog;
