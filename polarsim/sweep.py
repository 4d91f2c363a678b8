"""`python -m polarsim.sweep` is the command `polarsim sweep`."""

from polarsim.cli import run

if __name__ == "__main__":
    run("sweep")
