"""The experiments behind docs/experiments.md. From the root of a checkout: python -m benchmarks.experiments"""
