"""`python -m lotwise.flows` is the `lotwise` command."""

from .cli import main

if __name__ == "__main__":
    main()
