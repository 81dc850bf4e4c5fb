"""``python -m fastarray`` runs the command line."""

from fastarray._cli.main import main

if __name__ == "__main__":
    main()
