"""Run the command line as `python -m polyop`."""

from polyop.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
