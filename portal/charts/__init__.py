"""Plotly figures as plain dicts, which `charts/chart.html` draws in the browser."""
