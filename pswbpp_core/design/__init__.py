"""Simulated trials, and the design questions that they answer."""
