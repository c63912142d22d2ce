import re
from html.parser import HTMLParser

import pytest


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.pieces = set(), [], []
        self.html = path.read_text("utf-8")
        self.feed(self.html)
        self.text = "|".join(self.pieces)
        self.headline = re.search('class="verdict (.*?)"><b>(.*?)</b>', self.html).groups()

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        assert not any(name.startswith("on") or "nan" in value.split() for name, value in attributes)

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture
def report(brainswitch, tmp_path):
    def make(*arguments):
        result = brainswitch("report", *arguments, "--out", tmp_path / "report.html")
        assert result.exit_code == 0, result.stderr
        page = Page(tmp_path / "report.html")
        assert not page.tags & {"script", "img", "link"}
        assert all(link.startswith("data:image/png") for link in page.links)
        assert str(tmp_path) not in page.text
        page.notes = result.stderr
        return page

    return make
