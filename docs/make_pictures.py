"""Makes the pictures of the README with clutchfea itself: python docs/make_pictures.py."""

import io
import re
from pathlib import Path

from rich.console import Console

import clutchfea
from clutchfea.core.io.files import write_atomically
from clutchfea.report.terminal import summary

images = Path(__file__).parent / "images"
result = clutchfea.run("input_flange")
result.plot("von_mises", screenshot=str(images / "flange-stress.png"))

console = Console(file=io.StringIO(), record=True, width=80)
console.print(summary(result, Path("results/input_flange")), "")
picture = console.export_svg(title="clutchfea run input_flange", unique_id="terminal")
# Without rich's links to web fonts, so that the picture asks nothing of the network.
write_atomically(images / "terminal.svg", re.sub(r"\s*@font-face \{.*?\}", "", picture, flags=re.DOTALL))
