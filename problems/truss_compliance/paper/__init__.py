"""The models of Kanno (2014), as published."""
