"""Per problem: the instance, its solutions and their cost; readers; generators."""
