"""Reading a report with the standard library's HTML parser."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.tables, self.pieces, self._cell = source, [], [], [], False
        self.feed(source)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.pieces.append(data)
        if self._cell:
            self.tables[-1][-1][-1] += data

    def table(self, header, which=0):
        """The rows of a table that has this column."""
        headers, *rows = [table for table in self.tables if header in table[0]][which]
        return [dict(zip(headers, row, strict=True)) for row in rows]

    @property
    def images(self):
        return [attributes for tag, attributes in self.tags if tag == "img"]


def read(path):
    return Page(path.read_text("utf-8"))


def figure(text):
    """The number of a cell, which may have marks before it."""
    return float(text.split()[-1].replace(",", ""))


def assert_rounded_down(text, result):
    """Never above the allowable, and below it by less than its last digit, which the error sets."""
    allowable = result["allowable"].item()
    assert 0 <= allowable - figure(text) <= max(result["allowable_mcse"].item(), allowable / 1000)
