"""Draw the README's figure: the demo's comparison of the filters.

python benchmarks/readme_figure.py
"""

from pathlib import Path

from georelay_orekit.core.files import write_atomically
from georelay_orekit.report.demo import filters_figure
from georelay_orekit.report.figures import to_png
from georelay_orekit.validation.demo import run_demo

if __name__ == "__main__":
    figure = filters_figure(run_demo(0, lambda _: None))
    figure.set_figheight(2.9)
    write_atomically(Path(__file__).parents[1] / "docs" / "filters.png", to_png(figure))
