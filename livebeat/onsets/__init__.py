"""From samples to onset features: one value per feature and hop."""
