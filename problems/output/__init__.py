"""Results for people: on a terminal, as a picture, as an HTML page and in a notebook."""
