"""Categories, logs, samples, frame and grid."""
