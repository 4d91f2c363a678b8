"""The blocks of docs/tutorial.md."""

import re
from pathlib import Path

TEXT = (Path(__file__).parents[1] / "docs/tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"(?s)```(\w*)\n(.*?)```", TEXT)
(DECODER,) = (block for language, block in BLOCKS if language == "py")


def save_decoder(folder):
    """Write the tutorial's decoder to a file, and return its name for `decoder=`."""
    (folder / "mine.py").write_text(DECODER)
    return f"{folder / 'mine.py'}:OffsetSC"
