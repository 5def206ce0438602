"""One visit to a step. Its settings stand in the address, so that each tab has its own and a reload keeps them."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import abort, flash, redirect, render_template, request, url_for
from werkzeug import Response

from probfat.app.columns import with_columns
from probfat.app.entries import Entry, Settings, with_entries, without
from probfat.app.questions import Question, as_question, choices_made, with_answer
from probfat.app.workspace import workspace
from probfat.errors import InputError
from probfat.notices import Notice, distinct


def address(step: str, name: str, settings: Settings, anchor: str | None = None, view: str = "page") -> str:
    return url_for(f"{step}.{view}", name=name, settings=json.dumps(settings, separators=(",", ":")), _anchor=anchor)


@dataclass
class Visit:
    """`allowed` are the settings that the step takes, and `entries` those that have an input on its page."""

    step: str
    name: str  # of the sheet or the fit
    allowed: Collection[str]
    entries: Sequence[Entry] = ()
    also_shown: Sequence[str] = ()  # settings that the page shows in another way
    settings: Settings = field(default_factory=dict)
    headers: Sequence[str] = ()  # that a question may offer
    mistake: str = ""  # in the form that was just sent
    refusal: str = ""  # of the settings, by probfat

    def open(self, first: Settings | None = None, **facts: Any) -> None:
        """Take the settings from the address. One that has none leads to those of the last visit, or the `first`."""
        folder = workspace().folder
        if "settings" not in request.args:
            last = folder.recall(self.step, self.name)
            if request.method == "GET":
                abort(self.go(last.get("settings", first or {})))
            self.settings = last.get("settings", first or {})
        else:
            try:
                self.settings = dict(json.loads(request.args["settings"]))
            except (ValueError, TypeError):
                raise InputError("This address is damaged. Choose the file again from the first page.") from None
        if unknown := [name for name in self.settings if name not in self.allowed]:
            raise InputError(f"This page has no setting {unknown[0]!r}. Choose the file again from the first page.")
        if request.method == "GET":
            try:
                folder.remember(self.step, self.name, {"settings": self.settings, **facts})
            except OSError as error:
                flash(f"Your choices hold in this tab, but could not be kept in the folder: {error.strerror}.")

    def submitted(self) -> Settings | None:
        """The settings as the form that was sent leaves them. None if there is no form, or it has a mistake."""
        form = request.form
        if request.method != "POST":
            return None
        try:
            if "undo" in form:
                return without(self.settings, form["undo"])
            if "answer" in form:
                return with_answer(self.settings, form)
            return with_entries(with_columns(self.settings, form), self.entries, form)
        except InputError as error:
            self.mistake = str(error)
            return None

    @property
    def here(self) -> str:
        return address(self.step, self.name, self.settings)

    def has_any(self, entries: Iterable[Entry]) -> bool:
        return any(entry.value_in(self.settings) is not None for entry in entries)

    def go(self, settings: Settings, anchor: str | None = None) -> Response:
        return redirect(address(self.step, self.name, settings, anchor), 303)

    def ask(self, message: str) -> Question:
        return as_question(message, self.allowed, self.headers, self.entries)

    def command(self, command: str, files: Sequence[str], settings: Settings) -> str:
        return workspace().spell(command, files, settings)

    def render(self, notices: Iterable[Notice] = (), **content: Any) -> tuple[str, int]:
        notices = distinct(notices)
        page = render_template(
            f"{self.step}.html",
            visit=self,
            entries={entry.name: entry for entry in self.entries},
            choices_made=choices_made(self.settings, [*self.also_shown, *(entry.name for entry in self.entries)]),
            warnings=[notice for notice in notices if getattr(notice, "level", "note") == "warning"],
            notes=[notice for notice in notices if getattr(notice, "level", "note") == "note"],
            **content,
        )
        return page, 400 if self.mistake else 200
