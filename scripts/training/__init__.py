"""Training for the learned onset feature. docs/training.md has the commands."""
