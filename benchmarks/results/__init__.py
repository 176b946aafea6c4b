"""The tables and plots of docs/results.md, from real files. Each part has `run(bench)`."""
