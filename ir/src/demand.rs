//! Magic sets: restricts a program to what its queries and evidence demand.
