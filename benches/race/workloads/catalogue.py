"""The workloads that need no files of the user's, at full size and at a tiny one."""

from workloads import bayes, engine, grid, ground, hard, hp, kernels, likeliest, pec, prolog, search

MODULES = (grid, prolog, bayes, hard, likeliest, pec, ground, search, engine, hp, kernels)
WORKLOADS = [workload for module in MODULES for workload in module.WORKLOADS]
TINY = [workload for module in MODULES for workload in module.TINY]
