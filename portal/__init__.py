"""The ways in: pages for the three roles, the HTTP API and the `breathline` command."""
