"""Running tasks in worker processes or on a cluster. Nothing here knows about EEG."""
