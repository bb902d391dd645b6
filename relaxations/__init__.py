"""General models, what bounds or solves each, and the kit that tests a relaxation."""
