//! Action language A.
