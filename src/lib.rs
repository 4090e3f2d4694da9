//! A laboratory for cooperative caching in mobile and wireless networks.
//!
//! The product is the `cooplab` command; its manual is the `docs` folder. This library offers that
//! command as [`main`].

mod audit;
mod cli;
mod diff;
mod event;
mod export;
mod input;
mod lab;
mod replay;
mod report;
mod scenario;
mod schemes;
mod sim;
#[cfg(test)]
mod stories;
mod study;
mod text;
mod trace;
mod tui;
mod units;
mod world;

pub use cli::main;
