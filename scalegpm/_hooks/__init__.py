"""A user's own logic in the counter and the sampler. docs/hooks.md is the manual."""
