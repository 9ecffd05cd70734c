"""Joins a pattern and a condition into the form that is planned for. It needs no graph."""

from scalegpm._binding.formulation import Formulation, formulate, inner_patterns, wants_directions

__all__ = ["Formulation", "formulate", "inner_patterns", "wants_directions"]
