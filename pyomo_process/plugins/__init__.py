"""Importing this registers our transformations and solvers with Pyomo's factories."""

from . import solvers, transformations

__all__ = ["solvers", "transformations"]
