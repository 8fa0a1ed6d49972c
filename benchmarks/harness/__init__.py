"""Whole installations as real processes on loopback, for the benchmarks and the fault tests. POSIX only."""
