//! Native query engines.
