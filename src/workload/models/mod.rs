//! The built-in workloads, a file for each.

mod file;
mod zipf;

use super::WorkloadModel;

pub const REGISTRY: &[WorkloadModel] = &[zipf::MODEL, file::MODEL];
