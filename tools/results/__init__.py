"""Where results go: the terminal, files and figures."""
