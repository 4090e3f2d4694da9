//! Sweeps, their statistics and reports, and the claims of the papers.
