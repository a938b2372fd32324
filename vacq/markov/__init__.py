"""Markov chains from rules: steady state, transient, QBD. Knows no model."""
