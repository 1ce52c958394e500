"""``python -m hdi``, the same as the ``hdi`` command."""

from hdi.cli.main import main

if __name__ == "__main__":
    main()
