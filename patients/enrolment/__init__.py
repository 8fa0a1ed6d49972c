"""From an invitation to a consenting patient."""
