"""The pulmonologist's pages."""
