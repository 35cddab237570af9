"""Measurements that the benchmarks and the reports share. Nothing here prints or draws."""
