"""Measurements that are too slow or too machine-bound for tests: see docs/benchmarks.md."""
