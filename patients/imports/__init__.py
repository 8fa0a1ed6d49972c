"""Rosters and values read from CSV and XLSX files."""
