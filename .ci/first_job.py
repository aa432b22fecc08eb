"""Check an installed package: given the folder of the samples, and the version to expect."""

import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np

import lowstretch


def main() -> None:
    samples, expected = Path(sys.argv[1]), sys.argv[2]
    assert Path(lowstretch.__file__).is_relative_to(sys.prefix), lowstretch.__file__
    assert lowstretch.__version__ == version("lowstretch") == expected

    found = lowstretch.detect(samples / "shop.csv", samples / "seeds.csv")
    assert (found.labels["whisk"], found.labels["hose"]) == ("kitchen", "garden")
    page = lowstretch.explore(samples / "shop.csv", samples / "seeds.csv")
    assert "<script" in page.html

    x = lowstretch.solve(np.array([[2.0, -1.0], [-1.0, 2.0]]), np.array([3.0, 0.0])).x
    np.testing.assert_allclose(x, [2.0, 1.0])


if __name__ == "__main__":
    main()
