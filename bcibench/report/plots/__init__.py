"""Drawing scores, predictions and scalp maps with Matplotlib."""
