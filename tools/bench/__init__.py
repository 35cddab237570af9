"""Benchmarks. Each prints Markdown."""
