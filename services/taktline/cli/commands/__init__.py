"""One module for each command or family of commands. Its `register(app)` adds them."""
