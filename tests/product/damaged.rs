//! Traces that were cut, changed or trimmed.
