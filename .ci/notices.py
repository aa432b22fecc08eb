"""Print the licences of the other crates that are compiled into one of ours.

The arguments go to `cargo tree` and pick the crate, as in `-p lowstretch-cli`.
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

NOTICES = ("licen", "copying", "copyright", "notice")


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def main() -> None:
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *sys.argv[1:])
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1", "--all-features"))["packages"]
    crates_by_text = defaultdict(list)
    print("This program contains the following crates, each under the licence beside it.\n")
    for package in packages:
        crate = f"{package['name']} v{package['version']}"
        if crate not in linked or package["source"] is None:
            continue
        authors = ", ".join(package["authors"])
        print(f"{crate}: {package['license']}" + (f"; by {authors}" if authors else ""))
        for path in sorted(Path(package["manifest_path"]).parent.iterdir()):
            if path.is_file() and path.name.lower().startswith(NOTICES):
                crates_by_text[path.read_text(errors="replace").strip()].append(crate)
    for text, crates in crates_by_text.items():
        print(f"\n{'=' * 80}\nFrom {', '.join(crates)}:\n\n{text}")


if __name__ == "__main__":
    main()
