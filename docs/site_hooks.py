"""Lets MkDocs show pages that are written to be read as plain files."""

import re
from pathlib import Path

from mkdocs.structure.files import File

README = Path(__file__).resolve().parent.parent / "README.md"


def on_files(files, config):
    home = README.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    return files


def on_page_markdown(markdown, **_):
    # The name under which the reader saves a block becomes its title.
    return re.sub(r"<!-- file: (\S+) -->\n(```\w+)", r'\2 title="\1"', markdown)


def on_page_content(html, **_):
    html = re.sub(r"(?<=>)--[a-z][\w-]*", r'<span class="option">\g<0></span>', html)
    # GitHub needs a bar escaped in a table's code, and MkDocs would show the backslash.
    return html.replace("\\|", "|")
