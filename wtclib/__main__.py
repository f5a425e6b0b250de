"""`python -m wtclib` is the `wtc` command."""

from ._cli import main

if __name__ == "__main__":
    main()
