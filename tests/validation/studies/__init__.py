"""One module a study. Each has run(report), which prints tables and checks targets."""
