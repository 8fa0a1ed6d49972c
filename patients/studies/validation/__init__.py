"""Measuring a cohort's phones against its spirometers."""
