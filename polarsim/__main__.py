"""`python -m polarsim` is the command `polarsim`."""

from polarsim.cli import run

if __name__ == "__main__":
    run()
