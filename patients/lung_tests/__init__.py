"""Tests from every source, their recordings, versioned results and calibrations."""
