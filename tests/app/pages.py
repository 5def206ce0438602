"""A user without a browser, who reads pages and sends their forms as they stand."""

import io
import json
import re
import shlex
from contextlib import chdir
from html.parser import HTMLParser
from urllib.parse import urlencode

from werkzeug.datastructures import MultiDict

HOST, TOKEN = "127.0.0.1:8123", "the-token"
TABLE = "Stress amplitude (MPa),Cycles,Runout\n300,41000,0\n280,73000,0\n250,190000,0\n230,340000,0\n200,5000000,1\n"


def witnesses(lives_by_build):
    rows = [f"as_built,{build},120,0.1,{life},false" for build, lives in lives_by_build.items() for life in lives]
    return "\n".join(["condition,build,stress_range_mpa,stress_ratio,cycles,runout", *rows])


GOOD_AND_BAD = witnesses({"good": [70_000, 81_000, 95_000, 88_000], "bad": [900, 1_100, 1_400, 1_000]})


def repeated(run, folder, command):
    """The JSON that a command from a page prints in the folder."""
    with chdir(folder):
        return json.loads(run(*shlex.split(command)[1:], "--format", "json").stdout)


class Page(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.status, self.html = response.status_code, response.get_data(as_text=True)
        self.address = response.request.full_path
        self.forms, self.tags, self._words, self._select = [], set(), [], None
        self.feed(self.html)
        self.text = " ".join(" ".join(self._words).split())

    def handle_data(self, data):
        self._words.append(data)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        attributes = dict(attrs)
        name, value = attributes.get("name"), attributes.get("value")
        if tag == "form":
            self.forms.append({"action": attributes.get("action", "/"), "inputs": [], "buttons": {}})
        elif tag == "button":
            self.forms[-1]["buttons"].setdefault(name, value or "")
        elif tag == "input" and (attributes.get("type") in (None, "hidden") or "checked" in attributes):
            self.forms[-1]["inputs"].append([name, value or ""])
        elif tag == "select":
            self._select = [name, None]
            self.forms[-1]["inputs"].append(self._select)
        elif tag == "option" and (self._select[1] is None or "selected" in attributes):
            self._select[1] = value or ""

    def marked(self, attribute):
        """The texts of the elements with this data attribute."""
        return re.findall(rf"<b data-{attribute}>(.*?)</b>", self.html)

    @property
    def commands(self):
        return [text.replace("&#34;", '"') for text in re.findall("<pre>(.*?)</pre>", self.html)]


class User:
    def __init__(self, site):
        self.site, self.client = site, site.test_client()
        self.jobs = site.extensions["workspace"].jobs
        self.open(f"/?token={TOKEN}")

    def open(self, address, **settings):
        query = f"?{urlencode({'settings': json.dumps(settings)})}" if settings else ""
        return Page(self.client.get(address + query, follow_redirects=True))

    def add(self, files, address="/", entry="files", **others):
        contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
        data = {entry: [(io.BytesIO(content), name) for name, content in contents.items()], **others}
        return Page(self.client.post(address, data=data, follow_redirects=True))

    def send(self, page, button, typed=None):
        """The response to the first form with a button of this name."""
        form = next(form for form in page.forms if button in form["buttons"])
        data = MultiDict([*map(tuple, form["inputs"]), *([(button, form["buttons"][button])] if button else [])])
        for name, value in (typed or {}).items():
            data[name] = value
        return self.client.post(form["action"], data=data, follow_redirects=True)

    def press(self, page, button, typed=None):
        return Page(self.send(page, button, typed))

    def wait(self, page):
        for job in self.jobs.having("running"):
            job.wait()
        return self.open(page.address)
