"""The run folder, and the scores that derive from its predictions."""
