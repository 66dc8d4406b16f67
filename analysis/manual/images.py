"""Draw the manual's images by running the commands that its pages show."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .pages import DOCS, PAGES, ROOT, Block, blocks_of, steps_of


def shown_in(page: Path) -> list[str]:
    return re.findall(r"images/([\w.-]+)\)", page.read_text("utf-8"))


def drawn_in(page: Path) -> dict[str, int]:
    """Map each image that a command on the page writes to the number of that command's block."""
    blocks = blocks_of(page.read_text("utf-8"))
    return {
        name: number
        for name in shown_in(page)
        for number, block in enumerate(blocks)
        if any(name in arguments for _, arguments, _ in steps_of(block.text))
    }


def write() -> None:
    for page in PAGES:
        if not (drawn := drawn_in(page)):
            continue
        with TemporaryDirectory() as temporary:
            folder = Path(temporary)
            shutil.copytree(ROOT / "runs", folder / "runs")
            blocks = blocks_of(page.read_text("utf-8"))[: max(drawn.values()) + 1]
            for number, block in enumerate(blocks):
                if block.title:
                    (folder / block.title).write_text(block.text, "utf-8")
                elif block.language == "console" or number in drawn.values():
                    _run(block, folder)
            for name in drawn:
                shutil.copy(folder / name, DOCS / "images")


def _run(block: Block, folder: Path) -> None:
    for _, arguments, _ in steps_of(block.text):
        if arguments:
            command = [sys.executable, "-m", "gillespie_cc", *arguments]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
