"""`python -m phreatic.runs` is the `phreatic` command, for where that is not on the PATH."""

from .cli import main

if __name__ == "__main__":
    main()
