"""`python -m invcov` is the `invcov` command."""

from invcov._cli import main

if __name__ == "__main__":
    main()
