"""Reading problems from files. `loading.load` chooses the reader."""
