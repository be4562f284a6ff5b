"""A MkDocs hook that shows code as GitHub does, where the two kinds of Markdown differ."""

import logging
import re

FILE = re.compile(r"^(```\w+) file=(\S+)$", re.MULTILINE)
CELL = re.compile(r"<td.*?</td>")


def on_page_markdown(markdown, **_):
    """A block that is marked `file=NAME` gets that name as its title."""
    return FILE.sub(r'\1 title="\2"', markdown)


def on_page_content(html, page, **_):
    """Code in a table loses the backslash before `|`. A block that was taken for prose warns."""
    if "```" in html:
        logging.getLogger("mkdocs.hooks").warning("%s: a code block is not read", page.file.src_uri)
    return CELL.sub(lambda cell: cell[0].replace("\\|", "|"), html)
