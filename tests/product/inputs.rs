//! Movement, contacts and requests from files.
