"""`python -m lvqcodec` is the `lvqcodec` command."""

from lvqcodec.cli import main

if __name__ == "__main__":
    main()
