"""What users call: arrays to bytes for Python, and files to files for the command."""
