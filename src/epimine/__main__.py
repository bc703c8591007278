"""`python -m epimine` is the command `epimine`."""

from epimine._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
