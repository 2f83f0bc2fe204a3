"""Runs worldsum and its peers on a workload, and compares their answers."""
