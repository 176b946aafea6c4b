"""The papers' experiments, run again on real files. Each paper's module has `run(data, plots)`."""
