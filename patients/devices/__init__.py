"""Phones paired through the agent."""
