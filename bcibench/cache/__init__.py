"""Computed results on disk, under keys that change with their inputs and their code."""
