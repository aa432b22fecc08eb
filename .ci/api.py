"""Compare the public Rust API, as `cargo doc` shows it, with tests/snapshots/rust.txt.

Rustdoc's pages are the source because its JSON needs a nightly compiler. The snapshot shows
additions, and .ci/semver finds breaks. After an addition, run this with UPDATE_SNAPSHOTS=1.
"""

import difflib
import html
import os
import re
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
SNAPSHOT = ROOT / "tests" / "snapshots" / "rust.txt"
DOCS = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "doc"
CRATES = [
    "lowstretch",
    *(f"lowstretch_{name}" for name in ("affinity", "bench", "gen", "io", "jobs", "picture")),
]


def text_of(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|<a href=\"#\" class=\"tooltip\".*?</a>", "", markup)
    plain = re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))
    return " ".join(html.unescape(plain).split())


def headers(markup: str, tag: str) -> list[str]:
    found = re.findall(rf'<{tag} class="code-header">(.*?)</{tag}>', markup, re.DOTALL)
    return [text_of(header) for header in found]


def promises(page: str) -> Iterator[str]:
    """An item's declaration, its own methods, and the traits that it implements."""
    # An alias's page goes on with the standard library's type, which is no promise of ours.
    page = page.split('<h2 id="aliased-type"')[0]
    declarations = re.findall(r'<pre class="rust item-decl">(.*?)</pre>', page, re.DOTALL)
    yield from map(text_of, declarations)
    sections = re.findall(r'<h2 id="([\w-]+)" class="section-header"', page)
    bodies = re.split(r'<h2 id="[\w-]+" class="section-header"', page)[1:]
    for section, body in zip(sections, bodies, strict=True):
        if section == "implementations":
            yield from headers(body, "h4")
        elif section in ("trait-implementations", "foreign-impls"):
            yield from (line for line in headers(body, "h3") if "StructuralPartialEq" not in line)
        elif section == "synthetic-implementations":
            traits = re.findall(r"(!?\b(?:Send|Sync)) for", " ".join(headers(body, "h3")))
            yield " + ".join(traits)


def api() -> Iterator[str]:
    for crate in CRATES:
        index = (DOCS / crate / "index.html").read_text()
        for line in re.findall(r'<dt id="reexport[^>]*>(.*?)</dt>', index):
            yield f"{crate}: {text_of(line)}"
        listing = (DOCS / crate / "all.html").read_text()
        for page, name in re.findall(r'<li><a href="([^"#]+\.html)">(.*?)</a>', listing):
            yield f"{crate}::{text_of(name)}"
            yield from (f"    {line}" for line in promises((DOCS / crate / page).read_text()))


def main() -> None:
    found = list(api())
    if os.environ.get("UPDATE_SNAPSHOTS"):
        SNAPSHOT.write_text("\n".join(found) + "\n")
    expected = SNAPSHOT.read_text().splitlines()
    changes = list(difflib.unified_diff(expected, found, "snapshot", "now", lineterm=""))
    if changes:
        raise SystemExit("\n".join(["The public API changed:", *changes]))


if __name__ == "__main__":
    main()
