"""In a checkout, lead `polarsim.kernels` to the folder kernels/ at the top level.

An installed copy has that folder here, and Python prefers a package to a module of its name.
"""

from pathlib import Path

__path__ = [str(Path(__file__).parents[1] / "kernels")]
