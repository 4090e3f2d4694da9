//! Small files of each format, read as their formats say.
