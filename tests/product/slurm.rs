//! Sweeps on Slurm.
