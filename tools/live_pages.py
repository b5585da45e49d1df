"""The hook with which mkdocs puts the lessons' live pages on the site.

A still picture and a `renderer export` command stand between `<!-- live -->` and `<!-- end -->`.
The command is run, and a frame with its page takes their place.
"""

import contextlib
import html
import re
import shlex
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page

from renderer.cli.main import main

LIVE = re.compile(
    r"<!-- live -->\n!\[(?P<title>.*?)\].*?"
    r"^renderer (?P<command>export [^\n]*) -o (?P<file>\S+)$.*?<!-- end -->",
    re.DOTALL | re.MULTILINE,
)


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    def frame(live: re.Match[str]) -> str:
        output = Path(page.file.abs_dest_path).with_name(live["file"])
        words = [*shlex.split(live["command"]), "--title", live["title"], "-o", str(output)]
        with contextlib.chdir(Path(config.docs_dir).parent):
            if main(words):
                raise PluginError(f"failed: renderer {live['command']}")
        page.meta["hide"] = ["toc"]  # The editor needs the width.
        return (
            f'<iframe src="{live["file"]}" title="{html.escape(live["title"])}" '
            'width="100%" height="680" style="border: 0"></iframe>'
        )

    return LIVE.sub(frame, markdown)
