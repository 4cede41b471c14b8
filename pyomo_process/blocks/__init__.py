"""Pieces of Pyomo models that more than one formulation uses."""
