"""``python -m spatial_indices``: a short tour, or with a question, the command."""

import sys


def main() -> None:
    """Run the command if the first argument names one, and otherwise the tour."""
    if sys.argv[1:] and not sys.argv[1].startswith("-"):
        from ._cli import main as command

        command()
    else:
        from ._cli._tour import tour

        tour()


if __name__ == "__main__":
    main()
