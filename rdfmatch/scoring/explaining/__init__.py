"""A run's evidence, schema and notices, in a user's words."""
