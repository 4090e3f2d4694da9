//! `reproduce` and its verdicts.
