import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GALLERY = ROOT / "gallery"


@pytest.mark.parametrize("page", ["python.md", "pictures.md", "directed.md"])
def test_the_examples_of_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})  # noqa: S102


@pytest.mark.parametrize(
    ("page", "folder", "code"),
    [
        ("README.md", ".", r'python -c "([^\n]*)"\n'),
        ("docs/tutorial.md", "samples", r"```python\n(.*?)"),
        ("crates/lowstretch-py/README.md", ".", r"```python\n(.*?)"),
    ],
)
def test_a_first_example_prints_what_its_page_shows(page, folder, code, monkeypatch, capsys):
    text = (ROOT / page).read_text()
    [(example, shown)] = re.findall(code + r"```\n\n```text\n(.*?)```", text, re.DOTALL)
    monkeypatch.chdir(ROOT / folder)
    exec(example, {})  # noqa: S102
    assert capsys.readouterr().out == shown


@pytest.mark.parametrize("script", sorted(GALLERY.glob("*.py")), ids=lambda path: path.stem)
def test_the_gallery_draws_its_pictures(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    runpy.run_path(script)
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 5000
    assert script.with_suffix(".png").exists()
